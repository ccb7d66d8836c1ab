#pragma once

#include <cstddef>
#include <memory>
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
  void fetch();
  std::size_t decode(std::span<char> target);

  int descriptor_;
  std::string stored_ = std::string(std::size_t{1} << 16U, '\0');
  std::string_view unread_;
  bool is_at_end_ = false;
  const Compression* compression_ = nullptr;
  std::unique_ptr<Codec> codec_;  // null between two streams
  std::string error_;
};

}  // namespace cuabip
