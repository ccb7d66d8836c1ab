#include "engine/checkpoint.h"

#include <filesystem>

#include <fmt/format.h>

#include "core/io/model_formats.h"
#include "core/settings/catalog.h"
#include "engine/transform/lifting.h"

namespace cuabip {
namespace {

std::uint64_t steering_fingerprint(const Settings& settings, const Model& model) {
  std::string text = steering_settings(settings);
  if (const auto& split = model.split) {
    text += fmt::format("columns {} rows {}", fmt::join(split->column_starts, " "), fmt::join(split->row_starts, " "));
    // A state that was saved in the model's own order must not be taken for one of the shares' order.
    if (split->is_gathered) text += " dealt by locality";
  }
  return hash_of_content([&](Archive& archive) { archive(text); });
}

// Up to release 0.2.0, the constant of an MPS file from GLPK was read with the wrong sign. The point still holds.
CheckpointContent read_for_opposite_constant(const std::string& path, Model model) {
  model.constant = 0.0 - model.constant;
  return {.point = read_checkpoint(path, model, {fingerprint(model)}).point};
}

// Up to version 6, the checkpoint of a model that needs lifting was that of the lifted model.
CheckpointContent read_for_lifted_model(const std::string& path, const Model& model, const SolveContext& context) {
  const Lifting lifting(model, context.tolerance, Deadline().agreed_by(context.ranks));
  const CheckpointContent found = read_checkpoint(path, lifting.model(), {fingerprint(lifting.model())});
  return {.point = lifting.backward(checked_warm_start(lifting.model(), found.point))};
}

}  // namespace

Checkpoint::Checkpoint(const Model& model, const SolveContext& context)
    : context_(context),
      path_(context.options.checkpoint_path),
      latest_{fingerprint(model), steering_fingerprint(context.settings, model)} {
  const OutputFile probe(path_, context.ranks);
  if (!context.ranks.all_reduce_any(context.ranks.leads() && std::filesystem::exists(path_))) return;
  try {
    found_ = read_checkpoint(path_, model, latest_);
  } catch (const ForeignCheckpoint&) {
    found_ = needs_lifting_on_any_rank(model) ? read_for_lifted_model(path_, model, context)
                                              : read_for_opposite_constant(path_, model);
  }
}

bool Checkpoint::wants_snapshot_on_any_rank() const {
  constexpr double kRunOverSnapshots = 50;
  // The first comes at once, so that even the earliest stop leaves a checkpoint.
  return context_.ranks.all_reduce_any(is_interval_over() ||
                                       since_snapshot_.seconds() >= kRunOverSnapshots * snapshot_seconds_);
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
  last_error_ = write_checkpoint(path_, context_.ranks, latest_);
  is_written_ = !context_.ranks.all_reduce_any(last_error_.has_value());
  if (last_error_) context_.warn(last_error_->append("; any previous checkpoint is kept"), "error");
  since_write_ = {};
}

std::function<std::optional<std::string>()> Checkpoint::deferred_write(const Point& optimum) && {
  if (exists_on_any_rank(optimum, context_.ranks)) {
    latest_.point = optimum;
    latest_.state.clear();
  } else if (is_written_) {
    return nullptr;
  }
  return [path = path_, ranks = context_.ranks, content = std::make_shared<CheckpointContent>(std::move(latest_))] {
    return write_checkpoint(path, ranks, *content);
  };
}

}  // namespace cuabip
