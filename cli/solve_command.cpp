#include "cli/changed_model.h"
#include "cli/run.h"

namespace cuabip::cli {

int solve_command(const std::string& model_path, const RunArguments& arguments) {
  Run run(arguments, model_path);
  return run.guard([&] {
    return run.finish(run.solve(read_changed_model(model_path, arguments, run.read_context(), run.ranks())));
  });
}

}  // namespace cuabip::cli
