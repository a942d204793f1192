// Switching between stacks. ucontext would do everywhere, but it makes a system call each time.
#pragma once

#include <cstddef>

#if defined(__x86_64__)

extern "C" void emulator_switch(void** save, void* resume);
asm(R"(
  .text
  .type emulator_switch, @function
emulator_switch:
  push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15
  mov %rsp, (%rdi)
  mov %rsi, %rsp
  pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp
  ret
)");

struct Context {
  void* top;

  void prepare(char* stack, std::size_t bytes, void (*start)()) {
    // Six registers, the address to return to, and a word that aligns the stack as a call would.
    void** frame = reinterpret_cast<void**>(stack + bytes) - 8;
    frame[6] = reinterpret_cast<void*>(start), frame[7] = nullptr;
    top = frame;
  }

  void switch_to(Context& next) { emulator_switch(&top, next.top); }
};

#else

#include <ucontext.h>

struct Context {
  ucontext_t state;

  void prepare(char* stack, std::size_t bytes, void (*start)()) {
    getcontext(&state);
    state.uc_stack.ss_sp = stack, state.uc_stack.ss_size = bytes, state.uc_link = nullptr;
    makecontext(&state, start, 0);
  }

  void switch_to(Context& next) { swapcontext(&state, &next.state); }
};

#endif
