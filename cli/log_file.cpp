#include "cli/log_file.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <cstring>

#include "core/io/descriptors.h"

namespace cuabip::cli {

LogFile::LogFile(std::string path) : path_(std::move(path)) {
  if (path_.empty()) return;
  const std::optional<int> open_already = descriptor_open_on(path_);
  file_.reset(open_already ? fdopen(fcntl(*open_already, F_DUPFD_CLOEXEC, 0), "w") : std::fopen(path_.c_str(), "ae"));
  if (!file_) note_error();
}

void LogFile::append(const std::string& text) {
  if (file_ && (std::fputs(text.c_str(), file_.get()) < 0 || std::fflush(file_.get()) != 0)) note_error();
}

void LogFile::note_error() {
  if (!error_) error_ = fmt::format("{}: cannot write: {}", path_, std::strerror(errno));
}

}  // namespace cuabip::cli
