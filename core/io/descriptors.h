#pragma once

#include <optional>
#include <string>

// Paths that stand for a file which the process has open. To replace that file, or to open it anew, would lose what
// others have written to it.
namespace cuabip {

// 1 for "-" and /dev/stdout, and N for /dev/fd/N.
std::optional<int> descriptor_named_by(const std::string& path);

inline bool names_standard_output(const std::string& path) { return descriptor_named_by(path) == 1; }

// The same, or else standard output or standard error if it is redirected to the path.
std::optional<int> descriptor_open_on(const std::string& path);

}  // namespace cuabip
