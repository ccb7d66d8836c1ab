// Stand-ins for streams, graphs and launches.
#include "tests/simt/stream.h"
#include "tests/simt/simt.h"

#include <algorithm>
#include <deque>
#include <memory>
#include <set>
#include <utility>
#include <vector>

#include "tests/simt/grid.h"
#include "tests/simt/memory.h"

using Operations = std::vector<std::function<void()>>;

// Graphs here are chains, which is all that capturing one stream can make.
struct CUgraph_st {
  std::shared_ptr<Operations> operations = std::make_shared<Operations>();
  std::deque<CUgraph_st> loop_bodies;
  cudaGraph_t newest_body = nullptr;
  cudaGraphNode_t tail = nullptr;
  bool is_loop_body = false;
  std::deque<cudaGraphNodeType> node_types;  // the same for all that a loop may hold

  void append(std::function<void()> work) {
    operations->push_back(std::move(work));
    node_types.push_back(cudaGraphNodeTypeKernel);
    tail = reinterpret_cast<cudaGraphNode_t>(&operations->back());
  }
};

struct CUgraphExec_st {
  Operations operations;
};

struct CUstream_st {
  int device = simt::current_device;
  Operations queue;
  cudaGraph_t capture = nullptr;
  cudaGraphNode_t capture_tail = nullptr;
};

namespace simt {
namespace {

std::set<cudaStream_t> streams;
std::vector<unsigned> conditions;

void run_all(const Operations& operations) {
  for (const auto& work : operations) work();
}

void drain(cudaStream_t stream) {
  if (stream->queue.empty()) return;
  const DeviceAccess access;
  run_all(std::exchange(stream->queue, {}));
}

bool is_any_capturing() {
  return std::any_of(streams.begin(), streams.end(), [](cudaStream_t stream) { return stream->capture != nullptr; });
}

}  // namespace

bool is_capturing(cudaStream_t stream) { return streams.contains(stream) && stream->capture != nullptr; }

bool is_capturing_a_loop(cudaStream_t stream) { return is_capturing(stream) && stream->capture->is_loop_body; }

int open_captures() { return static_cast<int>(std::ranges::count_if(streams, is_capturing)); }

void capture_node(cudaStream_t stream, cudaGraphNodeType type) {
  if (is_capturing(stream)) stream->capture->node_types.push_back(type);
}

void run_queued(cudaStream_t stream) { drain(stream); }

cudaError_t enqueue(cudaStream_t stream, std::function<void()> work) {
  if (!streams.contains(stream)) return cudaErrorInvalidResourceHandle;
  if (stream->device != current_device) throw Fault("work was queued while another device was current");
  if (stream->capture == nullptr) {
    stream->queue.push_back(std::move(work));
    return cudaSuccess;
  }
  if (stream->capture_tail != stream->capture->tail) throw Fault("captured work does not depend on the node before it");
  stream->capture->append(std::move(work));
  stream->capture_tail = stream->capture->tail;
  return cudaSuccess;
}

cudaError_t enqueue_kernel(const cudaLaunchConfig_t& config, std::function<void()> thread_body) {
  const unsigned blocks = config.gridDim.x;
  const unsigned threads = config.blockDim.x;
  if (fails("cudaLaunchKernelEx")) return cudaErrorLaunchFailure;
  if (blocks == 0 || threads == 0 || threads > 1024) return cudaErrorInvalidConfiguration;
  return enqueue(config.stream, [blocks, threads, thread_body = std::move(thread_body)] {
    ++counters.launches;
    run_grid(blocks, threads, thread_body);
  });
}

}  // namespace simt

extern "C" {

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* pStream, unsigned /*flags*/) {
  if (simt::fails(__func__)) return cudaErrorUnknown;
  simt::contexts.insert(simt::current_device);
  simt::streams.insert(*pStream = new CUstream_st);
  return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  simt::contexts.insert(simt::current_device);
  simt::streams.erase(stream);
  delete stream;
  return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  if (stream->capture != nullptr) return cudaErrorStreamCaptureUnsupported;
  if (simt::fails(__func__)) {
    stream->queue.clear();
    return cudaErrorLaunchFailure;
  }
  ++simt::counters.syncs;
  simt::drain(stream);
  simt::require_progress();
  return cudaSuccess;
}

