#include "core/base/errors.h"
#include "core/io/model_formats.h"
#include "core/io/sealed_file.h"

namespace cuabip {
namespace {

constexpr SealedFormat kBinaryModel{kBinaryModelMagic, 1, "binary model"};

void transfer_numbers(Archive& archive, Model& model) {
  archive(model.sense, model.constant, model.cost, model.column_lower, model.column_upper, model.row_lower,
          model.row_upper);
  for (SparseMatrix* matrix : {&model.by_column, &model.quadratic})
    archive(matrix->width, matrix->starts, matrix->indices, matrix->values);
  archive(model.column_cones, model.row_cones, model.row_apex);
}

void transfer_model(Archive& archive, Model& model) {
  transfer_numbers(archive, model);
  archive(model.name);
  model.column_names.transfer(archive);
  model.row_names.transfer(archive);
}

}  // namespace

// Saving only reads the model.
void write_binary_model(const Model& model, OutputFile& file) {
  write_sealed(kBinaryModel, file, [&](Archive& archive) { transfer_model(archive, const_cast<Model&>(model)); });
}

std::uint64_t fingerprint(const Model& model) {
  return hash_of_content([&](Archive& archive) { transfer_numbers(archive, const_cast<Model&>(model)); });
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
