#include <algorithm>

#include "cli/changed_model.h"
#include "cli/run.h"
#include "core/base/errors.h"
#include "core/io/model_file.h"
#include "engine/explain/conflict_groups.h"

namespace cuabip::cli {

int explain_command(const std::string& model_path, const std::string& output_path, const RunArguments& arguments) {
  if (!output_path.empty()) require_writable_model_extension(output_path);
  Run run(arguments);
  OutputFile* output = run.claim_output(output_path);
  return run.guard([&] {
    const Model model = read_changed_model(model_path, arguments, run.read_context());
    if (!can_explain(model)) throw InputError(model_path + ": explain takes only linear rows, and no cones");
    const Result result = run.solve(model);
    if (result.status != Status::kPrimalInfeasible) {
      if (output != nullptr) run.write_output([&] { output->withdraw(); });
      std::string text =
          result.status == Status::kOptimal ? "The model has an optimum, so there is nothing to explain.\n" : "";
      for (const std::string& line : describe_ray(model, result.status, result.ray)) text += line + "\n";
      return run.finish(result,
                        {{"conflict_rows", nullptr},
                         {"conflict_bounds", nullptr},
                         {"irreducible", nullptr},
                         {"conflict_groups", nullptr}},
                        text);
    }
    const Conflict conflict = shrink_conflict(model, result.ray, arguments.settings, run.deadline(),
                                              [&](const std::string& line) { run.console().log(line); });
    if (output != nullptr) run.write_output([&] { write_model(model_of_conflict(model, conflict.limits), *output); });
    const auto bounds =
        std::ranges::count_if(conflict.limits, [&](const Limit& limit) { return limit.line < model.columns(); });
    Json groups = Json::array();
    for (const auto& [pattern, heaviest, members, share] : group_conflict(model, conflict)) {
      groups.push_back({{"pattern", pattern},
                        {"kind", heaviest.kind(model)},
                        {"members", members},
                        {"share", share},
                        {"heaviest", heaviest.name(model)}});
    }
    return run.finish(result,
                      {{"conflict_rows", std::ssize(conflict.limits) - bounds},
                       {"conflict_bounds", bounds},
                       {"irreducible", conflict.is_irreducible},
                       {"conflict_groups", groups}},
                      describe_conflict(model, conflict));
  });
}

}  // namespace cuabip::cli
