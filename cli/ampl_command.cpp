#include <fmt/core.h>

#include <cstdlib>

#include "cli/commands.h"
#include "cli/run.h"
#include "core/base/errors.h"
#include "core/io/escaping.h"
#include "core/io/model_file.h"
#include "core/io/nl/solution.h"
#include "core/io/text.h"
#include "core/settings/catalog.h"

namespace cuabip::cli {
namespace {

constexpr int kAmplFailure = 500;

int ampl_code_for(Status status) {
  switch (status) {
    case Status::kOptimal:
      return 0;
    case Status::kPrimalInfeasible:
      return 200;
    case Status::kDualInfeasible:
      return 300;
    case Status::kIterationLimit:
      return 400;
    case Status::kTimeLimit:
      return 401;
    case Status::kInterrupted:
      return 402;
    case Status::kNumericalError:
      break;
  }
  return kAmplFailure;
}

// A point that is not all that was asked for still goes into the file.
int ampl_code_for(const Result& result) {
  if (result.crossover_status == CrossoverStatus::kFailed) return kAmplFailure;
  if (result.crossover_status == CrossoverStatus::kTimeLimit) return ampl_code_for(Status::kTimeLimit);
  if (result.crossover_status == CrossoverStatus::kInterrupted) return ampl_code_for(Status::kInterrupted);
  return ampl_code_for(result.status);
}

// AMPL's users write 0 and 1 for a switch, and JuMP's true and false.
std::optional<bool> as_switch(std::string_view value) {
  const std::string word = lower_case(value);
  if (word == "1" || word == "true" || word == "on") return true;
  if (word == "0" || word == "false" || word == "off") return false;
  return std::nullopt;
}

struct AmplOptions {
  RunArguments run{.quiet = true};

  void read_environment() {
    for (const SettingInfo& setting : setting_catalog()) {
      const char* value = std::getenv(variable_for(setting.name).c_str());
      if (value != nullptr && *value != '\0') set(setting.name, value);
    }
    if (const char* text = std::getenv("cuabip_options")) read(text);
  }

  // As name=value or name value.
  void read(std::string text) {
    std::ranges::replace_if(
        text, [](char letter) { return letter == '=' || letter == '\n' || letter == '"'; }, ' ');
    std::string_view rest = text;
    for (std::string_view name = take_word(rest); !name.empty(); name = take_word(rest)) set(name, take_word(rest));
  }

  void set(std::string_view name, std::string_view value) {
    const std::optional<bool> is_on = as_switch(value);
    if (name == "wantsol") {
      // It matters only to a solver that is run without -AMPL.
      if (!is_on && !parse_integer(value))
        throw InputError(fmt::format("wantsol must be a whole number, not {}", quoted_text(value)));
    } else if (name == "relax" || name == "outlev") {
      if (!is_on) throw InputError(fmt::format("{} must be 0 or 1, not {}", name, quoted_text(value)));
      name == "relax" ? run.settings.relax_integers = *is_on : run.quiet = !*is_on;
    } else {
      try {
        set_setting(run.settings, name, value);
      } catch (const InputError&) {
        if (!is_on) throw;
        set_setting(run.settings, name, *is_on ? "on" : "off");
      }
    }
  }
};

AmplSolution solve_for_ampl(const std::string& path, const std::vector<std::string>& words) {
  AmplOptions options;
  options.read_environment();
  std::string text;
  for (const std::string& word : words) text += word + " ";
  options.read(text);
  Run run(options.run);
  Model model;
  Result result;
  try {
    model = read_model(path, run.read_context());
    result = run.solve(model);
  } catch (const Stopped&) {
    result = {.status = stop_status(run.deadline())};
  }
  AmplSolution solution{std::string(name_of(result.status)), ampl_code_for(result)};
  if (result.verification) {
    solution.message += fmt::format("; objective {:.12g}", result.verification->objective);
    solution.set_point(model, result.point);
  }
  for (const std::optional<std::string>& remark : {result.obstacle, result.crossover_error}) {
    if (remark) solution.message += "; " + *remark;
  }
  return solution;
}

}  // namespace

int ampl_command(std::string stub, const std::vector<std::string>& options) {
  if (stub.ends_with(".nl")) stub.resize(stub.size() - 3);
  OutputFile file(stub + ".sol");
  file.withdraw();  // an earlier answer must not stand for this one, even after a kill
  LineReader lines(stub + ".nl", {});
  const NlHeader header = read_nl_header(lines);
  AmplSolution solution;
  try {
    solution = solve_for_ampl(stub + ".nl", options);
  } catch (const std::runtime_error& error) {
    solution = {error.what(), kAmplFailure};
  }
  solution.message = fmt::format("cuabip {}: {}", CUABIP_VERSION, displayable(solution.message));
  write_ampl_solution(solution, header, file);
  return kSuccess;
}

}  // namespace cuabip::cli
