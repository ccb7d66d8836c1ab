#include "core/io/output_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <map>
#include <random>
#include <set>
#include <utility>

#include "core/base/errors.h"
#include "core/io/descriptors.h"

namespace cuabip {

OutputFile::OutputFile(std::string path, const Ranks& ranks) : ranks_(ranks), path_(std::move(path)) {
  if (const Compression* compression = compression_by_name(path_)) push_ = compression->compressing(push_);
  descriptor_ = open_target();
  if (descriptor_ < 0) throw InputError(fmt::format("{}: cannot write: {}", path_, std::strerror(errno)));
}

int OutputFile::open_target() {
  namespace fs = std::filesystem;
  if (!ranks_.leads()) return open("/dev/null", O_WRONLY | O_CLOEXEC);
  if (const std::optional<int> open_already = descriptor_open_on(path_))
    return fcntl(*open_already, F_DUPFD_CLOEXEC, 0);
  std::error_code ignored;
  const fs::file_status status = fs::status(path_, ignored);
  if (fs::exists(status) && !fs::is_regular_file(status)) return open(path_.c_str(), O_WRONLY | O_CLOEXEC);
  const fs::path target = fs::exists(status) ? fs::canonical(path_, ignored) : fs::absolute(path_, ignored);
  final_path_ = target;
  temporary_path_ = fmt::format("{}.{:08x}.partial", final_path_, std::random_device()());
  if (access(temporary_path_.c_str(), F_OK) != 0 && errno == ENAMETOOLONG) return -1;
  const mode_t mode = fs::exists(status) ? 0600 : 0666;  // until inherit_permissions()
  const int unnamed = access("/proc/self/fd", X_OK) == 0
                          ? open(target.parent_path().c_str(), O_WRONLY | O_TMPFILE | O_CLOEXEC, mode)
                          : -1;
  has_name_ = unnamed < 0;
  return has_name_ ? open(temporary_path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode) : unnamed;
}

void OutputFile::inherit_permissions() const {
  struct stat old {};
  if (stat(final_path_.c_str(), &old) != 0) return;
  constexpr auto kSameOwner = static_cast<uid_t>(-1);
  const bool keeps_group =
      fchown(descriptor_, old.st_uid, old.st_gid) == 0 || fchown(descriptor_, kSameOwner, old.st_gid) == 0;
  // What one group was allowed is not for another.
  fchmod(descriptor_, old.st_mode & (keeps_group ? ACCESSPERMS : ACCESSPERMS & ~S_IRWXG));
}

void OutputFile::withdraw() {
  if (final_path_.empty()) return;
  inherit_permissions();
  if (unlink(final_path_.c_str()) != 0 && errno != ENOENT) fail_writing(errno);
}

OutputFile::~OutputFile() {
  close(descriptor_);
  if (has_name_) unlink(temporary_path_.c_str());
}

void OutputFile::fail_writing(int error) const {
  throw std::runtime_error(fmt::format("{}: cannot write: {}", path_, std::strerror(error)));
}

// A failure waits for commit(), because other ranks go on sending their parts.
void OutputFile::store(std::string_view bytes) {
  while (!bytes.empty() && write_error_ == 0) {
    const ssize_t count = ::write(descriptor_, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) write_error_ = errno;
    bytes.remove_prefix(count < 0 ? 0 : count);
  }
}

void OutputFile::flush(bool is_last) {
  if (!pending_.empty()) push_(pending_);
  if (is_last) push_("");
  pending_.clear();
}

void OutputFile::write(std::string_view bytes) {
  for (std::size_t done = 0; done < bytes.size(); done += 16 * kChunk) {
    pending_ += bytes.substr(done, 16 * kChunk);
    if (pending_.size() >= kChunk) flush(false);
  }
}

void OutputFile::write_each(Index count, const std::function<void(Index, std::string&)>& spell) {
  const auto produce = [&](const Ranks::Sink& sink) {
    std::string text;
    for (Index k = 0; k < count; ++k) {
      spell(k, text);
      if (text.size() < kChunk && k + 1 < count) continue;
      sink(text);
      text.clear();
    }
  };
  ranks_.stream_to_leader(produce, [this](std::string_view text) { write(text); });
}

void OutputFile::commit() {
  flush(true);
  if (write_error_ != 0) fail_writing(write_error_);
  if (final_path_.empty()) return;
  inherit_permissions();
  if (fsync(descriptor_) != 0) fail_writing(errno);
  const std::string self = fmt::format("/proc/self/fd/{}", descriptor_);
  if (!has_name_ && linkat(AT_FDCWD, self.c_str(), AT_FDCWD, temporary_path_.c_str(), AT_SYMLINK_FOLLOW) != 0)
    fail_writing(errno);
  has_name_ = true;
  if (rename(temporary_path_.c_str(), final_path_.c_str()) != 0) fail_writing(errno);
  has_name_ = false;
}

void remove_partial_files(const std::vector<std::string>& paths) {
  namespace fs = std::filesystem;
  constexpr std::string_view kTail = ".01234567.partial";
  std::error_code ignored;
  std::map<fs::path, std::set<std::string>> names_by_folder;
  for (const std::string& path : paths) {
    const fs::path target = fs::weakly_canonical(fs::absolute(path, ignored), ignored);
    names_by_folder[target.parent_path()].insert(target.filename());
  }
  for (const auto& [folder, names] : names_by_folder) {
    for (const auto& entry : fs::directory_iterator(folder, ignored)) {
      const std::string name = entry.path().filename();
      if (name.ends_with(".partial") && name.size() > kTail.size() && name[name.size() - kTail.size()] == '.' &&
          names.contains(name.substr(0, name.size() - kTail.size())))
        fs::remove(entry.path(), ignored);
    }
  }
}

}  // namespace cuabip
