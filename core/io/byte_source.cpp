#include "core/io/byte_source.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

#include "core/base/deadline.h"
#include "core/base/errors.h"

namespace cuabip {

ByteSource::ByteSource(const std::string& path)
    : descriptor_(path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
  if (descriptor_ < 0) throw InputError(fmt::format("{}: cannot open: {}", path, std::strerror(errno)));
  fetch();
  compression_ = compression_by_content(unread_);
}

ByteSource::~ByteSource() { close(descriptor_); }

std::size_t ByteSource::read_file(std::span<char> target) {
  std::size_t done = 0;
  while (done < target.size() && !is_at_end_) {
    const ssize_t count = ::read(descriptor_, target.data() + done, target.size() - done);
    if (count < 0) error_ = fmt::format("cannot read: {}", std::strerror(errno));
    is_at_end_ = count <= 0;
    done += is_at_end_ ? 0 : count;
  }
  return done;
}

void ByteSource::fetch() {
  if (unread_.empty()) unread_ = std::string_view(stored_.data(), read_file(stored_));
}

// Streams may follow one another, as parallel compressors write them.
std::size_t ByteSource::decode(std::span<char> target) {
  std::span<char> room = target;
  while (!room.empty() && error_.empty()) {
    fetch();
    if (!codec_ && unread_.empty()) break;
    if (!codec_) codec_ = compression_->make(false);
    const std::size_t before = room.size() + unread_.size();
    const Codec::State state = codec_->run(unread_, room, is_at_end_);
    if (state == Codec::State::kEnded) {
      codec_.reset();
    } else if (state == Codec::State::kDamaged || before == room.size() + unread_.size()) {
      error_ = fmt::format("the {} stream is {}", compression_->name,
                           state == Codec::State::kDamaged ? "damaged" : "cut short");
    }
  }
  return target.size() - room.size();
}

std::size_t ByteSource::read(std::span<char> target) {
  if (compression_ != nullptr) return decode(target);
  const std::size_t stored = unread_.copy(target.data(), target.size());
  unread_.remove_prefix(stored);
  return stored + read_file(target.subspan(stored));
}

}  // namespace cuabip
