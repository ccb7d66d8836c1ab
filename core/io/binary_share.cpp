#include "core/io/binary_share.h"

#include <fmt/core.h>

#include <array>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "core/base/errors.h"
#include "core/io/model_formats.h"
#include "core/split/cuts.h"
#include "core/split/share.h"

namespace cuabip {
namespace {

template <class Item>
struct StoredArray {
  Offset position = 0;
  Offset count = 0;
};

struct StoredNames {
  StoredArray<char> text;
  StoredArray<std::size_t> starts;
};

// Where the parts of an LP lie in the file, in the order in which binary_model.cpp writes them.
struct Layout {
  bool is_lp = false;
  std::uint32_t version = 0;
  Sense sense = Sense::kMinimize;
  double constant = 0;
  StoredArray<double> cost, column_lower, column_upper, row_lower, row_upper;
  StoredArray<Offset> starts;
  StoredArray<Index> indices;
  StoredArray<double> values;
  StoredArray<char> name;
  StoredNames column_names, row_names;
  std::uint64_t checksum = 0;
};

// Walks over the sizes, and seeks past the content.
class LayoutReader {
 public:
  explicit LayoutReader(const std::string& path)
      : file_(path, std::ios::binary), size_(std::filesystem::file_size(path)) {}

  Layout read() {
    const auto magic = take<std::array<char, 8>>();
    Layout layout{.version = take<std::uint32_t>(), .sense = take<Sense>(), .constant = take<double>()};
    if (std::string_view(magic.data(), magic.size()) != kBinaryModelMagic || layout.version != kBinaryLpVersion)
      return {};
    for (auto* array : {&layout.cost, &layout.column_lower, &layout.column_upper, &layout.row_lower, &layout.row_upper})
      *array = skip<double>();
    const auto width = take<Index>();
    layout.starts = skip<Offset>();
    layout.indices = skip<Index>();
    layout.values = skip<double>();
    // P, the counts of column and row cones, and the right-hand side.
    const bool is_linear = take<Index>() == 0 && skip<Offset>().count == 1 && skip<Index>().count == 0 &&
                           skip<double>().count == 0 && take<std::uint64_t>() == 0 && take<std::uint64_t>() == 0 &&
                           skip<double>().count == 0;
    if (!is_linear) return {};
    layout.name = skip<char>();
    for (StoredNames* names : {&layout.column_names, &layout.row_names}) *names = {skip<char>(), skip<std::size_t>()};
    layout.checksum = take<std::uint64_t>();
    layout.is_lp = file_ && file_.tellg() == size_ && width == layout.row_lower.count && has_fitting_sizes(layout);
    return layout;
  }

 private:
  static bool has_fitting_sizes(const Layout& layout) {
    const Offset columns = layout.cost.count;
    const Offset rows = layout.row_lower.count;
    const auto fits = [](const StoredNames& names, Offset lines) {
      return names.starts.count == 1 || names.starts.count == lines + 1;
    };
    return std::max(columns, rows) <= kMaxDimension && layout.column_lower.count == columns &&
           layout.column_upper.count == columns && layout.row_upper.count == rows &&
           layout.starts.count == columns + 1 && layout.values.count == layout.indices.count &&
           fits(layout.column_names, columns) && fits(layout.row_names, rows);
  }

  template <class Value>
  Value take() {
    Value value{};
    file_.read(reinterpret_cast<char*>(&value), sizeof(Value));
    return value;
  }

  template <class Item>
  StoredArray<Item> skip() {
    const auto count = static_cast<Offset>(std::min<std::uint64_t>(take<std::uint64_t>(), size_));
    const StoredArray<Item> array{file_.tellg(), count};
    file_.seekg(count * Offset{sizeof(Item)}, std::ios::cur);
    return array;
  }

  std::ifstream file_;
  Offset size_;
};

class RangeReader {
 public:
  explicit RangeReader(const std::string& path) : path_(path), file_(path, std::ios::binary) {
    if (!file_) {
      throw InputError(fmt::format("{}: cannot open: {}; every rank reads a binary model, unless presolve is on", path,
                                   std::strerror(errno)));
    }
  }

