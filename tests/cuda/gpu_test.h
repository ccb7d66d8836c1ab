#pragma once

#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>

#include "doctor/twin_checks.h"
#include "engine/setup/cuda_loader.h"

namespace cuabip::test {

// Picks another order of blocks, warps and lanes. A real GPU picks its own.
void shuffle_threads(unsigned seed);

// The test runtime, or the plug-in as the program finds it.
CudaAccess access_under_test();

class Gpu : public testing::Test {
 protected:
  void SetUp() override {
    const std::string obstacle = obstacle_to_gpu(access, 0);
    // Beside a driver, a plug-in that does not load is a fault.
    if (std::getenv("CUABIP_REQUIRE_GPU") != nullptr || std::filesystem::exists("/dev/nvidiactl")) {
      ASSERT_EQ(obstacle, "");
    }
    if (!obstacle.empty()) GTEST_SKIP() << obstacle;
    setenv("XDG_CONFIG_HOME", "/nonexistent", 1);  // this host's profile would change the choices
    shuffle_threads(1);
  }

  void expect_twins(const std::vector<Twin>& twins, const CudaOptions& options = {}) const {
    for (const Twin& twin : twins) {
      const TwinResult result = run_twin(twin, *access.plugin, options);
      EXPECT_TRUE(result.passed()) << result.name << ": " << result.difference << " of " << result.limit;
    }
  }

  CudaAccess access = access_under_test();
};

}  // namespace cuabip::test
