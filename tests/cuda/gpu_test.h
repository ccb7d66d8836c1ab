#pragma once

#include <gtest/gtest.h>

#include "engine/setup/cuda_loader.h"

namespace cuabip::test {

// Picks another order of blocks, warps and lanes. A real GPU picks its own.
void shuffle_threads(unsigned seed);

// Runs on the test runtime or on a real GPU, whichever the program was linked with.
class Gpu : public testing::Test {
 protected:
  void SetUp() override {
    if (access.plugin == nullptr) GTEST_SKIP() << access.obstacle;
    shuffle_threads(1);
  }
  CudaAccess access = access_through(*cuabip_cuda_plugin());
};

}  // namespace cuabip::test
