#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/io/line_reader.h"
#include "core/io/ranked_objectives.h"
#include "core/model/collect.h"
#include "core/model/model.h"

namespace cuabip {

// Gives meaning to the records of an MPS file. Refusals and notices carry the reader's current line.
class MpsBuilder {
 public:
  explicit MpsBuilder(const LineReader& lines) : lines_(lines) {}

  void set_name(std::string_view name) { model_.name = name; }
  void set_sense(std::string_view word);
  // From PuLP's comment, which OBJSENSE overrules.
  void suggest_sense(std::string_view word);
  // GLPK gives the objective's right-hand side the opposite meaning.
  void follow_glpk() { is_from_glpk_ = true; }
  void set_objective_name(std::string_view name);
  void add_row(std::string_view type, const NameTable::Key& key);
  void add_ranked_objective(std::string_view name, RankedObjective objective);
  // Makes this the current column. An empty name continues the previous one.
  void select_column(const NameTable::Key& key);
  // For a column without entries, which OR-Tools names under BOUNDS alone.
  void add_late_column(std::string_view name);
  void add_marker(std::string_view kind);
  // These take what find_row() or find_column() gives.
  void add_entry(Index row, double value);
  void add_rhs(Index index, double value);
  void add_range(Index index, double value);
  void add_bound(std::string_view type, Index column, double value);
  // An entry of P. From a triangle it stands for its mirror image too.
  void add_quadratic(std::string_view first, std::string_view second, double value, bool is_triangle);
  // Entries go to this row from now on: as x'Qx, or as ½x'Qx if they are a triangle.
  void select_quadratic_row(std::string_view name);
  void select_objective() { quadratic_row_ = kObjective; }
  bool is_objective(std::string_view name) const { return name == objective_name_; }
  Model finish() &&;

  Index find_row(std::string_view name) const;
  Index find_column(std::string_view name) const;
  // Threads may call these two at the same time.
  std::optional<Index> row_of(const NameTable::Key& key) const;
  std::optional<Index> column_of(const NameTable::Key& key) const { return columns_.find(key); }
  void prefetch_row(const NameTable::Key& key) const { rows_.prefetch(key); }
  void prefetch_column(const NameTable::Key& key) const { columns_.prefetch(key); }
  void prefetch_entry(Index row) const { __builtin_prefetch(last_columns_.data() + std::max(row - kObjective, 0)); }

  bool has_row(std::string_view name) const { return row_of(name).has_value(); }
  bool has_column(std::string_view name) const { return columns_.find(name) || late_columns_.find(name); }

 private:
  static constexpr Index kObjective = -1;
  static constexpr Index kDroppedRow = -2;
  static constexpr Index kFirstRankedObjective = -3;  // the others count down from it
  struct Row {
    char type = 'e';
    bool has_rhs = false;
    bool has_range = false;
    double rhs = 0;
    double range = 0;
  };

  std::string quoted_row(Index row) const;
  std::string quoted_column(Index column) const;
  void append_column();
  void finish_integers();
  void finish_quadratic();
  void set_upper(Index column, double value);
  void add_row_bounds(const Row& row);

  const LineReader& lines_;
  Model model_;
  // Other threads read these while the rest changes.
  alignas(64) NameTable rows_;
  NameTable free_rows_, ranked_rows_;
  std::string objective_name_;
  alignas(64) NameTable columns_;
  alignas(64) std::vector<Row> row_data_;
  NameTable late_columns_;  // which follow the others
  Row objective_;
  std::vector<RankedObjective> ranked_;
  // The last column with an entry in the objective, then in each row. Apart from the rows, it stays in the cache.
  std::vector<Index> last_columns_{-1};
  std::vector<std::pair<Triplet, std::int64_t>> quadratic_;  // with the line of each
  Index quadratic_row_ = kObjective;
  QuadraticTerms row_terms_;
  std::vector<bool> has_lower_;
  std::vector<bool> has_bound_;
  std::vector<bool> is_integer_;
  bool has_sense_ = false;
  bool is_from_glpk_ = false;
  bool inside_integer_markers_ = false;
  bool told_of_negative_upper_ = false;
};

}  // namespace cuabip
