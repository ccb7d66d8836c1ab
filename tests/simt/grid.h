#pragma once

#include <functional>

namespace simt {

// Runs the blocks one after another in a shuffled order, each as fibers. Throws Fault on a deadlock or a misused
// intrinsic.
void run_grid(unsigned blocks, unsigned threads, const std::function<void()>& thread_body);

}  // namespace simt
