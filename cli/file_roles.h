#pragma once

#include <span>
#include <string>
#include <string_view>

namespace cuabip::cli {

// A path on the command line, which may be empty, and what it is for.
struct FileRole {
  std::string_view role;
  const std::string& path;
};

bool is_same_file(const std::string& first, const std::string& second);

// Throws InputError if an output would replace an input or another output. Pipes and devices can serve twice,
// but not standard output.
void require_distinct_files(std::span<const FileRole> inputs, std::span<const FileRole> outputs);

}  // namespace cuabip::cli
