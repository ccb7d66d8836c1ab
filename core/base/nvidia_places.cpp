#include "core/base/nvidia_places.h"

#include <array>
#include <climits>
#include <cstdio>
#include <memory>
#include <sstream>

namespace cuabip {
namespace {

std::vector<std::filesystem::path> toolkit_roots(int cuda_major) {
  std::vector<std::filesystem::path> roots;
  for (const char* variable : {"CUDA_HOME", "CUDA_PATH", "CONDA_PREFIX"}) {
    if (const char* root = std::getenv(variable)) roots.emplace_back(root);
  }
  const char* search_path = std::getenv("PATH");
  std::istringstream folders(search_path != nullptr ? search_path : "");
  for (std::string folder; std::getline(folders, folder, ':');) {
    std::error_code absent;
    const std::filesystem::path nvcc = std::filesystem::canonical(folder + "/nvcc", absent);
    if (!absent) roots.push_back(nvcc.parent_path().parent_path());
  }
  roots.emplace_back("/usr/local/cuda-" + std::to_string(cuda_major));
  roots.emplace_back("/usr/local/cuda");
  return roots;
}

// Only Python knows them: it may be a shim, or lie in an environment.
std::vector<std::filesystem::path> python_package_roots() {
  constexpr const char* kCommand = R"(python3 -c 'import sys; print(*sys.path, sep="\n")' 2>/dev/null </dev/null)";
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> output(popen(kCommand, "re"), pclose);  // NOLINT(cert-env33-c)
  std::vector<std::filesystem::path> roots;
  std::array<char, PATH_MAX> line{};
  while (output && std::fgets(line.data(), line.size(), output.get()) != nullptr) {
    const std::string_view text(line.data());
    roots.emplace_back(text.substr(0, text.find('\n')));
  }
  return roots;
}

std::vector<NvidiaPlace> list_nvidia_places(int cuda_major) {
  std::vector<NvidiaPlace> places;
  // No code is loaded from wherever the program happens to run.
  for (const std::filesystem::path& root : toolkit_roots(cuda_major)) {
    if (root.is_absolute()) places.push_back({{root / "lib64", root / "lib"}});
  }
  // From CUDA 13 on the packages share a folder. Both may be installed, and name cuSPARSE alike.
  std::vector<std::string> packages{"cu" + std::to_string(cuda_major), "nccl"};
  if (cuda_major == 12) packages.insert(packages.end(), {"cublas", "cusparse", "cusolver"});
  for (const std::filesystem::path& root : python_package_roots()) {
    if (!root.is_absolute()) continue;
    NvidiaPlace& place = places.emplace_back();
    for (const std::string& package : packages) place.folders.push_back(root / "nvidia" / package / "lib");
  }
  return places;
}

}  // namespace

std::optional<std::filesystem::path> NvidiaPlace::find(const std::string& library) const {
  std::error_code ignored;
  for (const std::filesystem::path& folder : folders) {
    if (std::filesystem::exists(folder / library, ignored)) return folder / library;
  }
  return std::nullopt;
}

// A process has one plug-in, and so one version.
const std::vector<NvidiaPlace>& nvidia_places(int cuda_major) {
  static const std::vector<NvidiaPlace> places = list_nvidia_places(cuda_major);
  return places;
}

}  // namespace cuabip
