#include "cli/changed_model.h"
#include "cli/console.h"
#include "core/io/model_file.h"
#include "engine/setup/machine.h"

namespace cuabip::cli {

int convert_command(const std::string& input_path, const std::string& output_path, bool fixed_mps,
                    const RunArguments& arguments) {
  require_writable_model_extension(output_path);
  OutputFile output(output_path);
  Console console(false);
  const Model model = read_changed_model(input_path, arguments,
                                         {{},
                                          [&](const std::string& text) { console.notice(text); },
                                          arguments.encoding,
                                          threads_to_use(0),
                                          arguments.settings.relax_integers});
  write_model(model, output, fixed_mps ? MpsLayout::kFixed : MpsLayout::kFree);
  return kSuccess;
}

}  // namespace cuabip::cli
