#include "cli/run.h"
#include "core/io/model_file.h"

namespace cuabip::cli {

int solve_command(const std::string& model_path, const RunArguments& arguments) {
  Run run(arguments, model_path);
  const bool may_spread = arguments.settings.presolve != true;
  return run.guard(
      [&] { return run.finish(run.solve(read_model(model_path, run.read_context(), run.ranks(), may_spread))); });
}

}  // namespace cuabip::cli
