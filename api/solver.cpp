#include <fmt/core.h>
#include <omp.h>
#include <pthread.h>

#include "api/public_types.h"
#include "core/io/basis_file.h"
#include "core/io/escaping.h"
#include "core/io/model_file.h"
#include "core/io/ranges_file.h"
#include "core/model/editing.h"
#include "core/settings/catalog.h"
#include "engine/setup/machine.h"
#include "engine/setup/setup_cache.h"
#include "engine/studies/variants.h"

namespace cuabip {
namespace {

// A forked child would wait for ever for OpenMP's idle threads, which it does not have. They start again when needed.
[[gnu::constructor]] void end_idle_threads_before_each_fork() {
  pthread_atfork([] { omp_pause_resource_all(omp_pause_soft); }, nullptr, nullptr);
}

}  // namespace

struct Solver::State {
  Model model;
  Settings settings;
  SolveOptions options;
  SetupCache cache;
  std::optional<Basis> basis;
  std::optional<Ranges> ranges;
  std::atomic<bool> stop = false;

  // No request to stop may outlive the work, even if that throws.
  template <class Work>
  auto interruptibly(const Work& work) {
    const auto clear_stop = [](std::atomic<bool>* flag) { *flag = false; };
    const std::unique_ptr<std::atomic<bool>, decltype(clear_stop)> stop_guard(&stop, clear_stop);
    options.deadline = Deadline(settings.time_limit, &stop);
    return with_public_errors([&] { return work(*options.deadline); });
  }

  template <class Change>
  void edit(const Change& change) {
    ModelEdit edited{model, options.warm_start};
    with_public_errors([&] {
      change(edited);
      make_huge_bounds_infinite(edited.model);
      validate(edited.model);
    });
    model = std::move(edited.model);
    options.warm_start = std::move(edited.point);
    basis.reset();
    ranges.reset();
  }

