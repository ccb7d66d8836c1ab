#include "core/base/errors.h"
#include "core/cones/cones.h"
#include "core/io/model_formats.h"
#include "core/io/sealed_file.h"
#include "core/split/share.h"
#include "core/split/share_archive.h"

namespace cuabip {
namespace {

// A model is written in the first version that holds it.
constexpr std::uint32_t kVersionOfQuadraticRows = 2;  // and of exponential and power cones
constexpr std::uint32_t kVersionOfLaterObjectives = 3;
constexpr SealedFormat kBinaryModel{kBinaryModelMagic, kVersionOfLaterObjectives, "binary model"};

SealedFormat format_for(const Model& model) {
  if (!model.later_objectives.empty()) return kBinaryModel;
  const auto is_in_version_one = [](const Cone& cone) { return cone.kind <= ConeKind::kSemidefinite; };
  const bool is_plain = model.quadratic_rows.empty() && std::ranges::all_of(model.column_cones, is_in_version_one) &&
                        std::ranges::all_of(model.row_cones, is_in_version_one);
  return {kBinaryModel.magic, is_plain ? kBinaryLpVersion : kVersionOfQuadraticRows, kBinaryModel.description};
}

void transfer_matrix(Archive& archive, SparseMatrix& matrix) {
  archive(matrix.width, matrix.starts, matrix.indices, matrix.values);
}

void transfer_cones(Archive& archive, std::vector<Cone>& cones) {
  struct Run {
    ConeKind kind;
    Index first;
    Index size;
  };
  std::vector<Run> runs;
  runs.reserve(cones.size());
  for (const Cone& cone : cones) runs.push_back({cone.kind, cone.first, cone.size});
  archive(runs);
  for (std::size_t k = cones.size(); k < runs.size(); ++k) cones.push_back({runs[k].kind, runs[k].first, runs[k].size});
  for (Cone& cone : cones) {
    if (has_weights(cone)) archive(cone.weights);
  }
}

void transfer_quadratic_rows(Archive& archive, std::vector<QuadraticRow>& rows) {
  std::uint64_t count = rows.size();
  archive(count);
  for (std::uint64_t k = 0; k < count; ++k) {
    if (archive.is_loading()) rows.emplace_back();
    archive(rows[k].row, rows[k].columns);
    transfer_matrix(archive, rows[k].matrix);
  }
}

void transfer_later_objectives(Archive& archive, std::vector<LaterObjective>& objectives) {
  std::uint64_t count = objectives.size();
  archive(count);
  for (std::uint64_t k = 0; k < count; ++k) {
    LaterObjective& later = archive.is_loading() ? objectives.emplace_back() : objectives[k];
    archive(later.cost, later.constant, later.absolute_slack, later.relative_slack);
  }
}

void transfer_curved_parts(Archive& archive, Model& model) {
  transfer_matrix(archive, model.quadratic);
  transfer_cones(archive, model.column_cones);
  transfer_cones(archive, model.row_cones);
  archive(model.cone_rhs);
}

void transfer_numbers(Archive& archive, Model& model) {
  archive(model.sense, model.constant, model.cost, model.column_lower, model.column_upper, model.row_lower,
          model.row_upper);
  transfer_matrix(archive, model.by_column);
  transfer_curved_parts(archive, model);
}

void transfer_model(Archive& archive, Model& model, std::uint32_t version) {
  transfer_numbers(archive, model);
  archive(model.name);
  model.column_names.transfer(archive);
  model.row_names.transfer(archive);
  if (version >= kVersionOfQuadraticRows) transfer_quadratic_rows(archive, model.quadratic_rows);
  if (version >= kVersionOfLaterObjectives) transfer_later_objectives(archive, model.later_objectives);
}

// Where each of all ranks' runs of items starts, and last their total.
template <class Position, class Start>
void save_joined_starts(Archive& archive, const Ranks& ranks, Index count, const Start& start) {
  const Offset before = ranks.all_gather_starts(start(count))[ranks.rank()];
  const Offset first = ranks.leads() ? 0 : 1;
  save_joined(archive, ranks, count + 1 - first,
              [&](Offset k) { return static_cast<Position>(before + start(k + first)); });
}

// The next two give the leader's archive the bytes that the whole model would.
void save_numbers(Archive& archive, const Model& model) {
  // Saving only reads the model.
  auto& stored = const_cast<Model&>(model);
  if (!model.is_spread()) return transfer_numbers(archive, stored);
  const Ranks ranks = model.ranks();
  const SparseMatrix& matrix = model.by_column;
  archive(stored.sense, stored.constant);
  for (const Vector* values :
       {&model.cost, &model.column_lower, &model.column_upper, &model.row_lower, &model.row_upper})
    save_joined(archive, ranks, *values);
  Index width = model.whole().rows;
  archive(width);
  save_joined_starts<Offset>(archive, ranks, matrix.height(), [&](Offset j) { return matrix.starts[j]; });
  save_joined(archive, ranks, matrix.nonzeros(), [&](Offset k) { return whole_row(model, matrix.indices[k]); });
  save_joined(archive, ranks, matrix.values);
  transfer_curved_parts(archive, stored);
}

void save_model(Archive& archive, const Model& model) {
  if (!model.is_spread()) return transfer_model(archive, const_cast<Model&>(model), format_for(model).version);
  save_numbers(archive, model);
  archive(const_cast<std::string&>(model.name));
  for (const Names* names : {&model.column_names, &model.row_names}) {
    save_joined(archive, model.ranks(), names->text());
    save_joined_starts<std::size_t>(archive, model.ranks(), names->size(), [&](Offset k) { return names->start(k); });
  }
}

}  // namespace

void write_binary_model(const Model& model, OutputFile& file) {
  write_sealed(format_for(model), file, [&](Archive& archive) { save_model(archive, model); });
}

std::uint64_t binary_checksum(const Model& model) {
  return model.ranks().broadcast(seal_of(format_for(model), [&](Archive& archive) { save_model(archive, model); }));
}

std::uint64_t fingerprint(const Model& model) {
  return model.ranks().broadcast(hash_of_content([&](Archive& archive) { save_numbers(archive, model); }));
}

Model read_binary_model(LineReader& source) {
  Model model;
  const std::uint32_t version = claimed_version(source);
  read_sealed(kBinaryModel, source, [&](Archive& archive) { transfer_model(archive, model, version); });
  try {
    if (!model.column_names.is_consistent() || !model.row_names.is_consistent())
      throw InputError("the names are damaged");
    validate(model);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", source.name(), error.what()));
  }
  make_huge_bounds_infinite(model);
  return model;
}

}  // namespace cuabip
