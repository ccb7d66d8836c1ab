#pragma once

#include <cuda_runtime.h>

#include <functional>

namespace simt {

// Queues work until the stream is synchronized, or adds it to the graph that the stream is capturing.
cudaError_t enqueue(cudaStream_t stream, std::function<void()> work);

bool is_capturing(cudaStream_t stream);
bool is_capturing_a_loop(cudaStream_t stream);
int open_captures();
// Makes a graph that the stream is capturing hold a node of this type.
void capture_node(cudaStream_t stream, cudaGraphNodeType type);
// Without counting as a wait of the host.
void run_queued(cudaStream_t stream);

}  // namespace simt
