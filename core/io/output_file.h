#pragma once

#include <fmt/core.h>

#include <iterator>
#include <string>
#include <string_view>

struct gzFile_s;

namespace cuabip {

// A file that appears whole at commit() or not at all. "-" is standard output; a name in ".gz" is compressed.
// The constructor throws InputError if the path cannot be written, so make it before any long work.
class OutputFile {
 public:
  explicit OutputFile(std::string path);
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  template <class... Arguments>
  void print(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    fmt::format_to(std::back_inserter(pending_), format, std::forward<Arguments>(arguments)...);
    if (pending_.size() >= kChunk) flush();
  }
  void commit();
  const std::string& path() const { return path_; }

 private:
  static constexpr std::size_t kChunk = std::size_t{1} << 16U;
  int open_target();
  void flush();
  [[noreturn]] void fail_writing() const;

  std::string path_;
  std::string final_path_;      // path_ with symbolic links followed
  std::string temporary_path_;  // empty when writing straight to a pipe or a device
  int descriptor_ = -1;
  gzFile_s* file_ = nullptr;
  std::string pending_;
};

}  // namespace cuabip
