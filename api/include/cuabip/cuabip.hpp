#pragma once

// The C++ interface of cuabip. It needs C++17.

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <ostream>
#include <string>
#include <string_view>
#include <vector>

#pragma GCC visibility push(default)
namespace cuabip {
inline namespace v2 {

// Compressed sparse columns. Entries may be unsorted, and those at the same place are added. Empty means all zero.
struct Matrix {
  std::vector<std::int64_t> starts;
  std::vector<std::int32_t> rows;
  std::vector<double> values;
};

// A run of `size` columns or rows in a cone. Its members have no bounds.
struct ConeRun {
  enum Kind {
    kSecondOrder,      // (t, x) with t >= ||x||
    kRotated,          // (u, v, x) with 2uv >= ||x||² and u, v >= 0
    kSemidefinite,     // a lower triangle by columns, with the off-diagonal entries times sqrt(2)
    kExponential,      // (x, y, z) with x >= y exp(z/y) and y > 0, and its closure
    kDualExponential,  // (x, y, z) with x >= -z exp(y/z - 1) and z < 0, and its closure
    kPower,            // (x, z) with the product of x[k]^w[k] >= ||z|| and x >= 0
    kDualPower,        // the same with x[k] / w[k]
  };
  Kind kind = kSecondOrder;
  std::int32_t first = 0;
  std::int32_t size = 0;
  std::vector<double> weights = {};  // w of a power cone. They are positive, and count relative to their sum
};

// The sum of values[k] · x[first[k]] · x[second[k]], which is added to a row that has one bound and stays convex.
struct QuadraticPart {
  std::int32_t row = 0;
  std::vector<std::int32_t> first, second;
  std::vector<double> values;
};

// A further objective, in the problem's sense. While it is optimized, the one before it may worsen by the largest of
// these two slacks and the setting objective-slack.
struct LaterCost {
  std::vector<double> cost;
  double constant = 0, absolute_slack = 0, relative_slack = 0;
};

// Optimize ½x'Px + cost'x + constant with row_lower <= Ax <= row_upper and column_lower <= x <= column_upper.
// A bound of 1e20 or more in magnitude is none.
struct Problem {
  bool maximize = false;
  double constant = 0;
  std::vector<double> cost, column_lower, column_upper, row_lower, row_upper;
  Matrix a;
  Matrix p;  // symmetric, with both triangles
  std::vector<ConeRun> column_cones;
  std::vector<ConeRun> row_cones;  // for Ax - row_apex
  std::vector<double> row_apex;    // over all rows; may be empty for zeros
  std::vector<std::string> column_names, row_names;
  std::vector<QuadraticPart> quadratic_parts = {};
  std::vector<LaterCost> later_costs = {};  // in order; not with P
};

// A problem's costs and bounds, changed. One that is empty stays as the problem has it.
struct Variant {
  std::vector<double> cost = {}, column_lower = {}, column_upper = {}, row_lower = {}, row_upper = {};
};

// The first three are proved on the problem as given. Each prints as, and equals, its name in the program's report.
enum class SolveStatus : std::int32_t {
  kOptimal,
  kPrimalInfeasible,
  kDualInfeasible,
  kTimeLimit,
  kIterationLimit,
  kInterrupted,
  kNumericalError
};

// Such as "primal_infeasible".
const char* to_string(SolveStatus status);
inline std::ostream& operator<<(std::ostream& stream, SolveStatus status) { return stream << to_string(status); }
inline bool operator==(SolveStatus status, std::string_view name) { return to_string(status) == name; }
inline bool operator!=(SolveStatus status, std::string_view name) { return to_string(status) != name; }

// Between which values each cost, and each row's bound, keeps the basis optimal while all other data stay. A row's
// bound is the one that holds it, or else the nearer one.
struct VertexRanges {
  std::vector<double> cost_lowest, cost_highest, bound, bound_lowest, bound_highest;
};

// Sides of rows and of columns' bounds that contradict each other.
struct ConflictSet {
  struct Side {
    std::int32_t index = 0;
    bool is_upper = false;
  };
  // The rows, or the columns, whose names differ only in their numbers or indices.
  struct Group {
    std::string pattern;  // such as "balance_*"
    bool of_rows = false;
    std::int64_t members = 0;
    double share = 0;  // of the proof's weight
    Side heaviest;
  };
  std::vector<Side> rows, columns;
  bool irreducible = false;        // without any one of them, the rest is feasible
  std::vector<Group> groups = {};  // the heaviest member first
};

// The change of bounds with the least sum that makes a problem feasible.
struct Relaxation {
  struct Change {
    std::string name;
    bool of_row = false;
    std::int32_t index = 0;
    bool is_upper = false;
    double old_bound = 0, new_bound = 0;
  };
  SolveStatus status = SolveStatus::kNumericalError;  // infeasible if the bounds that may move are not enough
  std::optional<double> total_relaxation;             // if optimal, like the next two
  std::vector<Change> changes;                        // the largest first
  std::vector<double> x;                              // feasible after them
  std::string obstacle;
};

// A row's status is that of its activity.
struct VertexBasis {
  enum Status : std::int32_t { kAtLower, kBasic, kAtUpper, kFreeAtZero };
  std::vector<Status> columns, rows;
};

struct Update {
  std::string stage;
  std::int64_t iterations = 0;
  double matrix_passes = 0, seconds = 0, objective = 0, primal_residual = 0, dual_residual = 0, gap = 0;
  std::optional<double> objective_drift = {};  // its relative move in the last quarter of the stage
  std::optional<double> seconds_left = {};     // if the errors show a trend
};

// The program's report. What was not computed is empty.
struct Answer {
  SolveStatus status = SolveStatus::kNumericalError;
  std::vector<double> x, y, reduced_costs;  // reduced_costs = Px + cost - A'y, in either sense
  std::vector<double> ray;                  // over the rows if primal infeasible, over the columns if dual infeasible
  // The rest of a proof of infeasibility: for each quadratic row in order, the point of its tangent over its own
  // columns.
  std::vector<double> ray_tangents;
  std::optional<double> objective, dual_objective, primal_residual, dual_residual, gap, max_violation;
  std::vector<double> objectives;     // at x: the first, and then the later ones. y belongs to the first
  std::string obstacle;               // the test, and the row or column, that keep x from being optimal
  std::vector<std::string> warnings;  // failures that the solve outlived, such as of a crossover, a checkpoint or a GPU

  std::optional<bool> exact_zeros, vertex;
  std::string crossover_status;        // "done", "failed", "time_limit" or "interrupted"
  std::optional<VertexBasis> basis;    // after set("crossover", "on")
  std::optional<VertexRanges> ranges;  // after set("ranges", "on")

  std::int64_t iterations = 0;
  double matrix_passes = 0;
  std::int64_t factorizations = 0;
  double seconds = 0;
  std::optional<double> presolve_seconds, setup_seconds, solve_seconds, exact_zeros_seconds, crossover_seconds;
  std::string device, linear_solver;
  std::string machine_profile;  // its file, or "estimates"
  bool reused_setup = false;
  std::vector<Update> history;  // thinned
};

// Bad input throws std::invalid_argument, and a failing GPU std::runtime_error. Nothing here prints or handles signals.
std::string version();

// Any format that the program reads. `notice` is told of each choice made on the way, and a model with
// integer variables is refused unless `relax_integers` makes them continuous.
Problem read_problem(const std::string& path, const std::function<void(const std::string&)>& notice = {},
                     bool relax_integers = false);

// Solves one problem, again and again as its costs and bounds change. Each solve starts from the last answer, and keeps
// the scaling, the ordering and the matrix on the device if presolve yields the same matrix. Separate solvers may run
// on separate threads.
class Solver {
 public:
  explicit Solver(Problem problem);
  Solver(Solver&&) noexcept;
  Solver& operator=(Solver&&) noexcept;
  ~Solver();

  // A command-line setting without its dashes, such as set("time-limit", "60").
  void set(const std::string& name, const std::string& value);
  void set(const std::string& name, double value);

  // Replaces the whole problem and forgets the last answer. The settings and the callbacks stay.
  void set_problem(Problem problem);
  void set_cost(std::vector<double> cost);
  void set_later_costs(std::vector<LaterCost> costs);
  void set_column_bounds(std::vector<double> lower, std::vector<double> upper);
  void set_row_bounds(std::vector<double> lower, std::vector<double> upper);
  void set_row_apex(std::vector<double> apex);
  // Replaces P, and keeps the last answer as the next start.
  void set_quadratic(Matrix p);
  // Each of these keeps what it can of the last answer as the next start, and changes nothing if it throws.
  // `a` is the new block: the new rows over all columns, or the new columns over all rows.
  void add_rows(Matrix a, const std::vector<double>& lower, const std::vector<double>& upper);
  void add_columns(Matrix a, const std::vector<double>& cost, const std::vector<double>& lower,
                   const std::vector<double>& upper);
  // Later rows or columns move up. A cone goes whole or not at all.
  void delete_rows(const std::vector<std::int32_t>& rows);
  void delete_columns(const std::vector<std::int32_t>& columns);
  // Replaces entries of A. A value of 0 removes one.
  void set_entries(const std::vector<std::int32_t>& rows, const std::vector<std::int32_t>& columns,
                   const std::vector<double>& values);

  // Replaces the last answer as the next start. An empty x starts cold; y may be empty.
  void set_start(std::vector<double> x, std::vector<double> y = {});
  void set_checkpoint(const std::string& path, double interval_seconds = 300);

  // Called on a solving thread, one at a time.
  void on_progress(std::function<void(const Update&)> callback);
  void on_log(std::function<void(const std::string&)> callback);
  void on_warning(std::function<void(const std::string&)> callback);

  Answer solve();
  // An answer for each, within one time limit. One that fails does not stop the others, and a stop keeps those that are
  // done. The problem and the next start stay as they are.
  std::vector<Answer> solve_many(std::vector<Variant> variants);
  // Only the lines with these names, or shell patterns such as "cap*", may move; without any, all may. The problem
  // stays as it is, and the mended one is written to `path` unless that is empty. It takes no cones or quadratic rows.
  Relaxation relax(const std::vector<std::string>& rows = {}, const std::vector<std::string>& columns = {},
                   const std::string& path = {});
  // Solves, and shrinks a proof of infeasibility within the time limit. Empty unless the status is "primal_infeasible".
  // It takes no cones or quadratic rows.
  std::optional<ConflictSet> explain();
  // The last answer's, in the MPS basis format and as CSV. They throw std::invalid_argument if it had none, or if the
  // problem has changed so that it no longer holds.
  void write_basis(const std::string& path) const;
  void write_ranges(const std::string& path) const;
  // Makes the running solve, or else the next one, return its best point as "interrupted". The only call that is safe
  // from another thread or a signal handler.
  void interrupt() noexcept;

 private:
  struct [[gnu::visibility("hidden")]] State;
  std::unique_ptr<State> state_;
};

}  // namespace v2
}  // namespace cuabip
#pragma GCC visibility pop
