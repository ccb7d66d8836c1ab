#include "api/workbench.h"

#include <fmt/core.h>

#include "core/base/errors.h"
#include "core/drive/pilot.h"
#include "cpu/factor/dependent_rows.h"
#include "cpu/factor/sparse_kkt_solver.h"

namespace cuabip {
namespace {

// Adds its own lifetime to the report's set-up time.
class SetupTimer {
 public:
  explicit SetupTimer(Session& session) : seconds_(session.result.seconds.setup) {}
  ~SetupTimer() { seconds_ = seconds_.value_or(0) + watch_.seconds(); }
  SetupTimer(const SetupTimer&) = delete;
  SetupTimer& operator=(const SetupTimer&) = delete;

 private:
  std::optional<double>& seconds_;
  Stopwatch watch_;
};

bool fits_in_memory(const KktPlan& plan) { return plan.bytes() < 0.6 * usable_memory_bytes(); }

}  // namespace

Workbench::Workbench(const Model& model, const Strategy& strategy, Session& session, Setup* kept)
    : model_(model), strategy_(strategy), session_(session), setup_(kept != nullptr ? *kept : own_) {
  setup_.deadline = session.deadline;
  factorization_offset_ = -factorizations();
}

Workbench::~Workbench() { session_.result.factorizations += factorizations(); }

const Scaling& Workbench::scaling(StepKind step) {
  if (const auto found = setup_.scalings.find(step); found != setup_.scalings.end()) return found->second;
  Device* fast_products = step != StepKind::kDirect && !model_.has_cones() ? &device(step) : nullptr;
  const SetupTimer timer(session_);
  const ScalingPlan plan = strategy_.scaling(step);
  Scaling scaling =
      equilibrate(model_, fast_products != nullptr ? plan.without_norm_rounds() : plan, session_.deadline);
  if (fast_products != nullptr) {
    fast_products->balance_norms(plan, session_.deadline, scaling);
    measure_sizes(model_, scaling);
  }
  return setup_.scalings[step] = std::move(scaling);
}

Device& Workbench::device(StepKind step) {
  if (!setup_.device) {
    const SetupTimer timer(session_);
    setup_.device = load_onto_device(model_, step, session_, Deadline::following(setup_.deadline));
    setup_.device_name = session_.result.device.value_or("");
  }
  session_.result.device = setup_.device_name;
  return *setup_.device;
}

// Very sparse data is left to the sparse factorization, which also keeps to the smaller dimension.
bool Workbench::plan_dense_factorization() {
  std::optional<DataShape> shape = session_.options.has_data_matrix ? DataShape::of(model_) : std::nullopt;
  if (!shape ||
      shape->bytes() > std::min(0.5 * usable_memory_bytes(), 1e8 + 800.0 * static_cast<double>(model_.nonzeros())))
    return false;
  session_.log(fmt::format("factor: dense, of order {}, {:.1e} flops", shape->order(), shape->flops()));
  setup_.factor_cost = factor_cost_in_passes(model_, shape->flops(), 0);
  setup_.data_shape = std::move(shape);
  return true;
}

void Workbench::plan_factorization(double most_flops) {
  const SetupTimer timer(session_);
  if (!plan_dense_factorization()) setup_.plan = plan_kkt(model_, most_flops, session_.deadline);
  setup_.planned_flops = most_flops;
  if (setup_.data_shape) return;
  if (!setup_.plan) return session_.log(fmt::format("factor: more than {:.1e} flops, too dear for now", most_flops));
  const KktPlan& plan = *setup_.plan;
  session_.log(fmt::format("factor: {:.0f} nonzeros, {:.1e} flops, {:.0f} MB", plan.ordering.nonzeros,
                           plan.ordering.flops, plan.bytes() / 1e6));
  if (fits_in_memory(plan))
    setup_.factor_cost =
        factor_cost_in_passes(model_, plan.ordering.flops + 10 * plan.assembly_flops, plan.ordering.nonzeros);
}

// Each search looks well past the budget, so that a growing budget repeats it only a few times.
double Workbench::factor_cost(double budget) {
  const double flops = budget * flops_per_pass(model_);
  if (!setup_.plan && !setup_.data_shape && flops > setup_.planned_flops) plan_factorization(8 * flops);
  return setup_.factor_cost;
}

KktSolver& Workbench::kkt() {
  if (setup_.kkt) return *setup_.kkt;
  if (!setup_.plan && !setup_.data_shape) plan_factorization(kInfinity);
  const Deadline deadline = Deadline::following(setup_.deadline);
  const Scaling& factors = scaling(StepKind::kDirect);
  const SetupTimer timer(session_);
  if (setup_.data_shape) {
    const auto load = [&](DenseMatrix matrix) { return load_dense_onto_device(std::move(matrix), session_, deadline); };
    setup_.kkt = std::make_unique<DataKktSolver>(model_, *setup_.data_shape, load);
    return *setup_.kkt;
  }
  if (!setup_.plan || !fits_in_memory(*setup_.plan)) {
    throw InputError(
        fmt::format("the factor needs {:.1f} GB and memory holds {:.1f} GB: use linear-solver auto or iterative",
                    setup_.plan ? setup_.plan->bytes() / 1e9 : kInfinity, usable_memory_bytes() / 1e9));
  }
  // A kept set-up must hold for other right-hand sides, under which rows may stop being redundant.
  if (&setup_ == &own_ && session_.settings.presolve.value_or(true)) {
    RowReduction reduction = without_dependent_rows(model_, factors, *setup_.plan, deadline);
    factorization_offset_ += reduction.factorizations;
    setup_.kkt = std::move(reduction.solver);
    if (setup_.kkt) session_.log(fmt::format("factor: {} dependent rows are left out", reduction.dropped));
  }
  if (!setup_.kkt) setup_.kkt = std::make_unique<SparseKktSolver>(model_, std::move(*setup_.plan), deadline);
  return *setup_.kkt;
}

void Workbench::transfer(Archive& archive) {
  double planned_flops = setup_.planned_flops;
  bool has_kkt = setup_.kkt != nullptr;
  stored_factorizations_ = factorizations();
  archive(planned_flops, has_kkt, stored_factorizations_);
  if (archive.is_loading() && planned_flops > 0) plan_factorization(planned_flops);
  if (has_kkt) kkt().transfer(archive);
}

void Workbench::end_resume() { factorization_offset_ += stored_factorizations_ - factorizations(); }

}  // namespace cuabip
