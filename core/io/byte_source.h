#pragma once

#include <cstddef>
#include <span>
#include <string>

struct gzFile_s;

namespace cuabip {

// The bytes of a file, or of standard input for "-". Gzip is told by content and unpacked on the way.
class ByteSource {
 public:
  explicit ByteSource(const std::string& path);
  ~ByteSource();
  ByteSource(const ByteSource&) = delete;
  ByteSource& operator=(const ByteSource&) = delete;

  // Returns how many bytes it stored: 0 at the end, or after a failure, which error() then describes.
  std::size_t read(std::span<char> target);
  const std::string& error() const { return error_; }

 private:
  gzFile_s* file_ = nullptr;
  std::string error_;
};

// The lower-case extension that tells a file's format, looking through ".gz": "mps" for "A.MPS.gz".
std::string format_extension(const std::string& path);

bool has_gzip_extension(const std::string& path);

}  // namespace cuabip
