#include "doctor/health_checks.h"

#include <fmt/core.h>

#include "core/base/errors.h"
#include "core/problems/pagerank.h"
#include "core/settings/catalog.h"
#include "doctor/twin_checks.h"
#include "engine/setup/device_choice.h"

namespace cuabip {
namespace {

HealthCheck::Outcome passed_if(bool condition) {
  return condition ? HealthCheck::Outcome::kPassed : HealthCheck::Outcome::kFailed;
}

void check_twins(const GpuExamination& exam, const std::vector<Twin>& twins, bool use_cusparse = false) {
  CudaOptions options = cuda_options(exam.settings, broadcast_profile(exam.settings, {}).figures, exam.ordinal);
  options.use_cusparse = use_cusparse;
  options.warn = [&](const std::string& text) { exam.on_check({"graphs", HealthCheck::Outcome::kFailed, text}); };
  for (const Twin& twin : twins) {
    const TwinResult result = run_twin(twin, exam.plugin, options);
    std::string detail =
        fmt::format("differs from the CPU by {:.1e}, and may by {:.1e}", result.difference, result.limit);
    if (result.repeats) detail += *result.repeats ? "; a second run has the same bits" : "; a second run differs";
    exam.on_check({result.name + (use_cusparse ? " (cuSPARSE)" : ""), passed_if(result.passed()), detail});
  }
}

void check_device(const GpuExamination& exam) {
  constexpr std::size_t kBytes = 1024;
  exam.plugin.copy_on_device(exam.ordinal, kBytes, 1);
  exam.on_check({"device", HealthCheck::Outcome::kPassed, "copies within its memory"});
}

void check_finish(const GpuExamination& exam, TwinFactor factor) {
  check_twins(exam, {finish_twin(twin_check_storage_model(100), false, factor, exam.plugin, exam.ordinal),
                     finish_twin(twin_check_finish_model(), true, factor, exam.plugin, exam.ordinal)});
}

void check_cudss(const GpuExamination& exam) {
  if (const std::string obstacle = exam.plugin.cudss_obstacle(); !obstacle.empty())
    return exam.on_check({"cudss", HealthCheck::Outcome::kSkipped, obstacle});
  check_finish(exam, TwinFactor::kCudss);
}

void check_gpu_solves(const GpuExamination& exam) {
  Settings settings = exam.settings;
  settings.device = fmt::format("cuda:{}", exam.ordinal);
  check_solves(settings, exam.on_check);
}

struct CheckGroup {
  const char* name;
  void (*run)(const GpuExamination&);
};

constexpr std::array kCheckGroups{
    CheckGroup{"device", check_device},
    CheckGroup{"lp", [](const GpuExamination& exam) { check_twins(exam, step_twins(twin_check_model())); }},
    CheckGroup{"cusparse", [](const GpuExamination& exam) { check_twins(exam, step_twins(twin_check_model()), true); }},
    CheckGroup{"cones", [](const GpuExamination& exam) { check_twins(exam, step_twins(twin_check_conic_model(300))); }},
    CheckGroup{"forest",
               [](const GpuExamination& exam) {
                 check_twins(exam,
                             {forest_twin(twin_check_storage_model()), forest_twin(twin_check_storage_model(), true),
                              packing_twin(twin_check_storage_model())});
               }},
    CheckGroup{
        "blocks",
        [](const GpuExamination& exam) {
          check_twins(exam, {blocks_twin(twin_check_mesh_model(), false), blocks_twin(twin_check_mesh_model(), true)});
        }},
    CheckGroup{"finish", [](const GpuExamination& exam) { check_finish(exam, TwinFactor::kRelayed); }},
    CheckGroup{"cudss", check_cudss},
    CheckGroup{"large", [](const GpuExamination& exam) { check_twins(exam, large_twins(exam.large_rows)); }},
    CheckGroup{"solves", check_gpu_solves}};

}  // namespace

void check_solves(const Settings& settings, const OnCheck& on_check) {
  const PageRankLp lp(barabasi_albert_graph(500, 3, 1), 0.85);
  for (const char* step : {"direct", "cg", "linearized"}) {
    Settings own = settings;
    own.eps = 1e-9;
    own.iteration_limit = 20'000;
    // The direct step takes cuDSS where it is installed, so that is checked too.
    set_setting(own, "linear-solver", step);
    const Status status = solve(lp.model(), own).status;
    on_check({fmt::format("{} solve", step), passed_if(status == Status::kOptimal), std::string(name_of(status))});
  }
}

std::vector<std::string> gpu_check_names() {
  std::vector<std::string> names(kCheckGroups.size());
  std::ranges::transform(kCheckGroups, names.begin(), &CheckGroup::name);
  return names;
}

void check_gpu(const std::string& group, const GpuExamination& examination) {
  const auto* found = std::ranges::find_if(kCheckGroups, [&](const CheckGroup& each) { return each.name == group; });
  if (found == kCheckGroups.end()) throw InputError("there is no check " + group);
  try {
    found->run(examination);
  } catch (const DeviceError& error) {
    examination.on_check({group, HealthCheck::Outcome::kFailed, error.what()});
  }
}

}  // namespace cuabip
