cmake_minimum_required(VERSION 3.18)
project(gpulp_kernels LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

# A top-level module, so that Python finds it even when it imports gpulp from a checkout.
nanobind_add_module(_gpulp_kernels NB_STATIC cpu/module.cpp cpu/run.cpp cpu/sparse_module.cpp
                    cpu/network_module.cpp)
target_link_libraries(_gpulp_kernels PRIVATE Threads::Threads)
install(TARGETS _gpulp_kernels LIBRARY DESTINATION .)

function(add_kernel name source pack_bytes lane_kernel)
  add_library(${name} OBJECT ${source})
  target_compile_definitions(${name} PRIVATE GPULP_TARGET=${name} GPULP_PACK_BYTES=${pack_bytes}
                                             GPULP_LANE_KERNEL=${lane_kernel})
  # The loops are vectorised by hand: -O3 and calls to memset only make the short ones slower.
  target_compile_options(${name} PRIVATE -O2 -fno-builtin -fno-math-errno -fno-trapping-math
                                         -ffp-contract=fast ${ARGN})
  target_sources(_gpulp_kernels PRIVATE $<TARGET_OBJECTS:${name}>)
endfunction()

# Unlike the others, these leave their plain loops to the compiler.
function(add_steps name pack_bytes)
  add_library(${name} OBJECT cpu/steps/kernels.cpp)
  target_compile_definitions(${name} PRIVATE GPULP_STEP_KERNELS=${name} GPULP_PACK_BYTES=${pack_bytes})
  target_compile_options(${name} PRIVATE -O3 -fno-math-errno -fno-trapping-math -ffp-contract=fast ${ARGN})
  target_sources(_gpulp_kernels PRIVATE $<TARGET_OBJECTS:${name}>)
endfunction()

function(add_networks name pack_bytes)
  add_library(${name} OBJECT cpu/network/kernels.cpp)
  target_compile_definitions(${name} PRIVATE GPULP_NETWORK_KERNEL=${name} GPULP_PACK_BYTES=${pack_bytes})
  target_compile_options(${name} PRIVATE -O3 -fno-math-errno -fno-trapping-math -ffp-contract=off ${ARGN})
  target_sources(_gpulp_kernels PRIVATE $<TARGET_OBJECTS:${name}>)
endfunction()

# Its loops follow indices, so wider instructions gain little. One build gives the same bits on all.
add_library(sparse_engine OBJECT sparse/engine.cpp)
target_compile_options(sparse_engine PRIVATE -O3 -fno-math-errno -fno-trapping-math -ffp-contract=off)
target_sources(_gpulp_kernels PRIVATE $<TARGET_OBJECTS:sparse_engine>)

add_steps(narrow_steps 16)
add_networks(baseline_networks 16)
add_kernel(baseline cpu/target.cpp 16 four_lanes)
add_kernel(four_lanes cpu/lanes/kernel.cpp 16 four_lanes)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  add_steps(wide_steps 32 -mavx2 -mfma)
  add_kernel(avx2 cpu/target.cpp 32 eight_lanes -mavx2 -mfma)
  add_kernel(eight_lanes cpu/lanes/kernel.cpp 32 eight_lanes -mavx2 -mfma)
  add_kernel(avx512 cpu/target.cpp 64 eight_lanes -mavx512f -mavx512dq -mavx512vl -mavx512bw -mfma)
  add_networks(avx2_networks 32 -mavx2)
  add_networks(avx512_networks 64 -mavx512f -mavx512dq -mavx512vl -mavx512bw)
  target_compile_definitions(_gpulp_kernels PRIVATE GPULP_X86)
endif()
