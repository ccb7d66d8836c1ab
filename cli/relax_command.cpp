#include "cli/changed_model.h"
#include "cli/run.h"
#include "core/io/model_file.h"

namespace cuabip::cli {
namespace {

Json listed_changes(const Model& model, const std::vector<MovedLimit>& changes) {
  Json list = Json::array();
  for (const auto& [limit, from, to] : changes) {
    list.push_back({{"kind", limit.kind(model)},
                    {"name", limit.name(model)},
                    {"side", limit.is_upper ? "upper" : "lower"},
                    {"old_bound", from},
                    {"new_bound", to}});
  }
  return list;
}

std::string advice_of(const Model& model, const LeastRelaxation& found) {
  if (found.result.status == Status::kPrimalInfeasible)
    return "No change of these bounds makes the model feasible. Let more of them move.\n";
  std::string text = found.total == 0 ? "The model is feasible as it is.\n" : "";
  for (const MovedLimit& change : found.changes) text += "  " + describe_change(model, change) + "\n";
  return text;
}

}  // namespace

int relax_command(const std::string& model_path, const MovableNames& movable, const std::string& output_path,
                  const RunArguments& arguments) {
  if (!output_path.empty()) require_writable_model_extension(output_path);
  Run run(arguments);
  OutputFile* output = run.claim_output(output_path);
  return run.guard([&] {
    const Model model = read_changed_model(model_path, arguments, run.read_context());
    LeastRelaxation found;
    const Result result = run.solve(model, {}, [&](const Model&, const Settings& settings, SolveOptions options) {
      found = find_least_relaxation(model, movable, settings, std::move(options));
      return found.result;
    });
    if (output != nullptr)
      run.write_output(
          [&] { found.total ? write_model(mended_model(model, found.changes), *output) : output->withdraw(); });
    return run.finish(result,
                      {{"total_relaxation", found.total ? Json(*found.total) : Json()},
                       {"changes", found.total ? listed_changes(model, found.changes) : Json()}},
                      advice_of(model, found));
  });
}

}  // namespace cuabip::cli
