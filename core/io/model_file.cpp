#include "core/io/model_file.h"

#include <algorithm>
#include <array>

#include "core/base/errors.h"
#include "core/io/binary_share.h"
#include "core/io/model_formats.h"
#include "core/io/nl/header.h"
#include "core/io/text.h"
#include "core/split/share.h"

namespace cuabip {
namespace {

struct ModelFormat {
  std::string_view extensions;
  std::string_view first_words;
  Model (*read)(LineReader&);
};

constexpr std::array<ModelFormat, 6> kModelFormats{{
    {" mps qps ", " name rows objsense objname ", read_mps},
    {" lp ", " min max minimize maximize minimise maximise minimum maximum ", read_lp},
    {" cbf ", " ver ", read_cbf},
    {" dat-s sdpa ", "", read_sdpa},
    {" nl ", "", read_nl},
    {" cuabip ", "", read_binary_model},
}};

bool lists(std::string_view list, const std::string& word) {
  return !word.empty() && list.find(" " + word + " ") != std::string_view::npos;
}

// Skips what is a comment in any of the formats.
std::string first_word_of(std::string_view text) {
  while (!text.empty()) {
    std::string_view line = text.substr(0, text.find_first_of("\r\n"));
    text.remove_prefix(std::min(text.size(), line.size() + 1));
    const std::string_view word = take_word(line);
    if (!word.empty() && std::string_view("*\\#\"").find(word[0]) == std::string_view::npos)
      return lower_case(word.substr(0, word.find_first_of(":=")));
  }
  return {};
}

}  // namespace

Model read_model(const std::string& path, const ReadContext& context) {
  LineReader lines(path, context);
  if (lines.preview().starts_with(kBinaryModelMagic)) return read_binary_model(lines);
  if (starts_like_nl(lines.preview())) return read_nl(lines);
  const std::string word = first_word_of(lines.preview());
  for (const ModelFormat& format : kModelFormats) {
    if (lists(format.first_words, word)) return format.read(lines);
  }
  for (const ModelFormat& format : kModelFormats) {
    if (lists(format.extensions, format_extension(path))) return format.read(lines);
  }
  if (parse_integer(word)) return read_sdpa(lines);
  lines.fail(word.empty() ? "the file is empty"
                          : fmt::format("no MPS, LP, NL, CBF or SDPA file starts with {}", quoted_text(word)));
}

Model read_model(const std::string& path, const ReadContext& context, const Ranks& ranks, bool may_spread) {
  if (may_spread && ranks.are_several()) {
    if (std::optional<Model> share = read_binary_share(path, ranks, context)) return std::move(*share);
  }
  Model model;
  context.deadline.agreed_by(ranks).run_apart_on_all_ranks([&](const Deadline& own) {
    ReadContext alone = context;
    alone.deadline = own;
    if (ranks.leads()) model = read_model(path, alone);
  });
  make_gathered(model, ranks);
  return model;
}

bool has_model_extension(const std::string& path) {
  return std::ranges::any_of(
      kModelFormats, [&](const ModelFormat& format) { return lists(format.extensions, format_extension(path)); });
}

void require_writable_model_extension(const std::string& path) {
  if (path != "-" && !lists(" mps qps lp cuabip ", format_extension(path))) {
    throw InputError(path + ": a model is written as .mps, .qps, .lp or .cuabip");
  }
}

void write_model(const Model& model, OutputFile& file, MpsLayout layout) {
  require_writable_model_extension(file.path());
  const std::string extension = format_extension(file.path());
  if (extension == "cuabip") return write_binary_model(model, file);
  if (model.is_spread()) throw InputError(file.path() + ": several ranks write a model only as .cuabip");
  if (model.has_cones()) throw InputError(file.path() + ": this format has no cones; write .cuabip");
  // Text tells lines apart by their names alone.
  std::optional<Model> renamed;
  for (const auto names : {&Model::column_names, &Model::row_names}) {
    if (std::optional<Names> distinct = without_repeats(model.*names))
      (renamed ? *renamed : renamed.emplace(model)).*names = std::move(*distinct);
  }
  const Model& written = renamed ? *renamed : model;
  extension == "lp" ? write_lp(written, file) : write_mps(written, file, layout);
}

}  // namespace cuabip
