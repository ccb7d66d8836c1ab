#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>

namespace cuabip {

// One direction of gzip, bzip2, xz or zstd.
class Codec {
 public:
  enum class State { kGoing, kEnded, kDamaged };
  Codec() = default;
  Codec(const Codec&) = delete;
  Codec& operator=(const Codec&) = delete;
  virtual ~Codec() = default;
  // Consumes from the front of `input` and fills the front of `output`, shrinking both. `is_last` says that no more
  // input will come.
  virtual State run(std::string_view& input, std::span<char>& output, bool is_last) = 0;
};

struct Compression {
  std::string_view name;
  std::string_view extension;
  std::string_view magic;
  std::unique_ptr<Codec> (*make)(bool encodes);
};

// Both are null for a plain file.
const Compression* compression_by_content(std::string_view start);
const Compression* compression_by_name(const std::string& path);

// The lower-case extension that tells a file's format, looking through compression: "mps" for "A.MPS.gz".
std::string format_extension(const std::string& path);

}  // namespace cuabip