cudaError_t cudaStreamQuery(cudaStream_t stream) {
  if (stream->capture != nullptr) return cudaErrorStreamCaptureUnsupported;
  simt::drain(stream);
  return simt::counters.is_network_down ? cudaErrorNotReady : cudaSuccess;
}

cudaError_t cudaMalloc(void** devPtr, size_t size) {
  if (simt::fails(__func__)) return cudaErrorMemoryAllocation;
  if (simt::is_any_capturing()) return cudaErrorStreamCaptureUnsupported;
  if (size > simt::controls.free_bytes) return cudaErrorMemoryAllocation;
  ++simt::counters.allocations;
  *devPtr = simt::allocate(size);
  return cudaSuccess;
}

// Like the real one, this waits for all queued work.
cudaError_t cudaFree(void* devPtr) {
  if (simt::is_any_capturing()) return cudaErrorStreamCaptureUnsupported;
  simt::contexts.insert(simt::current_device);
  for (cudaStream_t stream : simt::streams) simt::drain(stream);
  return simt::release(devPtr) ? cudaSuccess : cudaErrorInvalidValue;
}

cudaError_t cudaStreamBeginCaptureToGraph(cudaStream_t stream, cudaGraph_t graph,
                                          const cudaGraphNode_t* /*dependencies*/,
                                          const cudaGraphEdgeData* /*dependencyData*/, size_t /*numDependencies*/,
                                          cudaStreamCaptureMode /*mode*/) {
  if (simt::fails(__func__)) return cudaErrorUnknown;
  if (stream->capture != nullptr) return cudaErrorIllegalState;
  stream->capture = graph;
  stream->capture_tail = nullptr;
  return cudaSuccess;
}

cudaError_t cudaStreamBeginCapture(cudaStream_t stream, cudaStreamCaptureMode mode) {
  if (simt::fails(__func__)) return cudaErrorUnknown;
  if (stream->capture != nullptr || mode != cudaStreamCaptureModeRelaxed) return cudaErrorIllegalState;
  stream->capture = new CUgraph_st;
  stream->capture_tail = nullptr;
  return cudaSuccess;
}

cudaError_t cudaStreamEndCapture(cudaStream_t stream, cudaGraph_t* pGraph) {
  *pGraph = std::exchange(stream->capture, nullptr);
  return *pGraph != nullptr ? cudaSuccess : cudaErrorIllegalState;
}

cudaError_t cudaStreamGetCaptureInfo(cudaStream_t stream, cudaStreamCaptureStatus* captureStatus_out,
                                     unsigned long long* /*id_out*/, cudaGraph_t* graph_out,
                                     const cudaGraphNode_t** dependencies_out,
                                     const cudaGraphEdgeData** /*edgeData_out*/, size_t* numDependencies_out) {
  if (simt::fails(__func__)) return cudaErrorUnknown;
  *captureStatus_out = stream->capture != nullptr ? cudaStreamCaptureStatusActive : cudaStreamCaptureStatusNone;
  *graph_out = stream->capture;
  *dependencies_out = &stream->capture_tail;
  *numDependencies_out = stream->capture_tail != nullptr ? 1 : 0;
  return cudaSuccess;
}

cudaError_t cudaStreamUpdateCaptureDependencies(cudaStream_t stream, cudaGraphNode_t* dependencies,
                                                const cudaGraphEdgeData* /*dependencyData*/, size_t numDependencies,
                                                unsigned flags) {
  if (simt::fails(__func__)) return cudaErrorUnknown;
  if (stream->capture == nullptr || numDependencies != 1 || flags != cudaStreamSetCaptureDependencies)
    return cudaErrorInvalidValue;
  stream->capture_tail = dependencies[0];
  return cudaSuccess;
}

