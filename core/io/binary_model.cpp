#include "core/base/errors.h"
#include "core/io/model_formats.h"
#include "core/io/sealed_file.h"
#include "core/split/share.h"
#include "core/split/share_archive.h"

namespace cuabip {
namespace {

constexpr SealedFormat kBinaryModel{kBinaryModelMagic, kBinaryLpVersion, "binary model"};

void transfer_matrix(Archive& archive, SparseMatrix& matrix) {
  archive(matrix.width, matrix.starts, matrix.indices, matrix.values);
}

void transfer_curved_parts(Archive& archive, Model& model) {
  transfer_matrix(archive, model.quadratic);
  archive(model.column_cones, model.row_cones, model.row_apex);
}

void transfer_numbers(Archive& archive, Model& model) {
  archive(model.sense, model.constant, model.cost, model.column_lower, model.column_upper, model.row_lower,
          model.row_upper);
  transfer_matrix(archive, model.by_column);
  transfer_curved_parts(archive, model);
}

void transfer_model(Archive& archive, Model& model) {
  transfer_numbers(archive, model);
  archive(model.name);
  model.column_names.transfer(archive);
  model.row_names.transfer(archive);
}

// Where each of all ranks' runs of items starts, and last their total.
template <class Position, class Start>
void save_joined_starts(Archive& archive, const Ranks& ranks, Index count, const Start& start) {
  const Offset before = ranks.starts_of(start(count))[ranks.rank()];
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
  if (!model.is_spread()) return transfer_model(archive, const_cast<Model&>(model));
  save_numbers(archive, model);
  archive(const_cast<std::string&>(model.name));
  for (const Names* names : {&model.column_names, &model.row_names}) {
    save_joined(archive, model.ranks(), names->text());
    save_joined_starts<std::size_t>(archive, model.ranks(), names->size(), [&](Offset k) { return names->start(k); });
  }
}

}  // namespace

void write_binary_model(const Model& model, OutputFile& file) {
  write_sealed(kBinaryModel, file, [&](Archive& archive) { save_model(archive, model); });
}

std::uint64_t binary_checksum(const Model& model) {
  return model.ranks().from_leader(seal_of(kBinaryModel, [&](Archive& archive) { save_model(archive, model); }));
}

std::uint64_t fingerprint(const Model& model) {
  return model.ranks().from_leader(hash_of_content([&](Archive& archive) { save_numbers(archive, model); }));
}

Model read_binary_model(LineReader& source) {
  Model model;
  read_sealed(kBinaryModel, source, [&](Archive& archive) { transfer_model(archive, model); });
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
