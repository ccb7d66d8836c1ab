#include "core/base/plugin_places.h"
#include "tests/cuda/gpu_test.h"

namespace cuabip::test {

void shuffle_threads(unsigned /*seed*/) {}

CudaAccess access_under_test() { return cuda_access(); }

TEST(Plugin, LoadsWithOrWithoutAGpu) {
  std::string obstacle;
  const CudaPlugin* plugin = open_cuda_plugin(plugin_places("libcuabip_cuda.so").at(0), obstacle);
  ASSERT_NE(plugin, nullptr) << obstacle;
  const CudaAccess access = access_through(*plugin);
  EXPECT_EQ(access.gpus.empty(), !access.obstacle.empty());
  EXPECT_EQ(open_cuda_plugin("/no/such/plugin.so", obstacle), nullptr);
}

}  // namespace cuabip::test
