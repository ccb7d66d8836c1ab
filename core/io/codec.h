#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>

namespace cuabip {

// Puts the next bytes at the front of its argument, and returns how many: 0 only at the end.
using BytePull = std::function<std::size_t(std::span<char>)>;
// Takes the next bytes. None at all end the stream.
using BytePush = std::function<void(std::string_view)>;

// gzip, bzip2, xz or zstd.
struct Compression {
  std::string_view name;
  std::string_view extension;
  std::string_view magic;
  // Reads streams that follow one another as one. Throws std::ios_base::failure if one is damaged or cut short.
  BytePull (*decompressing)(BytePull source);
  BytePush (*compressing)(BytePush sink);
};

// Both are null for a plain file.
const Compression* compression_by_content(std::string_view start);
const Compression* compression_by_name(const std::string& path);

// The lower-case extension that tells a file's format, looking through compression: "mps" for "A.MPS.gz".
std::string format_extension(const std::string& path);

}  // namespace cuabip
