#include "engine/checkpoint.h"

#include <filesystem>

#include "core/base/errors.h"
#include "core/io/model_formats.h"
#include "core/settings/catalog.h"

namespace cuabip {
namespace {

constexpr SealedFormat kCheckpointFormat{
    "\x89"
    "CUABIPC",
    2, "checkpoint"};

void transfer_content(Archive& archive, Checkpoint::Content& content) {
  archive(content.model, content.settings, content.point.x, content.point.y, content.state);
}

std::uint64_t steering_fingerprint(const Settings& settings) {
  std::string text = steering_settings(settings);
  return hash_of_content([&](Archive& archive) { archive(text); });
}

}  // namespace

Checkpoint::Checkpoint(const Model& model, const SolveContext& context)
    : context_(context),
      path_(context.options.checkpoint_path),
      latest_{fingerprint(model), steering_fingerprint(context.settings)} {
  const OutputFile probe(path_);
  if (!std::filesystem::exists(path_)) return;
  LineReader source(path_, {});
  Content& content = found_.emplace(Content{});
  const std::uint32_t version =
      read_sealed(kCheckpointFormat, source, [&](Archive& archive) { transfer_content(archive, content); });
  if (content.model != latest_.model) throw InputError(path_ + ": the checkpoint belongs to another model");
  // An older state belongs to another presolve and other steps. Its point still holds.
  if (version < kCheckpointFormat.version || content.settings != latest_.settings) content.state.clear();
}

bool Checkpoint::wants_snapshot() const {
  return is_write_due() || since_snapshot_.seconds() >= std::max(1.0, 50 * snapshot_seconds_);
}

void Checkpoint::snapshot(const std::function<Point()>& point, const Transfer& transfer) {
  const Stopwatch watch;
  latest_.state = std::string();
  latest_.state = saved_bytes(transfer);
  latest_.point = point();
  is_written_ = false;
  snapshot_seconds_ = watch.seconds();
  since_snapshot_ = {};
}

void Checkpoint::write() {
  if (is_written_) return;
  last_error_.reset();
  try {
    OutputFile file(path_);
    write_sealed(kCheckpointFormat, file, [&](Archive& archive) { transfer_content(archive, latest_); });
    is_written_ = true;
  } catch (const std::runtime_error& error) {
    last_error_ = std::string(error.what()) + "; any previous checkpoint is kept";
    context_.log("error: " + *last_error_);
  }
  since_write_ = {};
}

}  // namespace cuabip
