#include "engine/checkpoint_file.h"

#include "core/base/errors.h"
#include "core/io/sealed_file.h"
#include "core/split/share_archive.h"

namespace cuabip {
namespace {

constexpr SealedFormat kCheckpointFormat{
    "\x89"
    "CUABIPC",
    11, "checkpoint"};

void transfer_content(Archive& archive, CheckpointContent& content) {
  archive(content.model, content.settings, content.point.x, content.point.y, content.state);
}

// The states are preceded by their sizes.
void save_parts(Archive& archive, const Ranks& ranks, CheckpointContent& content) {
  archive(content.model, content.settings);
  save_joined(archive, ranks, content.point.x);
  save_joined(archive, ranks, content.point.y);
  const std::vector<Offset> sizes = ranks.all_gather(std::ssize(content.state));
  const auto* header = reinterpret_cast<const char*>(sizes.data());
  const Offset length = ranks.leads() ? std::ssize(sizes) * Offset{sizeof(Offset)} : 0;
  save_joined(archive, ranks, length + std::ssize(content.state),
              [&](Offset k) { return k < length ? header[k] : content.state[k - length]; });
}

// `archive` is null except on the leader.
class PartLoader {
 public:
  PartLoader(Archive* archive, const Model& model, const std::string& path)
      : archive_(archive), model_(model), ranks_(model.ranks()), path_(path) {}

  void load(CheckpointContent& content, const CheckpointContent& expected) {
    content.model = take_number();
    content.settings = take_number();
    if (content.model != expected.model) throw ForeignCheckpoint(path_);
    content.point.x = take_values(model_.columns());
    content.point.y = take_values(model_.rows());
    const std::uint64_t bytes = take_number();
    if (content.settings != expected.settings) return skip(bytes);
    std::uint64_t total = 0;
    for (int rank = 0; rank < ranks_.count(); ++rank) {
      const std::uint64_t size = take_number();
      total += sizeof(size) + size;
      if (size > bytes || total > bytes) refuse();
      if (rank == ranks_.rank()) content.state.resize(size);
    }
    pour(content.state);
  }

 private:
  [[noreturn]] void refuse() const { throw InputError(path_ + ": the file is cut short or damaged"); }

  std::uint64_t take_number() {
    std::uint64_t number = 0;
    if (archive_ != nullptr) (*archive_)(number);
    return ranks_.broadcast(number);
  }

  void pour(std::span<char> own) {
    ranks_.stream_from_leader(own, [&](std::span<char> piece) { archive_->bytes(piece); });
  }

  Vector take_values(Index count) {
    if (take_number() != ranks_.all_reduce_sum<std::uint64_t>(count)) refuse();
    Vector values(count);
    pour({reinterpret_cast<char*>(values.data()), values.size() * sizeof(double)});
    return values;
  }

  void skip(std::uint64_t bytes) {
    std::string piece(std::size_t{1} << 16U, '\0');
    for (; archive_ != nullptr && bytes > 0; bytes -= piece.size()) {
      piece.resize(std::min<std::uint64_t>(piece.size(), bytes));
      archive_->bytes(piece);
    }
  }

  Archive* archive_;
  const Model& model_;
  Ranks ranks_;
  const std::string& path_;
};

}  // namespace

CheckpointContent read_checkpoint(const std::string& path, const Model& model, const CheckpointContent& expected) {
  const Ranks ranks = model.ranks();
  CheckpointContent content;
  std::uint32_t version = 0;
  if (ranks.leads()) {
    LineReader source(path, {});
    version = read_sealed(kCheckpointFormat, source, [&](Archive& archive) {
      ranks.are_several() ? PartLoader(&archive, model, path).load(content, expected)
                          : transfer_content(archive, content);
    });
  } else {
    PartLoader(nullptr, model, path).load(content, expected);
  }
  version = ranks.broadcast(version);
  if (content.model != expected.model) throw ForeignCheckpoint(path);
  // An older state belongs to another presolve and other steps. Its point still holds.
  if (version < kCheckpointFormat.version || content.settings != expected.settings) content.state.clear();
  return content;
}

std::optional<std::string> write_checkpoint(const std::string& path, const Ranks& ranks, CheckpointContent& content) {
  std::optional<std::string> failure;
  bool has_met_the_others = !ranks.are_several();
  const auto save = [&](Archive& archive) {
    if (!ranks.are_several()) return transfer_content(archive, content);
    has_met_the_others = true;
    save_parts(archive, ranks, content);
  };
  try {
    if (ranks.leads()) {
      OutputFile file(path);
      write_sealed(kCheckpointFormat, file, save);
    }
  } catch (const std::runtime_error& error) {
    failure = error.what();
  }
  if (!has_met_the_others) hash_of_content(save);
  return failure;
}

}  // namespace cuabip
