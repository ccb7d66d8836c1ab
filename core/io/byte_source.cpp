#include "core/io/byte_source.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <cstring>
#include <filesystem>

#include "core/base/errors.h"
#include "core/io/text.h"

namespace cuabip {

ByteSource::ByteSource(const std::string& path) {
  const int descriptor = path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) throw InputError(fmt::format("{}: cannot open: {}", path, std::strerror(errno)));
  file_ = gzdopen(descriptor, "rb");
  if (file_ == nullptr) {
    close(descriptor);
    throw std::bad_alloc();
  }
  gzbuffer(file_, 1U << 16U);
}

ByteSource::~ByteSource() { gzclose(file_); }

std::size_t ByteSource::read(std::span<char> target) {
  const int count = gzread(file_, target.data(), static_cast<unsigned>(target.size()));
  if (count > 0) return static_cast<std::size_t>(count);
  int code = Z_OK;
  gzerror(file_, &code);
  if (code == Z_ERRNO) {
    error_ = fmt::format("cannot read: {}", std::strerror(errno));
  } else if (code == Z_BUF_ERROR) {
    error_ = "the gzip stream is cut short";
  } else if (code != Z_OK) {
    error_ = "the gzip stream is damaged";
  }
  return 0;
}

bool has_gzip_extension(const std::string& path) { return lower_case(path).ends_with(".gz"); }

std::string format_extension(const std::string& path) {
  std::filesystem::path name = lower_case(path);
  if (has_gzip_extension(path)) name.replace_extension();
  const std::string extension = name.extension().string();
  return extension.empty() ? extension : extension.substr(1);
}

}  // namespace cuabip
