#include "cli/file_roles.h"

#include <fmt/core.h>

#include <filesystem>

#include "core/base/errors.h"
#include "core/io/descriptors.h"

namespace cuabip::cli {

bool is_same_file(const std::string& first, const std::string& second) {
  namespace fs = std::filesystem;
  if (first.empty() || second.empty() || first == "-" || second == "-") return false;
  if (descriptor_named_by(first) && descriptor_named_by(second)) return false;
  std::error_code error;
  if (fs::exists(first, error)) return fs::is_regular_file(first, error) && fs::equivalent(first, second, error);
  const fs::path resolved = fs::weakly_canonical(fs::absolute(first, error), error);
  return !error && resolved == fs::weakly_canonical(fs::absolute(second, error), error);
}

void require_distinct_files(std::span<const FileRole> inputs, std::span<const FileRole> outputs) {
  for (std::size_t k = 0; k < outputs.size(); ++k) {
    for (const FileRole& other : outputs.first(k)) {
      if (names_standard_output(other.path) && names_standard_output(outputs[k].path))
        throw InputError(
            fmt::format("standard output is both {} and {}; give one a path of its own", other.role, outputs[k].role));
    }
    for (const std::span<const FileRole> others : {inputs, outputs.first(k)}) {
      for (const FileRole& other : others) {
        if (!is_same_file(other.path, outputs[k].path)) continue;
        throw InputError(fmt::format("{}: this file is both {} and {}; give each a path of its own", outputs[k].path,
                                     other.role, outputs[k].role));
      }
    }
  }
}

}  // namespace cuabip::cli
