#include "core/io/byte_source.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <ios>

#include "core/base/deadline.h"
#include "core/base/errors.h"

namespace cuabip {

ByteSource::ByteSource(const std::string& path)
    : descriptor_(path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
  if (descriptor_ < 0) throw InputError(fmt::format("{}: cannot open: {}", path, std::strerror(errno)));
  constexpr std::size_t kLongestMagic = 6;
  std::string start(kLongestMagic, '\0');
  start.resize(read_file(start));
  start_ = start;
  compression_ = compression_by_content(start_);
  pull_ = [this](std::span<char> target) { return read_file(target); };
  if (compression_ != nullptr) pull_ = compression_->decompressing(pull_);
}

ByteSource::~ByteSource() { close(descriptor_); }

std::size_t ByteSource::read_file(std::span<char> target) {
  std::size_t done = start_.copy(target.data(), target.size());
  start_.erase(0, done);
  while (done < target.size() && !is_at_end_) {
    const ssize_t count = ::read(descriptor_, target.data() + done, target.size() - done);
    if (count < 0) error_ = fmt::format("cannot read: {}", std::strerror(errno));
    is_at_end_ = count <= 0;
    done += is_at_end_ ? 0 : count;
  }
  is_drained_ = is_at_end_ && done == 0;
  return done;
}

std::size_t ByteSource::read(std::span<char> target) {
  std::size_t done = 0;
  try {
    for (std::size_t count = 1; count > 0 && done < target.size() && error_.empty(); done += count)
      count = pull_(target.subspan(done));
  } catch (const std::ios_base::failure&) {
    if (error_.empty())
      error_ = fmt::format("the {} stream is {}", compression_->name, is_drained_ ? "cut short" : "damaged");
  }
  return done;
}

}  // namespace cuabip
