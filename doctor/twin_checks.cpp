#include "doctor/twin_checks.h"

#include <limits>
#include <random>

#include "core/base/errors.h"
#include "core/base/vector_math.h"
#include "core/transform/one_sided_form.h"
#include "cpu/cpu_device.h"
#include "cpu/factor/sparse_kkt_solver.h"
#include "engine/setup/machine.h"

namespace cuabip {
namespace {

constexpr double kStartOfX = 0.25;

Twin::Trace trace_step(Device& device, const Model& model, Tuning tuning) {
  bool has_blocks = false;
  tuning.log = [&](const std::string& text) { has_blocks = has_blocks || text.find("blocks") != std::string::npos; };
  std::optional<SparseKktSolver> kkt;
  if (tuning.step == StepKind::kDirect) kkt.emplace(model, plan_kkt(model, kInfinity, {}).value(), Deadline());
  const Scaling scaling = equilibrate_on_cpu(model);
  const std::unique_ptr<Step> step = device.make_step(tuning, scaling, kkt ? &*kkt : nullptr);
  step->start({Vector(model.columns(), kStartOfX), Vector(model.rows(), 0.125)}, {});
  const Residuals first = step->iterate();
  Twin::Trace values;
  if (tuning.average_restart) {
    const PathState path = step->path_state();
    values = {{path.iterate_norm}, {path.average_residual}};
  }
  // Only the second restart has a forest's travel to measure.
  for (int epoch = 0; epoch < (tuning.forest ? 2 : 1); ++epoch) {
    step->restart(
        {.metric_sixteenths = 5, .from_average = tuning.average_restart, .follows_travel = tuning.travel_weights});
    step->iterate();
  }
  const Residuals last = step->iterate();
  if (tuning.skips_idle_lines && step->skipped_steps() == 0) throw std::logic_error("the twin has packed no lines");
  if (tuning.blocks && !has_blocks) throw std::logic_error("the twin has grown no blocks");
  const Measures measures = step->measure(true);
  Point point = step->point();
  values.insert(values.end(), {{first.first, first.last, last.first, last.last},
                               {measures.primal_norm, measures.primal_worst, measures.dual_norm, measures.dual_worst},
                               {measures.primal_objective, measures.dual_objective, measures.size},
                               {step->parameters().sigma},
                               std::move(point.x),
                               std::move(point.y)});
  return values;
}

double difference(Twin::Trace values, const Twin::Trace& expected) {
  if (values.size() != expected.size()) return kInfinity;
  double worst = 0;
  for (std::size_t k = 0; k < values.size(); ++k) {
    add_scaled(values[k], -1, expected[k]);
    if (!all_finite(values[k])) return kInfinity;
    worst = std::max(worst, max_magnitude(values[k]) / (1e-30 + max_magnitude(expected[k])));
  }
  return worst;
}

Twin step_twin(const std::string& name, const Model& model, const Tuning& tuning) {
  return {(model.is_linear() ? "" : "cone and ") + name + (tuning.single_precision ? " in single precision" : ""),
          model, [tuning](Device& device, const Model& own) { return trace_step(device, own, tuning); }, false,
          tuning.single_precision ? std::numeric_limits<float>::epsilon() : std::numeric_limits<double>::epsilon()};
}

Twin::Trace trace_finish(Device& device, const Model& model, bool homogeneous, KktPlan plan, DeviceLdlSource source) {
  constexpr int kSteps = 2;
  const Scaling scaling = equilibrate_on_cpu(model);
  SparseKktSolver kkt(model, std::move(plan), Deadline(), std::move(source));
  const std::unique_ptr<Finish> finish = device.make_finish({model, scaling, kkt, {}, homogeneous});
  finish->start({});
  Twin::Trace values;
  for (int step = 0; step < kSteps; ++step) {
    const Errors errors = finish->advance(0).value_or(Errors());
    values.push_back({errors.primal, errors.dual, errors.gap, errors.size});
  }
  Point point = finish->point();
  values.insert(values.end(), {std::move(point.x), std::move(point.y)});
  return values;
}

// Another order of additions, or a fused multiply-add, disturbs a run as much.
Model with_last_bits_changed(Model model, double last_bit, unsigned seed) {
  std::mt19937 random(seed);
  for (Vector* values : {&model.by_column.values, &model.cost}) {
    for (double& value : *values) value *= 1 + (random() % 2 == 0 ? 1 : -1) * last_bit;
  }
  return model;
}

}  // namespace

TwinResult run_twin(const Twin& twin, const CudaPlugin& plugin, const CudaOptions& options) {
  // CG keeps its diagonal in single precision, where a last bit can flip that two samples would not meet.
  constexpr double kLeastLimit = 1e-6;
  constexpr double kLimitOverRounding = 30;  // of which two samples give only the order
  const auto on_cpu = [&](const Model& model) {
    return twin.run(*make_cpu_device(model, {.threads = usable_cores()}), model);
  };
  const auto on_gpu = [&] { return twin.run(*plugin.load(twin.model, options), twin.model); };
  const Twin::Trace expected = on_cpu(twin.model);
  const Twin::Trace found = on_gpu();
  TwinResult result{twin.name, difference(found, expected), kLeastLimit};
  for (const unsigned seed : {1U, 2U}) {
    const double rounding = difference(on_cpu(with_last_bits_changed(twin.model, twin.last_bit, seed)), expected);
    result.limit = std::max(result.limit, kLimitOverRounding * rounding);
  }
  if (twin.must_repeat) result.repeats = on_gpu() == found;
  return result;
}

std::vector<Twin> step_twins(const Model& model) {
  std::vector<Twin> twins{step_twin("cg kernels", model, {.step = StepKind::kCg, .travel_weights = true})};
  for (const bool is_single : {false, true}) {
    const Tuning tuning{
        .step = StepKind::kLinearized, .travel_weights = true, .single_precision = is_single, .batch = 3};
    if (model.is_linear()) twins.push_back(step_twin("linearized kernels", model, tuning));
  }
  twins.push_back(step_twin("direct kernels", model, {.step = StepKind::kDirect}));
  twins.push_back(step_twin("embedding and averaging kernels", OneSidedForm(model).model(),
                            {.step = StepKind::kDirect, .embedding = true, .halpern = false, .average_restart = true}));
  return twins;
}

Twin forest_twin(const Model& model, bool is_single) {
  return step_twin("forest kernels", model,
                   {.step = StepKind::kLinearized,
                    .travel_weights = true,
                    .forest = true,
                    .single_precision = is_single,
                    .iterations_before_forest = 0,
                    .batch = 3});
}

Twin packing_twin(const Model& model) {
  return step_twin("packing kernels", with_idle_columns(model, kStartOfX),
                   {.step = StepKind::kLinearized,
                    .skips_idle_lines = true,
                    .forest = true,
                    .iterations_before_forest = 0,
                    .batch = 3,
                    .rests_to_fall_asleep = 1,
                    .steps_to_pack = 0});
}

Twin blocks_twin(const Model& model, bool is_single) {
  return step_twin("block kernels", model,
                   {.step = StepKind::kCg,
                    .blocks = true,
                    .single_precision = is_single,
                    .steps_worth_blocks = 0,
                    .rows_worth_renumbering = 0});
}

std::vector<Twin> large_twins(Index rows) {
  const Model model = twin_check_storage_model(std::max(2, rows / kRowsOfAnHour));
  std::vector<Twin> twins{forest_twin(model, true),
                          step_twin("cg kernels", model, {.step = StepKind::kCg, .travel_weights = true}),
                          blocks_twin(twin_check_mesh_model(std::max(2, static_cast<Index>(std::sqrt(rows)))), true)};
  for (Twin& twin : twins) {
    twin.name += " on " + std::to_string(twin.model.rows()) + " rows";
    twin.must_repeat = true;
  }
  return twins;
}

Twin finish_twin(const Model& model, bool homogeneous, TwinFactor factor, const CudaPlugin& plugin, int ordinal) {
  const auto run = [=, &plugin](Device& device, const Model& own) {
    KktPlan plan = plan_kkt(own, kInfinity, {}).value();
    const Ordering ordering = plan.ordering;
    const auto make = [&](const SparseMatrix& triangle) {
      if (factor == TwinFactor::kCudss) return plugin.load_ldl(triangle, {.ordinal = ordinal});
      return plugin.load_relayed_ldl(triangle, make_supernodal_ldl(triangle, ordering, {}), ordinal);
    };
    // The CPU must not take over unseen.
    const auto fail = [](const std::string& cause) { throw DeviceError(cause); };
    const bool is_on_host = device.is_host() || factor == TwinFactor::kOnHost;
    return trace_finish(device, own, homogeneous, std::move(plan),
                        is_on_host ? DeviceLdlSource() : DeviceLdlSource{make, fail});
  };
  const char* where =
      factor == TwinFactor::kOnHost ? "" : (factor == TwinFactor::kCudss ? " with cuDSS" : " and assembly");
  return {std::string(model.is_linear() ? "" : "cone and ") + (homogeneous ? "homogeneous " : "") + "finish kernels" +
              where,
          model, run};
}

}  // namespace cuabip
