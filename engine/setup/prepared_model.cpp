#include "engine/setup/prepared_model.h"

#include <fmt/core.h>

#include "core/base/errors.h"
#include "core/base/scalar_math.h"
#include "core/cones/cones.h"
#include "core/linear/blas_buffers.h"
#include "cpu/cpu_device.h"
#include "cpu/factor/dependent_rows.h"
#include "cpu/factor/sparse_kkt_solver.h"
#include "engine/choice/factor_cost.h"
#include "engine/choice/stage_rules.h"
#include "engine/setup/device_choice.h"

namespace cuabip {
namespace {

// Each search for a plan looks well past the budget, so that a growing budget repeats it only a few times.
constexpr double kSearchPastBudget = 8;

// Adds its own lifetime to the set-up time.
class SetupTimer {
 public:
  explicit SetupTimer(Effort& effort) : seconds_(effort.setup_seconds) {}
  ~SetupTimer() { seconds_ = seconds_.value_or(0) + watch_.seconds(); }
  SetupTimer(const SetupTimer&) = delete;
  SetupTimer& operator=(const SetupTimer&) = delete;

 private:
  std::optional<double>& seconds_;
  Stopwatch watch_;
};

// With the copies of the model and the vectors of the steps.
double bytes_to_factor(double factor_bytes, const Model& model) {
  constexpr double kBytesPerNonzero = 120;
  constexpr double kBytesPerLine = 700;
  return factor_bytes + kBytesPerNonzero * static_cast<double>(model.nonzeros() + model.quadratic.nonzeros()) +
         kBytesPerLine * (static_cast<double>(model.rows()) + model.columns());
}

bool fits_in_memory(double factor_bytes, const Model& model) {
  constexpr double kUsableShare = 0.8;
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

void PreparedModel::begin_solve(const MethodChoices& choices, const SolveContext& context) {
  effort_ = {.factorizations = kkt_ ? -kkt_->factorizations() : 0, .reused_setup = context_ != nullptr};
  choices_ = &choices;
  context_ = &context;
  deadline_ = context.deadline;
}

void PreparedModel::follow_model(bool has_same_equations) {
  // An equation's slack has no step, so the metric holds only while the same rows are equations.
  if (!has_same_equations) last_starts_ = {};
  for (auto& [step, scaling] : scalings_) measure_sizes(model_, scaling);
  if (gpu_) gpu_->update(model_);
  if (cpu_) cpu_->update(model_);
}

const Scaling& PreparedModel::scaling(StepKind step) {
  if (const auto found = scalings_.find(step); found != scalings_.end()) return found->second;
  Device& scaler = step != StepKind::kDirect || model_.split ? device(step) : cpu();
  const SetupTimer timer(effort_);
  Scaling scaling = scaler.equilibrate(choices_->scaling(step), deadline_);
  scale_columns_without_entries(model_, scaling);
  measure_sizes(model_, scaling);
  return scalings_[step] = std::move(scaling);
}

Device& PreparedModel::cpu() {
  if (cpu_) return *cpu_;
  const SetupTimer timer(effort_);
  deadline_.enforce();
  const CpuOptions options{.threads = context_->threads, .deadline = Deadline::following(deadline_)};
  cpu_ = (model_.split ? make_cpu_share_device : make_cpu_device)(model_, options);
  return *cpu_;
}

Device& PreparedModel::device(StepKind step) {
  if (device_name_.empty()) {
    const KktSolver* factor = step == StepKind::kDirect && !model_.split ? &kkt() : nullptr;
    const SetupTimer timer(effort_);
    deadline_.enforce();
    std::tie(gpu_, device_name_) =
        load_onto_gpu(model_, factor, *context_, Deadline::following(deadline_), current_context());
  }
  Device& device = gpu_ ? *gpu_ : cpu();
  effort_.device = device_name_;
  effort_.bytes_per_pass = device.bytes_per_pass();
  return device;
}

Device& PreparedModel::device_for_finish(KktSolver& factor) {
  const bool can_reside = factor.is_on_gpu() && factor.open_factor() != nullptr &&
                          std::ranges::none_of(model_.variable_cones(), scales_on_host);
  return can_reside ? device(StepKind::kDirect) : cpu();
}

bool PreparedModel::plan_dense_factorization() {
  std::optional<DataShape> shape = context_->options.has_data_matrix ? DataShape::of(model_) : std::nullopt;
  if (!shape || !suits_dense_factorization(*shape, model_)) return false;
  context_->log(fmt::format("factor: dense, of order {}, {:.1e} flops", shape->order(), shape->flops()));
  factor_cost_ = factor_cost_in_passes(model_, shape->flops(), 0);
  data_shape_ = std::move(shape);
  return true;
}

void PreparedModel::plan_factorization(double most_flops, std::optional<double> due_passes) {
  const SetupTimer timer(effort_);
  if (!plan_ && plan_dense_factorization()) {
    planned_flops_ = most_flops;
    return;
  }
  const PlanRequest request{most_flops, context_->settings.ordering};
  if (!due_passes) return adopt(search_for_plan(model_, request, std::exchange(plan_, {}), deadline_), most_flops);
  context_->log(fmt::format("factor: planning on the host until pass {:.0f}", *due_passes));
  plan_search_.emplace(model_, request, std::exchange(plan_, {}), *due_passes);
}

void PreparedModel::take_background_plan() {
  const SetupTimer timer(effort_);
  adopt(plan_search_->take(deadline_), plan_search_->most_flops());
  plan_search_.reset();
}

void PreparedModel::adopt(std::optional<KktPlan> plan, double most_flops) {
  constexpr double kAssemblySlowness = 12;  // its flops are scattered
  plan_ = std::move(plan);
  planned_flops_ = most_flops;
  if (!plan_) return context_->log(fmt::format("factor: more than {:.1e} flops, too dear for now", most_flops));
  const Ordering& ordering = plan_->ordering;
  is_ordered_for_good_ = ordering.flops <= most_flops;
  context_->log(fmt::format("factor: {:.0f} nonzeros, {:.1e} flops, {:.0f} MB, by {}", ordering.nonzeros,
                            ordering.flops, plan_->bytes() / 1e6, ordering.is_dissected ? "metis" : "amd"));
  if (fits_in_memory(plan_->bytes(), model_) && fits_in_address_space(bytes_to_factor(plan_->bytes(), model_)))
    factor_cost_ =
        factor_cost_in_passes(model_, ordering.flops + kAssemblySlowness * plan_->assembly_flops, ordering.nonzeros);
}

// A model that is kept for later solves changes between them, so no thread may go on reading it.
double PreparedModel::passes_to_plan() const {
  const bool is_worth_a_thread = life_ == Life::kOneSolve && model_.nonzeros() >= rules::kNonzerosThatOrderQuickly;
  return is_worth_a_thread && choices_->may_factor() && would_iterate_on_gpu(model_, *context_)
             ? context_->profile.figures.pass_speedup * rules::kPassesToOrder
             : 0;
}

double PreparedModel::factor_cost(double budget, double passes) {
  if (plan_search_ && passes >= plan_search_->due_passes()) take_background_plan();
  const double advantage = pass_advantage(model_, *context_);
  const double flops = budget / advantage * flops_per_pass(model_);
  // Ordering a model that could not be factored without any fill would only take time and memory.
  if (!plan_search_ && !is_plan_final() && flops > planned_flops_ && fits_in_memory(0, model_)) {
    const double delay = passes_to_plan();
    plan_factorization(kSearchPastBudget * flops, delay > 0 ? std::optional(passes + delay) : std::nullopt);
  }
  return plan_search_ ? kInfinity : advantage * factor_cost_;
}

double PreparedModel::factorization_work() const {
  return static_cast<double>(factorizations()) * finite_or_zero(factor_cost_);
}

KktSolver& PreparedModel::kkt() {
  if (kkt_) return *kkt_;
  if (plan_search_) take_background_plan();
  if (!is_plan_final()) plan_factorization(kInfinity);
  const Deadline deadline = Deadline::following(deadline_);
  const Scaling& factors = scaling(StepKind::kDirect);
  const SetupTimer timer(effort_);
  deadline_.enforce();
  if (data_shape_) {
    const auto load = [&](DenseMatrix matrix) {
      return load_dense_onto_device(std::move(matrix), *context_, deadline);
    };
    kkt_ = std::make_unique<DataKktSolver>(model_, *data_shape_, load);
    return *kkt_;
  }
  if (!plan_ || !fits_in_memory(plan_->bytes(), model_)) {
    throw InputError(
        fmt::format("the factor needs {:.1f} GB and memory holds {:.1f} GB: use linear-solver auto or iterative",
                    plan_ ? bytes_to_factor(plan_->bytes(), model_) / 1e9 : kInfinity, usable_memory_bytes() / 1e9));
  }
  DeviceLdlSource source = choose_device_ldl(plan_->ordering.flops, *context_, deadline, current_context());
  // Under a later solve's right-hand sides, rows may stop being redundant.
  if (!source.make && life_ == Life::kOneSolve && context_->settings.presolve.value_or(true)) {
    RowReduction reduction = without_dependent_rows(model_, factors, *plan_, deadline);
    effort_.factorizations += reduction.factorizations;
    kkt_ = std::move(reduction.solver);
    if (kkt_) context_->log(fmt::format("factor: {} dependent rows are left out", reduction.dropped));
  }
  if (!kkt_) kkt_ = std::make_unique<SparseKktSolver>(model_, std::move(*plan_), deadline, std::move(source));
  return *kkt_;
}

Effort PreparedModel::effort() const {
  Effort effort = effort_;
  effort.factorizations = factorizations();
  return effort;
}

void PreparedModel::transfer(Archive& archive) {
  for (Start& start : last_starts_) archive(start.sigma, start.mu, start.metric, start.travel);
  double planned_flops = planned_flops_;
  bool has_kkt = kkt_ != nullptr;
  stored_factorizations_ = factorizations();
  double searched_flops = plan_search_ ? plan_search_->most_flops() : 0;
  double due_passes = plan_search_ ? plan_search_->due_passes() : 0;
  archive(planned_flops, searched_flops, due_passes, has_kkt, stored_factorizations_);
  if (archive.is_loading() && planned_flops > 0) plan_factorization(planned_flops);
  if (archive.is_loading() && searched_flops > 0)
    plan_factorization(searched_flops, passes_to_plan() > 0 ? std::optional(due_passes) : std::nullopt);
  if (has_kkt) kkt().transfer(archive);
}

void PreparedModel::end_resume() { effort_.factorizations += stored_factorizations_ - factorizations(); }

}  // namespace cuabip
