#pragma once

#include <cstddef>
#include <span>
#include <string>

#include "core/io/codec.h"

namespace cuabip {

// The bytes of a file, or of standard input for "-". Compression is told by content and undone on the way.
class ByteSource {
 public:
  explicit ByteSource(const std::string& path);
  ~ByteSource();
  ByteSource(const ByteSource&) = delete;
  ByteSource& operator=(const ByteSource&) = delete;

  // Fills `target` as far as it can. A short count means the end, or a failure that error() then describes.
  std::size_t read(std::span<char> target);
  const std::string& error() const { return error_; }

 private:
  std::size_t read_file(std::span<char> target);

  int descriptor_;
  std::string start_;  // what has been read to tell the compression, and not yet handed on
  bool is_at_end_ = false;
  bool is_drained_ = false;  // more was asked of the file than it has
  const Compression* compression_ = nullptr;
  BytePull pull_;
  std::string error_;
};

}  // namespace cuabip
