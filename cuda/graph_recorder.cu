#include "cuda/graph_recorder.cuh"

#include <algorithm>
#include <array>
#include <vector>

namespace cuabip::gpu {
namespace {

// CUDA 13 gave the plain names to these forms.
#if CUDART_VERSION >= 13000
constexpr auto kGetCaptureInfo = cudaStreamGetCaptureInfo;
constexpr auto kAddNode = cudaGraphAddNode;
constexpr auto kUpdateCaptureDependencies = cudaStreamUpdateCaptureDependencies;
#else
constexpr auto kGetCaptureInfo = cudaStreamGetCaptureInfo_v3;
constexpr auto kAddNode = cudaGraphAddNode_v2;
constexpr auto kUpdateCaptureDependencies = cudaStreamUpdateCaptureDependencies_v2;
#endif

// Relaxed, so that another solver on another thread may allocate meanwhile.
constexpr cudaStreamCaptureMode kCaptureMode = cudaStreamCaptureModeRelaxed;

constexpr std::array kNodesOfALoop{cudaGraphNodeTypeKernel, cudaGraphNodeTypeMemcpy, cudaGraphNodeTypeMemset,
                                   cudaGraphNodeTypeEmpty,  cudaGraphNodeTypeGraph,  cudaGraphNodeTypeConditional};

__global__ void set_loop_condition(cudaGraphConditionalHandle condition, const LoopFlag* flag) {
  cudaGraphSetConditional(condition, *flag > 0 ? 1 : 0);
}

// Ends the capture even if `work` throws, or the stream would stay unusable.
cudaGraph_t capture(cudaStream_t stream, bool& is_capturing, bool owns_graph, const std::function<void()>& work) {
  cudaGraph_t graph = nullptr;
  is_capturing = true;
  try {
    work();
  } catch (...) {
    is_capturing = false;
    if (cudaStreamEndCapture(stream, &graph) == cudaSuccess && owns_graph) cudaGraphDestroy(graph);
    throw;
  }
  is_capturing = false;
  check(cudaStreamEndCapture(stream, &graph), "record a graph");
  return graph;
}

}  // namespace

// If the device itself has failed, the next call says so.
Graph GraphRecorder::record(const std::function<void()>& work) {
  try {
    return has_stopped_ ? nullptr : record_or_throw(work);
  } catch (const DeviceError& error) {
    give_up(error.what());
    loop_ = {};
    return nullptr;
  }
}

void GraphRecorder::give_up(const std::string& cause) {
  if (!std::exchange(has_stopped_, true) && warn_) warn_("kernels are launched one by one, which is slower: " + cause);
}

Graph GraphRecorder::record_or_throw(const std::function<void()>& work) {
  check(cudaStreamBeginCapture(stream_.get(), kCaptureMode), "start recording a graph");
  const Owned<cudaGraph_t, cudaGraphDestroy> graph(capture(stream_.get(), is_recording_, true, work));
  cudaGraphExec_t runnable = nullptr;
  check(cudaGraphInstantiate(&runnable, graph.get(), 0), "instantiate a graph");
  return Graph(runnable);
}

// Ending a loop body's capture after it has failed, and then its parent's, can crash the driver. A plain graph fails
// safely.
void GraphRecorder::try_as_loop_body(const std::function<void()>& body) {
  check(cudaStreamBeginCapture(loop_stream_.get(), kCaptureMode), "start recording a graph");
  const Owned<cudaGraph_t, cudaGraphDestroy> trial(capture(loop_stream_.get(), is_in_loop_, true, body));
  std::size_t count = 0;
  check(cudaGraphGetNodes(trial.get(), nullptr, &count), "inspect a graph");
  std::vector<cudaGraphNode_t> nodes(count);
  if (count > 0) check(cudaGraphGetNodes(trial.get(), nodes.data(), &count), "inspect a graph");
  for (cudaGraphNode_t node : nodes) {
    cudaGraphNodeType type{};
    check(cudaGraphNodeGetType(node, &type), "inspect a graph");
    if (std::ranges::find(kNodesOfALoop, type) == kNodesOfALoop.end())
      throw DeviceError("a loop in a graph cannot hold a node of type " + std::to_string(type));
  }
}

void GraphRecorder::record_loop(const LoopFlag* flag, const std::function<void()>& body) {
  try_as_loop_body(body);
  cudaStreamCaptureStatus status{};
  cudaGraph_t graph = nullptr;
  const cudaGraphNode_t* predecessors = nullptr;
  std::size_t count = 0;
  const auto look = [&] {
    check(kGetCaptureInfo(stream_.get(), &status, nullptr, &graph, &predecessors, nullptr, &count),
          "inspect a recording");
  };
  look();
  cudaGraphConditionalHandle condition{};
  check(cudaGraphConditionalHandleCreate(&condition, graph, 0, 0), "create a loop condition");
  launch(set_loop_condition, 1, 1, stream_.get(), condition, flag);
  look();

  cudaGraphNodeParams parameters{};
  parameters.type = cudaGraphNodeTypeConditional;
  parameters.conditional.handle = condition;
  parameters.conditional.type = cudaGraphCondTypeWhile;
  parameters.conditional.size = 1;
  cudaGraphNode_t loop = nullptr;
  check(kAddNode(&loop, graph, predecessors, nullptr, count, &parameters), "add a loop to a graph");
  check(kUpdateCaptureDependencies(stream_.get(), &loop, nullptr, 1, cudaStreamSetCaptureDependencies), "order a loop");

  check(cudaStreamBeginCaptureToGraph(loop_stream_.get(), parameters.conditional.phGraph_out[0], nullptr, nullptr, 0,
                                      kCaptureMode),
        "start recording a loop");
  capture(loop_stream_.get(), is_in_loop_, false, [&] {
    loop_ = {condition, flag};
    body();
    if (take_loop().flag != nullptr) launch(set_loop_condition, 1, 1, loop_stream_.get(), condition, flag);
  });
}

void GraphRecorder::launch_graph(const Graph& graph) const {
  check(cudaGraphLaunch(graph.get(), stream_.get()), "launch a graph");
}

}  // namespace cuabip::gpu
