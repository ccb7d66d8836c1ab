#include "engine/setup/factor_planner.h"

#include <fmt/core.h>

#include "core/base/errors.h"
#include "core/base/scalar_math.h"
#include "core/linear/blas_buffers.h"
#include "cpu/factor/capacity_kkt_solver.h"
#include "cpu/factor/dependent_rows.h"
#include "engine/choice/factor_cost.h"
#include "engine/rules/stage_rules.h"

namespace cuabip {
namespace {

// Each search for a plan looks well past the budget, so that a growing budget repeats it only a few times.
constexpr double kSearchPastBudget = 8;
// How much cheaper nested dissection often makes a dear factor.
constexpr double kGainOfDissection = 4;
// Of memory. The need is an estimate, and a process that runs out is killed.
constexpr double kUsableShare = 0.8;

// With the copies of the model and the vectors of the steps.
double bytes_to_factor(double factor_bytes, const Model& model) {
  constexpr double kBytesPerNonzero = 120;
  constexpr double kBytesPerLine = 400;
  return factor_bytes + kBytesPerNonzero * static_cast<double>(model.nonzeros() + model.quadratic.nonzeros()) +
         kBytesPerLine * (static_cast<double>(model.rows()) + model.columns());
}

bool fits_in_memory(double factor_bytes, const Model& model) {
  return bytes_to_factor(factor_bytes, model) < kUsableShare * usable_memory_bytes();
}

bool fits_in_address_space(double bytes) { return bytes + unreserved_blas_bytes() < address_space_left(); }

// Very sparse data is left to the sparse factorization, which also keeps to the smaller dimension.
bool suits_dense_factorization(const DataShape& shape, const Model& model) {
  constexpr double kMemoryShare = 0.5;
  constexpr double kHarmlessBytes = 1e8;
  constexpr double kBytesPerNonzero = 800;  // a density of 1%
  return fits_in_memory(shape.bytes(), model) && fits_in_address_space(shape.bytes()) &&
         shape.bytes() <= std::min(kMemoryShare * usable_memory_bytes(),
                                   kHarmlessBytes + kBytesPerNonzero * static_cast<double>(model.nonzeros()));
}

}  // namespace

bool FactorPlanner::plan_dense_factorization() {
  std::optional<DataShape> shape = solve_.context->options.has_data_matrix ? DataShape::of(model_) : std::nullopt;
  if (!shape || !suits_dense_factorization(*shape, model_)) return false;
  solve_.context->log(fmt::format("factor: dense, of order {}, {:.1e} flops", shape->order(), shape->flops()));
  factor_cost_ = factor_cost_in_passes(model_, shape->flops(), 0);
  data_shape_ = std::move(shape);
  return true;
}

void FactorPlanner::plan_factorization(double most_flops, std::optional<double> due_passes) {
  const SetupTimer timer(solve_);
  if (!plan_ && plan_dense_factorization()) {
    planned_flops_ = most_flops;
    return;
  }
  is_for_host_ = !may_factor_on_gpu(model_, *solve_.context);
  const PlanRequest request{most_flops, solve_.context->settings.ordering, is_for_host_};
  if (!due_passes)
    return adopt(search_for_plan(model_, request, std::exchange(plan_, {}), solve_.deadline), most_flops);
  solve_.context->log(fmt::format("factor: planning on the host until pass {:.0f}", *due_passes));
  plan_search_.emplace(model_, request, std::exchange(plan_, {}), *due_passes);
}

void FactorPlanner::take_background_plan() {
  const SetupTimer timer(solve_);
  adopt(plan_search_->take(solve_.deadline), plan_search_->most_flops());
  plan_search_.reset();
}

void FactorPlanner::adopt(std::optional<KktPlan> plan, double most_flops) {
  constexpr double kAssemblySlowness = 12;  // its flops are scattered
  plan_ = std::move(plan);
  planned_flops_ = flops_for_next_search_ = most_flops;
  if (!plan_) return solve_.context->log(fmt::format("factor: more than {:.1e} flops, too dear for now", most_flops));
  const Ordering& ordering = plan_->ordering;
  is_ordered_for_good_ = ordering.is_dissected || ordering.flops <= most_flops;
  // The next search is due when dissection alone could bring the factor within the budget.
  if (!is_ordered_for_good_) flops_for_next_search_ = std::min(most_flops, ordering.flops / kGainOfDissection);
  solve_.context->log(fmt::format("factor: {:.0f} nonzeros, {:.1e} flops, {:.0f} MB, by {}", ordering.nonzeros,
                                  ordering.flops, plan_->bytes() / 1e6, ordering.is_dissected ? "metis" : "amd"));
  if (fits_in_memory(plan_->bytes(), model_) && fits_in_address_space(bytes_to_factor(plan_->bytes(), model_)))
    factor_cost_ =
        factor_cost_in_passes(model_, ordering.flops + kAssemblySlowness * plan_->assembly_flops, ordering.nonzeros);
}

double FactorPlanner::passes_to_plan() const {
  const bool is_worth_a_thread = model_.nonzeros() >= rules::kNonzerosThatOrderQuickly;
  return is_worth_a_thread && solve_.choices->may_factor() && would_iterate_on_gpu(model_, *solve_.context)
             ? solve_.context->profile.figures.pass_speedup * rules::kPassesToOrder
             : 0;
}

double FactorPlanner::factor_cost(double budget, double passes) {
  if (plan_search_ && passes >= plan_search_->due_passes()) take_background_plan();
  const double advantage = pass_advantage(model_, *solve_.context);
  const double flops = budget / advantage * flops_per_pass(model_);
  // Ordering a model that could not be factored without any fill would only take time and memory.
  if (!plan_search_ && !is_plan_final() && flops > flops_for_next_search_ && fits_in_memory(0, model_)) {
    const double delay = passes_to_plan();
    plan_factorization(kSearchPastBudget * flops, delay > 0 ? std::optional(passes + delay) : std::nullopt);
  }
  return plan_search_ ? kInfinity : advantage * factor_cost_;
}

double FactorPlanner::known_cost() const { return finite_or_zero(factor_cost_); }

void FactorPlanner::finish_planning() {
  if (plan_search_) take_background_plan();
  if (!is_plan_final()) plan_factorization(kInfinity);
}

std::unique_ptr<KktSolver> FactorPlanner::make_solver(const Scaling& scaling) {
  const Deadline deadline = Deadline::following(solve_.deadline);
  const SetupTimer timer(solve_);
  solve_.deadline.enforce();
  if (data_shape_) {
    const auto load = [&](DenseMatrix matrix) {
      return load_dense_onto_device(std::move(matrix), *solve_.context, deadline);
    };
    return std::make_unique<DataKktSolver>(model_, *data_shape_, load);
  }
  if (!plan_ || !fits_in_memory(plan_->bytes(), model_)) {
    throw InputError(
        fmt::format("the factor needs {:.1f} GB, over {:.0f}% of the {:.1f} GB that memory holds: use linear-solver "
                    "auto or iterative",
                    plan_ ? bytes_to_factor(plan_->bytes(), model_) / 1e9 : kInfinity, 100 * kUsableShare,
                    usable_memory_bytes() / 1e9));
  }
  if (plan_->capacity_rows) {
    solve_.context->log(fmt::format("factor: {} rows that tie a column to a capacity are eliminated first",
                                    plan_->capacity_rows->rows.size()));
    return std::make_unique<CapacityKktSolver>(std::move(*plan_), deadline);
  }
  const bool lacks_cudss = is_for_host_ && demands_gpu(solve_.context->settings);
  DeviceLdlSource source =
      lacks_cudss ? DeviceLdlSource()
                  : choose_device_ldl(plan_->ordering.flops, *solve_.context, deadline, solve_.context_later());
  has_left_out_rows_ = false;
  if (!source.make && solve_.context->settings.presolve.value_or(true)) {
    SmallerFactor smaller = without_dependent_rows(model_, scaling, *plan_, deadline);
    solve_.effort.factorizations += smaller.factorizations;
    has_left_out_rows_ = smaller.solver != nullptr;
    if (has_left_out_rows_) {
      solve_.context->log(fmt::format("factor: {} dependent rows are left out", smaller.dropped));
      return std::move(smaller.solver);
    }
  }
  return std::make_unique<SparseKktSolver>(model_, std::move(*plan_), deadline, std::move(source));
}

void FactorPlanner::transfer(Archive& archive) {
  double planned_flops = planned_flops_;
  double searched_flops = plan_search_ ? plan_search_->most_flops() : 0;
  double due_passes = plan_search_ ? plan_search_->due_passes() : 0;
  archive(planned_flops, searched_flops, due_passes);
  if (archive.is_loading() && planned_flops > 0) plan_factorization(planned_flops);
  if (archive.is_loading() && searched_flops > 0)
    plan_factorization(searched_flops, passes_to_plan() > 0 ? std::optional(due_passes) : std::nullopt);
}

}  // namespace cuabip
