#pragma once

#include <fmt/core.h>

#include <iterator>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/ranks.h"
#include "core/io/codec.h"

namespace cuabip {

// A file that appears whole at commit() or not at all, with the permissions of the one that it replaces. "-" is
// standard output; a name such as "a.gz" is compressed. The constructor throws InputError if the path cannot be
// written, so make it before any long work.
class OutputFile {
 public:
  // Of several ranks only the leader writes, and what the others print is dropped.
  explicit OutputFile(std::string path, const Ranks& ranks = {});
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  template <class... Arguments>
  void print(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    fmt::format_to(std::back_inserter(pending_), format, std::forward<Arguments>(arguments)...);
    if (pending_.size() >= kChunk) flush(false);
  }
  void write(std::string_view bytes);
  // Writes every rank's items in turn. spell(k, text) appends one of this rank's.
  void write_each(Index count, const std::function<void(Index, std::string&)>& spell);
  // Throws std::runtime_error if any write has failed.
  void commit();
  // Removes an earlier file, which must not stand for what this run has not found.
  void withdraw();
  const std::string& path() const { return path_; }

 private:
  static constexpr std::size_t kChunk = std::size_t{1} << 16U;
  int open_target();
  void inherit_permissions() const;
  void flush(bool is_last);
  void store(std::string_view bytes);
  [[noreturn]] void fail_writing(int error) const;

  Ranks ranks_;
  std::string path_;
  std::string final_path_;  // path_ with symbolic links followed; empty for a pipe or a device
  std::string temporary_path_;
  bool has_name_ = false;  // the temporary file has none while it is incomplete, where the file system allows that
  int descriptor_ = -1;
  int write_error_ = 0;
  BytePush push_ = [this](std::string_view bytes) { store(bytes); };
  std::string pending_;
};

// Removes the temporary files that a kill during commit() has left beside these. Nobody may be writing to them.
void remove_partial_files(const std::vector<std::string>& paths);

}  // namespace cuabip