cudaError_t cudaGraphConditionalHandleCreate(cudaGraphConditionalHandle* pHandle_out, cudaGraph_t graph,
                                             unsigned defaultLaunchValue, unsigned /*flags*/) {
  if (simt::fails(__func__)) return cudaErrorUnknown;
  if (graph == nullptr) return cudaErrorInvalidValue;
  *pHandle_out = simt::conditions.size();
  simt::conditions.push_back(defaultLaunchValue);
  return cudaSuccess;
}

void cudaGraphSetConditional(cudaGraphConditionalHandle handle, unsigned value) { simt::conditions.at(handle) = value; }

cudaError_t cudaGraphAddNode(cudaGraphNode_t* pGraphNode, cudaGraph_t graph, const cudaGraphNode_t* pDependencies,
                             const cudaGraphEdgeData* /*dependencyData*/, size_t numDependencies,
                             cudaGraphNodeParams* nodeParams) {
  if (simt::fails(__func__)) return cudaErrorUnknown;
  cudaConditionalNodeParams& loop = nodeParams->conditional;
  if (nodeParams->type != cudaGraphNodeTypeConditional || loop.type != cudaGraphCondTypeWhile || loop.size != 1) {
    return cudaErrorNotSupported;
  }
  if ((numDependencies == 1 ? pDependencies[0] : nullptr) != graph->tail)
    throw simt::Fault("a node does not depend on the one before it");
  graph->newest_body = &graph->loop_bodies.emplace_back();
  graph->newest_body->is_loop_body = true;
  loop.phGraph_out = &graph->newest_body;
  graph->append([handle = loop.handle, body = graph->newest_body->operations] {
    const std::int64_t before = simt::counters.launches;
    for (; simt::conditions.at(handle) != 0; ++simt::counters.loop_turns) simt::run_all(*body);
    simt::counters.launches_in_loops += simt::counters.launches - before;
  });
  *pGraphNode = graph->tail;
  return cudaSuccess;
}

cudaError_t cudaGraphGetNodes(cudaGraph_t graph, cudaGraphNode_t* nodes, size_t* numNodes) {
  if (simt::fails(__func__)) return cudaErrorUnknown;
  if (nodes != nullptr && *numNodes != graph->node_types.size()) return cudaErrorInvalidValue;
  *numNodes = graph->node_types.size();
  for (size_t k = 0; nodes != nullptr && k < *numNodes; ++k)
    nodes[k] = reinterpret_cast<cudaGraphNode_t>(&graph->node_types[k]);
  return cudaSuccess;
}

cudaError_t cudaGraphNodeGetType(cudaGraphNode_t node, cudaGraphNodeType* pType) {
  if (simt::fails(__func__)) return cudaErrorUnknown;
  *pType = *reinterpret_cast<cudaGraphNodeType*>(node);
  return cudaSuccess;
}

cudaError_t cudaGraphInstantiate(cudaGraphExec_t* pGraphExec, cudaGraph_t graph, unsigned long long /*flags*/) {
  if (simt::fails(__func__)) return cudaErrorUnknown;
  ++simt::counters.graphs_built;
  *pGraphExec = new CUgraphExec_st{*graph->operations};
  return cudaSuccess;
}

cudaError_t cudaGraphLaunch(cudaGraphExec_t graphExec, cudaStream_t stream) {
  if (simt::fails(__func__)) return cudaErrorUnknown;
  if (stream->capture != nullptr) return cudaErrorStreamCaptureUnsupported;
  ++simt::counters.graph_launches;
  return simt::enqueue(stream, [operations = graphExec->operations] { simt::run_all(operations); });
}

cudaError_t cudaGraphDestroy(cudaGraph_t graph) {
  delete graph;
  return cudaSuccess;
}

cudaError_t cudaGraphExecDestroy(cudaGraphExec_t graphExec) {
  simt::contexts.insert(simt::current_device);
  delete graphExec;
  return cudaSuccess;
}

}  // extern "C"
