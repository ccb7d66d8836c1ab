#pragma once

#include <cstdio>
#include <memory>
#include <optional>
#include <string>

namespace cuabip::cli {

// A file that lines are appended to. With an empty path they are dropped.
class LogFile {
 public:
  explicit LogFile(std::string path);

  void append(const std::string& text);
  // The first failure to open or to write.
  const std::optional<std::string>& error() const { return error_; }

 private:
  void note_error();

  std::string path_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_{nullptr, std::fclose};
  std::optional<std::string> error_;
};

}  // namespace cuabip::cli
