#include "core/io/descriptors.h"

#include <unistd.h>

#include <filesystem>

#include "core/io/text.h"

namespace cuabip {

std::optional<int> descriptor_named_by(const std::string& path) {
  namespace fs = std::filesystem;
  constexpr int kMostLinks = 40;  // as in the kernel
  if (path == "-") return STDOUT_FILENO;
  std::error_code error;
  fs::path link = path;
  for (int step = 0; step < kMostLinks && fs::is_symlink(link, error); ++step) {
    if (fs::equivalent(link.parent_path(), "/proc/self/fd", error)) return parse_integer(link.filename().string());
    link = link.parent_path() / fs::read_symlink(link, error);
  }
  return std::nullopt;
}

std::optional<int> descriptor_open_on(const std::string& path) {
  if (const std::optional<int> named = descriptor_named_by(path)) return named;
  std::error_code error;
  if (!std::filesystem::is_regular_file(path, error)) return std::nullopt;
  for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) {
    if (std::filesystem::equivalent(path, "/proc/self/fd/" + std::to_string(stream), error)) return stream;
  }
  return std::nullopt;
}

}  // namespace cuabip