  [[noreturn]] void refuse(std::string_view cause = "the file is damaged") const {
    throw InputError(fmt::format("{}: {}", path_, cause));
  }

  template <class Item>
  std::vector<Item> read(const StoredArray<Item>& array, Offset first, Offset end) {
    if (first < 0 || end < first || end > array.count) refuse();
    std::vector<Item> items(end - first);
    file_.seekg(array.position + first * Offset{sizeof(Item)});
    if (!file_.read(reinterpret_cast<char*>(items.data()), std::ssize(items) * Offset{sizeof(Item)}))
      refuse("the file is cut short or damaged");
    return items;
  }

  SparseMatrix read_columns(const Layout& layout, Offset first, Offset end) {
    SparseMatrix matrix{static_cast<Index>(layout.row_lower.count), read(layout.starts, first, end + 1)};
    const Offset first_entry = matrix.starts.front();
    matrix.indices = read(layout.indices, first_entry, matrix.starts.back());
    matrix.values = read(layout.values, first_entry, matrix.starts.back());
    const auto is_row = [&](Index row) { return row >= 0 && row < matrix.width; };
    if (!std::ranges::is_sorted(matrix.starts) || !std::ranges::all_of(matrix.indices, is_row)) refuse();
    for (Offset& start : matrix.starts) start -= first_entry;
    return matrix;
  }

  Names read_names(const StoredNames& stored, Offset first, Offset end) {
    Names names;
    if (stored.starts.count == 1) return names;
    const std::vector<std::size_t> starts = read(stored.starts, first, end + 1);
    if (!std::ranges::is_sorted(starts)) refuse();
    const std::vector<char> text =
        read(stored.text, static_cast<Offset>(starts.front()), static_cast<Offset>(starts.back()));
    for (std::size_t k = 0; k + 1 < starts.size(); ++k)
      names.push_back({text.data() + (starts[k] - starts.front()), starts[k + 1] - starts[k]});
    return names;
  }

 private:
  const std::string& path_;
  std::ifstream file_;
};

Model read_ranges(RangeReader& file, const Layout& layout, const Ranks& ranks, const Deadline& deadline) {
  const std::vector<char> name = file.read(layout.name, 0, layout.name.count);
  Model share{.name = {name.begin(), name.end()}, .sense = layout.sense, .constant = layout.constant};
  std::vector<Offset> cuts = even_cuts(layout.cost.count, ranks.count(), [&](Offset column) {
    return static_cast<double>(file.read(layout.starts, column, column + 1).front());
  });
  const auto own = [&](const StoredArray<double>& array) {
    deadline.enforce();
    return file.read(array, cuts[ranks.rank()], cuts[ranks.rank() + 1]);
  };
  share.by_column = file.read_columns(layout, cuts[ranks.rank()], cuts[ranks.rank() + 1]);
  share.column_names = file.read_names(layout.column_names, cuts[ranks.rank()], cuts[ranks.rank() + 1]);
  share.cost = own(layout.cost);
  share.column_lower = own(layout.column_lower);
  share.column_upper = own(layout.column_upper);
  cuts = even_row_cuts(share.by_column, ranks, ranks.count());
  share.row_names = file.read_names(layout.row_names, cuts[ranks.rank()], cuts[ranks.rank() + 1]);
  share.row_lower = own(layout.row_lower);
  share.row_upper = own(layout.row_upper);
  make_share(share, ranks);
  return share;
}

}  // namespace

std::optional<Model> read_binary_share(const std::string& path, const Ranks& ranks, const ReadContext& context) {
  std::error_code ignored;
  const bool may_seek = ranks.leads() && path != "-" && std::filesystem::is_regular_file(path, ignored);
  const Layout layout = ranks.broadcast(may_seek ? LayoutReader(path).read() : Layout());
  if (!layout.is_lp) return std::nullopt;
  RangeReader file(path);
  Model share = read_ranges(file, layout, ranks, context.deadline.agreed_by(ranks));
  if (binary_checksum(share) != layout.checksum) file.refuse("the file is damaged: its checksum does not match");
  try {
    validate(share);
  } catch (const InputError& error) {
    file.refuse(error.what());
  }
  make_huge_bounds_infinite(share);
  return share;
}

}  // namespace cuabip
