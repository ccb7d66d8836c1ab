#include "api/workbench.h"

#include <fmt/core.h>

#include "core/base/errors.h"
#include "core/drive/pilot.h"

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

Workbench::~Workbench() { session_.result.factorizations += kkt_ ? kkt_->factorizations() : 0; }

const Scaling& Workbench::scaling() {
  if (!scaling_) {
    const SetupTimer timer(session_);
    scaling_ = equilibrate(model_, scaling_plan_, session_.deadline);
  }
  return *scaling_;
}

Device& Workbench::device(StepKind step) {
  if (!device_) {
    const SetupTimer timer(session_);
    device_ = load_onto_device(model_, step, session_);
  }
  return *device_;
}

// Very sparse data is left to the sparse factorization, which also keeps to the smaller dimension.
bool Workbench::plan_dense_factorization() {
  std::optional<DataShape> shape = session_.options.has_data_matrix ? DataShape::of(model_) : std::nullopt;
  if (!shape ||
      shape->bytes() > std::min(0.5 * usable_memory_bytes(), 1e8 + 800.0 * static_cast<double>(model_.nonzeros())))
    return false;
  session_.log(fmt::format("factor: dense, of order {}, {:.1e} flops", shape->order(), shape->flops()));
  factor_cost_ = factor_cost_in_passes(model_, shape->flops(), 0);
  searched_flops_ = kInfinity;
  data_shape_ = std::move(shape);
  return true;
}

void Workbench::plan_factorization(double most_flops) {
  const SetupTimer timer(session_);
  if (plan_dense_factorization()) return;
  plan_ = plan_kkt(model_, most_flops, session_.deadline);
  searched_flops_ = plan_ ? kInfinity : most_flops;
  if (!plan_) return session_.log(fmt::format("factor: more than {:.1e} flops, too dear for now", most_flops));
  const Ordering& ordering = plan_->ordering;
  session_.log(fmt::format("factor: {:.0f} nonzeros, {:.1e} flops, {:.0f} MB", ordering.nonzeros, ordering.flops,
                           plan_->bytes() / 1e6));
  if (fits_in_memory(*plan_))
    factor_cost_ = factor_cost_in_passes(model_, ordering.flops + 10 * plan_->assembly_flops, ordering.nonzeros);
}

// Each search looks well past the budget, so that a growing budget repeats it only a few times.
double Workbench::factor_cost(double budget) {
  const double flops = budget * flops_per_pass(model_);
  if (flops > searched_flops_) plan_factorization(8 * flops);
  return factor_cost_;
}

KktSolver& Workbench::kkt() {
  if (kkt_) return *kkt_;
  if (!plan_ && !data_shape_) plan_factorization(kInfinity);
  if (data_shape_) {
    const SetupTimer timer(session_);
    const auto load = [this](DenseMatrix matrix) { return load_dense_onto_device(std::move(matrix), session_); };
    kkt_ = std::make_unique<DataKktSolver>(model_, *data_shape_, load);
    return *kkt_;
  }
  if (!plan_ || !fits_in_memory(*plan_)) {
    throw InputError(
        fmt::format("the factor needs {:.1f} GB and memory holds {:.1f} GB: use linear-solver auto or iterative",
                    plan_ ? plan_->bytes() / 1e9 : kInfinity, usable_memory_bytes() / 1e9));
  }
  const SetupTimer timer(session_);
  kkt_ = std::make_unique<SparseKktSolver>(model_, std::move(*plan_), session_.deadline);
  return *kkt_;
}

}  // namespace cuabip
