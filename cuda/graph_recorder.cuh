#pragma once

#include <functional>

#include "core/device/backend.h"
#include "cuda/runtime.cuh"

namespace cuabip::gpu {

using Graph = Owned<cudaGraphExec_t, cudaGraphExecDestroy>;

struct LoopHandle {
  cudaGraphConditionalHandle condition = 0;
  const LoopFlag* flag = nullptr;  // null outside a recorded loop
};

// The backend's stream, and the recording of work on it into CUDA graphs.
class GraphRecorder {
 public:
  GraphRecorder(bool records, std::function<void(const std::string&)> warn)
      : warn_(std::move(warn)), has_stopped_(!records) {}

  // Where to queue work right now.
  cudaStream_t stream() const { return is_in_loop_ ? loop_stream_.get() : stream_.get(); }
  bool is_in_loop() const { return is_in_loop_; }
  bool is_recording() const { return is_recording_; }

  // Null if graphs are off, or if this driver cannot make a graph of the work, and then from there on. None of the work
  // has run.
  Graph record(const std::function<void()>& work);
  void give_up(const std::string& cause);
  // While recording, adds a WHILE node that runs `body` as long as the flag is positive.
  void record_loop(const LoopFlag* flag, const std::function<void()>& body);
  // For the last kernel of that body, which then spares the loop a launch of its own.
  LoopHandle take_loop() { return std::exchange(loop_, {}); }
  void launch_graph(const Graph& graph) const;

 private:
  Graph record_or_throw(const std::function<void()>& work);
  void try_as_loop_body(const std::function<void()>& body);

  std::function<void(const std::string&)> warn_;
  Stream stream_ = make_stream();
  Stream loop_stream_ = make_stream();
  LoopHandle loop_;
  bool is_recording_ = false;
  bool is_in_loop_ = false;
  bool has_stopped_;
};

}  // namespace cuabip::gpu
