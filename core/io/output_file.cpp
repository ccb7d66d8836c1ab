#include "core/io/output_file.h"

#include <fcntl.h>
#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <random>
#include <utility>

#include "core/base/errors.h"
#include "core/io/byte_source.h"

namespace cuabip {

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
  descriptor_ = open_target();
  if (descriptor_ < 0) throw InputError(fmt::format("{}: cannot write: {}", path_, std::strerror(errno)));
  // zlib closes the copy, which leaves ours open for fsync. "T" writes the bytes as they are.
  file_ = gzdopen(dup(descriptor_), has_gzip_extension(path_) ? "wb3" : "wbT");
}

int OutputFile::open_target() {
  namespace fs = std::filesystem;
  if (path_ == "-") return dup(STDOUT_FILENO);
  std::error_code ignored;
  const fs::file_status status = fs::status(path_, ignored);
  if (fs::exists(status) && !fs::is_regular_file(status)) return open(path_.c_str(), O_WRONLY | O_CLOEXEC);
  final_path_ = fs::exists(status) ? fs::canonical(path_, ignored).string() : path_;
  temporary_path_ = fmt::format("{}.{:08x}.partial", final_path_, std::random_device()());
  return open(temporary_path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
}

OutputFile::~OutputFile() {
  if (file_ != nullptr) gzclose(file_);
  close(descriptor_);
  if (!temporary_path_.empty()) unlink(temporary_path_.c_str());
}

void OutputFile::fail_writing() const {
  throw std::runtime_error(fmt::format("{}: cannot write: {}", path_, std::strerror(errno)));
}

void OutputFile::flush() {
  if (gzfwrite(pending_.data(), 1, pending_.size(), file_) != pending_.size()) fail_writing();
  pending_.clear();
}

void OutputFile::commit() {
  flush();
  if (gzclose(std::exchange(file_, nullptr)) != Z_OK) fail_writing();
  if (temporary_path_.empty()) return;
  if (fsync(descriptor_) != 0 || rename(temporary_path_.c_str(), final_path_.c_str()) != 0) fail_writing();
  temporary_path_.clear();
}

}  // namespace cuabip
