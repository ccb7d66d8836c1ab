#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace cuabip {

// The folders of one installation of NVIDIA's libraries: a toolkit, or the packages of one Python.
struct NvidiaPlace {
  std::vector<std::filesystem::path> folders;

  std::optional<std::filesystem::path> find(const std::string& library) const;
};

// For what the loader does not find: the toolkits that CUDA_HOME, CUDA_PATH, CONDA_PREFIX and nvcc name, those in
// /usr/local, and the packages of the python3 on the path, which is asked once.
const std::vector<NvidiaPlace>& nvidia_places(int cuda_major);

}  // namespace cuabip