  // Leaves the model as it was if the new values are refused.
  void replace(std::initializer_list<std::pair<Vector Model::*, Vector*>> changes) {
    const auto swap_all = [&] {
      for (const auto& [field, values] : changes) std::swap(model.*field, *values);
    };
    swap_all();
    try {
      validate(model);
    } catch (const InputError& error) {
      swap_all();
      throw std::invalid_argument(error.what());
    }
    make_huge_bounds_infinite(model);
    ranges.reset();
  }
};

std::string v2::version() { return CUABIP_VERSION; }

const char* v2::to_string(SolveStatus status) {
  return name_of(static_cast<Status>(status)).data();  // NOLINT(bugprone-suspicious-stringview-data-usage): a literal
}

Problem v2::read_problem(const std::string& path, const std::function<void(const std::string&)>& notice,
                         bool relax_integers) {
  const ReadContext context{.notice = notice, .threads = threads_to_use(0), .relaxes_integers = relax_integers};
  return to_problem(with_public_errors([&] { return read_model(path, context); }));
}

Solver::Solver(Problem problem) : state_(std::make_unique<State>()) { set_problem(std::move(problem)); }

void Solver::set_problem(Problem problem) {
  state_->model = with_public_errors([&] { return to_model(std::move(problem)); });
  state_->options.warm_start = {};
  state_->basis.reset();
  state_->ranges.reset();
}

Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;
Solver::~Solver() = default;

void Solver::set(const std::string& name, const std::string& value) {
  const Settings before = state_->settings;
  with_public_errors([&] { set_setting(state_->settings, name, value); });
  for (const SettingInfo& setting : setting_catalog()) {
    if (setting.effects.on_setup && setting.print(before) != setting.print(state_->settings)) state_->cache.clear();
  }
}

void Solver::set(const std::string& name, double value) { set(name, fmt::format("{}", value)); }
void Solver::set_cost(Vector cost) { state_->replace({{&Model::cost, &cost}}); }
void Solver::set_later_costs(std::vector<LaterCost> costs) {
  state_->edit([&](ModelEdit& edit) { edit.model.later_objectives = to_later_objectives(std::move(costs)); });
}
void Solver::set_column_bounds(Vector lower, Vector upper) {
  state_->replace({{&Model::column_lower, &lower}, {&Model::column_upper, &upper}});
}
void Solver::set_row_bounds(Vector lower, Vector upper) {
  state_->replace({{&Model::row_lower, &lower}, {&Model::row_upper, &upper}});
}
void Solver::set_row_apex(Vector apex) { state_->replace({{&Model::cone_rhs, &apex}}); }

void Solver::set_quadratic(Matrix p) {
  state_->edit([&](ModelEdit& edit) {
    const Index columns = edit.model.columns();
    edit.model.quadratic = p.values.empty() ? SparseMatrix() : to_sparse(std::move(p), columns, columns, "P");
  });
}

void Solver::add_rows(Matrix a, const Vector& lower, const Vector& upper) {
  state_->edit([&](ModelEdit& edit) {
    edit.add_rows(
        to_sparse(std::move(a), edit.model.columns(), static_cast<Index>(lower.size()), "the block of new rows"), lower,
        upper);
  });
}

void Solver::add_columns(Matrix a, const Vector& cost, const Vector& lower, const Vector& upper) {
  state_->edit([&](ModelEdit& edit) {
    edit.add_columns(
        to_sparse(std::move(a), static_cast<Index>(cost.size()), edit.model.rows(), "the block of new columns"), cost,
        lower, upper);
  });
}

void Solver::delete_rows(const std::vector<Index>& rows) {
  state_->edit([&](ModelEdit& edit) { edit.delete_rows(rows); });
}

void Solver::delete_columns(const std::vector<Index>& columns) {
  state_->edit([&](ModelEdit& edit) { edit.delete_columns(columns); });
}

void Solver::set_entries(const std::vector<Index>& rows, const std::vector<Index>& columns, const Vector& values) {
  if (rows.size() != values.size() || columns.size() != values.size())
    throw std::invalid_argument("the entries' rows, columns and values differ in number");
  std::vector<Triplet> entries;
  entries.reserve(values.size());
  for (std::size_t k = 0; k < values.size(); ++k) entries.push_back({columns[k], rows[k], values[k]});
  state_->edit([&](ModelEdit& edit) { edit.set_entries(entries); });
}

void Solver::set_start(Vector x, Vector y) {
  state_->options.warm_start = with_public_errors([&] {
    return checked_warm_start(state_->model, {std::move(x), std::move(y)});
  });
}

void Solver::set_checkpoint(const std::string& path, double interval_seconds) {
  state_->options.checkpoint_path = path;
  state_->options.checkpoint_interval = interval_seconds;
}

void Solver::on_progress(std::function<void(const Update&)> callback) {
  state_->options.progress = nullptr;
  if (callback)
    state_->options.progress = [callback = std::move(callback)](const Progress& progress) {
      callback(to_update(progress));
    };
}

void Solver::on_log(std::function<void(const std::string&)> callback) {
  state_->options.log = nullptr;
  if (callback)
    state_->options.log = [callback = std::move(callback)](const std::string& line) { callback(displayable(line)); };
}

void Solver::on_warning(std::function<void(const std::string&)> callback) {
  state_->options.warn = nullptr;
  if (callback)
    state_->options.warn = [callback = std::move(callback)](const std::string& line) { callback(displayable(line)); };
}

Answer Solver::solve() {
  SolveOptions& options = state_->options;

  options.cache = options.checkpoint_path.empty() ? &state_->cache : nullptr;  // a checkpoint rebuilds its own set-up
  // Nothing of the last solve may stand for one that throws.
  state_->basis.reset();
  state_->ranges.reset();
  Result result = state_->interruptibly(
      [&](const Deadline& /*deadline*/) { return cuabip::solve(state_->model, state_->settings, options); });
  state_->ranges = result.ranges;
  state_->basis = result.basis;
  if (result.verification && std::isfinite(result.verification->gap)) options.warm_start = result.point;
  const bool is_done = result.status <= Status::kDualInfeasible && !result.crossover_error;
  if (is_done && !options.checkpoint_path.empty()) std::remove(options.checkpoint_path.c_str());
  return to_answer(state_->model, std::move(result));
}

std::vector<Answer> Solver::solve_many(std::vector<Variant> variants) {
  std::vector<VariedValues> values;
  values.reserve(variants.size());
  for (auto& [cost, column_lower, column_upper, row_lower, row_upper] : variants)
    values.push_back({std::move(cost), std::move(column_lower), std::move(column_upper), std::move(row_lower),
                      std::move(row_upper)});
  std::vector<Answer> answers(values.size());
  state_->options.cache = &state_->cache;
  state_->interruptibly([&](const Deadline& /*deadline*/) {
    solve_variants(
        state_->model, values, state_->settings, state_->options,
        [&](std::size_t k, const Model& model, Result result) { answers[k] = to_answer(model, std::move(result)); });
  });
  return answers;
}

Relaxation Solver::relax(const std::vector<std::string>& rows, const std::vector<std::string>& columns,
                         const std::string& path) {
  const Model& model = state_->model;
  const SolveOptions& options = state_->options;
  return state_->interruptibly([&](const Deadline& deadline) {
    std::optional<OutputFile> file;
    if (!path.empty()) {
      require_writable_model_extension(path);
      file.emplace(path);
    }
    LeastRelaxation found = find_least_relaxation(
        model, {rows, columns}, state_->settings,
        {.progress = options.progress, .log = options.log, .warn = options.warn, .deadline = deadline});
    if (file) found.total ? write_model(mended_model(model, found.changes), *file) : file->withdraw();
    return to_relaxation(model, std::move(found));
  });
}

std::optional<ConflictSet> Solver::explain() {
  const Model& model = state_->model;
  if (!can_explain(model)) throw std::invalid_argument("explain takes only linear rows, and no cones");
  return state_->interruptibly([&](const Deadline& deadline) -> std::optional<ConflictSet> {
    Settings settings = state_->settings;
    settings.exact_zeros = settings.crossover = settings.ranging = false;
    const Result result = cuabip::solve(model, settings, {.log = state_->options.log, .deadline = deadline});
    if (result.status != Status::kPrimalInfeasible) return std::nullopt;
    return to_conflict_set(model, shrink_conflict(model, result.ray, settings, deadline, state_->options.log));
  });
}

void Solver::write_ranges(const std::string& path) const {
  with_public_errors([&] {
    if (!state_->basis || !state_->ranges)
      throw InputError("there are no ranges: solve to a vertex with the setting ranges on");
    OutputFile file(path);
    cuabip::write_ranges(state_->model, *state_->basis, *state_->ranges, file);
  });
}

void Solver::write_basis(const std::string& path) const {
  with_public_errors([&] {
    if (!state_->basis) throw InputError("there is no basis: the last answer is not a vertex that crossover has found");
    OutputFile file(path);
    cuabip::write_basis(state_->model, *state_->basis, file);
  });
}

void Solver::interrupt() noexcept { state_->stop = true; }

}  // namespace cuabip
