// The network kernels as compiled for one instruction set.
#pragma once

#include "../../network/task.h"
#include "../watch.h"

namespace gpulp::cpu {

enum class NetworkKind { transport, assignment, min_cost_flow, max_flow };

// Solves the chains that `watch` hands out, and returns the bytes of workspace that it needs.
// Without a watch it only measures.
using NetworkKernel = unsigned long long(NetworkKind kind, const network::Task& task,
                                         void* workspace, Watch* watch);

NetworkKernel baseline_networks, avx2_networks, avx512_networks;

}  // namespace gpulp::cpu
