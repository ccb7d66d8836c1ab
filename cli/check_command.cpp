#include "cli/changed_model.h"
#include "cli/console.h"
#include "cli/report.h"
#include "core/base/errors.h"
#include "core/io/descriptors.h"
#include "core/io/solution_file.h"
#include "core/rays/ray_cleaning.h"
#include "engine/faint_curvature.h"
#include "engine/model_summary.h"
#include "engine/search/ray_means.h"
#include "engine/setup/machine.h"
#include "engine/transform/lifting.h"

namespace cuabip::cli {
namespace {

constexpr std::string_view kRejected = "rejected";

Json check_ray(const Model& model, Status claim, const Vector& ray, double eps) {
  const bool infeasible = claim == Status::kPrimalInfeasible;
  if (has_crossed_bounds_on_any_rank(model, eps) && infeasible) return {{"status", name_of(claim)}};
  if (ray.empty()) return {{"status", kRejected}};
  const RayVerification proof =
      infeasible ? verify_infeasibility_ray(model, ray) : verify_unboundedness_ray(model, ray);
  RayBudget budget = budget_to_confirm(model, {});
  const bool proves = proof.is_near_proof() && refine_ray(model, claim, ray, budget);
  return {{"status", proves ? name_of(claim) : kRejected},
          {"ray_margin", proof.margin},
          {"ray_violation", proof.violation}};
}

Verification primal_part(const Verification& verification) {
  return {.primal_residual = verification.primal_residual,
          .attained_residual = verification.attained_residual,
          .primal_line = verification.primal_line};
}

Point with_duals(const Model& model, Point point) {
  point.y.resize(model.rows());
  return point;
}

// Without duals, only feasibility can be shown.
Json check_point(const Model& model, const Point& point, const Tolerance& tolerance) {
  const bool has_duals = model.has_null_objective_on_all_ranks() || std::ssize(point.y) == model.rows();
  const Verification verification = verify(model, with_duals(model, point), tolerance.norm);
  const bool is_feasible = verification.primal_excess(tolerance) <= 1;
  Json report{{"status", kRejected}};
  report.update(verification_keys(verification));
  if (has_duals && verification.is_optimal(tolerance)) report["status"] = name_of(Status::kOptimal);
  if (!has_duals) {
    report.update({{"dual_objective", nullptr}, {"dual_residual", nullptr}, {"gap", nullptr}});
    if (is_feasible) report["status"] = "feasible";
  }
  report["obstacle"] = nullptr;
  if (report["status"] == kRejected)
    report["obstacle"] = describe_failure(model, has_duals ? verification : primal_part(verification), tolerance);
  return report;
}

}  // namespace

int check_command(const std::string& model_path, const std::string& solution_path, const RunArguments& arguments) {
  std::optional<OutputFile> report_file;
  if (!arguments.report_path.empty()) report_file.emplace(arguments.report_path);
  Console console(arguments.quiet);
  const ReadContext context{{}, [&](const std::string& text) { console.notice(text); }};
  const Model model = read_changed_model(
      model_path, arguments,
      {{}, context.notice, arguments.encoding, threads_to_use(0), arguments.settings.relax_integers});
  const Convexity convexity = std::max(require_convexity(model, {}), require_convex_rows(model, {}));
  const Solution solution = read_solution(model, solution_path, context);
  const Status claim = solution.status.value_or(Status::kOptimal);
  const bool claims_proof = exit_code_for(claim) == kNoOptimum;
  if (!claims_proof && std::ssize(solution.point.x) != model.columns())
    throw InputError(solution_path + ": the file holds no values");
  const Settings& settings = arguments.settings;
  const Tolerance tolerance{settings.eps, settings.norm, settings.feasibility_eps};
  const Json report = claims_proof ? check_ray(model, claim, solution.ray, settings.eps)
                                   : check_point(model, solution.point, tolerance);
  if (report["status"] == name_of(Status::kOptimal) && convexity != Convexity::kClear)
    require_harmless_curvature(model, with_duals(model, solution.point), settings.eps, {});
  if (report_file) {
    report_file->print("{}\n", as_json_text(report, 2));
    report_file->commit();
  }
  if (!names_standard_output(arguments.report_path)) fmt::print("{}", as_text(report));
  if (report["status"] == kRejected) return kFailure;
  return claims_proof ? kNoOptimum : kSuccess;
}

}  // namespace cuabip::cli
