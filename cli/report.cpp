#include "cli/report.h"

#include <fmt/core.h>

#include <algorithm>

#include "cli/commands.h"
#include "core/io/escaping.h"
#include "core/settings/catalog.h"

namespace cuabip::cli {
namespace {

template <class Value>
Json or_null(const std::optional<Value>& value) {
  return value ? Json(*value) : Json();
}

std::string spelled(const std::string& key, const Json& value) {
  if (value.is_string()) return displayable(value.get<std::string>());
  if (key == "peak_memory_bytes") return fmt::format("{:.0f} MB", value.get<double>() / 1e6);
  if (value.is_object()) {
    std::string parts;
    for (const auto& [name, part] : value.items()) {
      if (part.is_number()) parts += fmt::format("{}{} {:.3f}", parts.empty() ? "" : ", ", name, part.get<double>());
    }
    return parts;
  }
  if (value.is_array()) {
    std::string items;
    for (const Json& item : value) items += fmt::format("{}{:.12g}", items.empty() ? "" : ", ", item.get<double>());
    return items;
  }
  if (!value.is_number_float()) return value.dump();
  const bool is_error =
      key.ends_with("residual") || key == "gap" || key.ends_with("violation") || key.ends_with("bound");
  return is_error ? fmt::format("{:.2e}", value.get<double>()) : fmt::format("{:.12g}", value.get<double>());
}

Json listed_history(const std::vector<Progress>& history) {
  Json list = Json::array();
  for (const Progress& check : history) {
    list.push_back({{"stage", check.stage},
                    {"seconds", check.seconds},
                    {"iterations", check.iterations},
                    {"matrix_passes", check.matrix_passes},
                    {"objective", check.objective},
                    {"primal_residual", check.primal_residual},
                    {"dual_residual", check.dual_residual},
                    {"gap", check.gap}});
  }
  return list;
}

}  // namespace

Json verification_keys(const std::optional<Verification>& verification) {
  const auto field = [&](double Verification::*member) { return verification ? Json(*verification.*member) : Json(); };
  return {{"objective", field(&Verification::objective)},
          {"dual_objective", field(&Verification::dual_objective)},
          {"primal_residual", field(&Verification::primal_residual)},
          {"dual_residual", field(&Verification::dual_residual)},
          {"gap", field(&Verification::gap)},
          {"max_violation", field(&Verification::max_violation)}};
}

Json model_keys(const Model* model) {
  if (model == nullptr) return {{"model_name", nullptr}, {"size", nullptr}};
  const ModelSize size = model->whole();
  return {{"model_name", model->name},
          {"size", {{"rows", size.rows}, {"columns", size.columns}, {"nonzeros", size.nonzeros}}}};
}

Json changed_settings(const Settings& settings) {
  Json changed = Json::object();
  for (const SettingInfo& setting : setting_catalog()) {
    if (setting.print(settings) != setting.print({})) changed[setting.name] = setting.print(settings);
  }
  return changed;
}

Json make_report(const Result& result) {
  Json report{{"status", name_of(result.status)}};
  report.update(verification_keys(result.verification));
  const Result::Seconds& seconds = result.seconds;
  report.update({{"objectives", result.objectives.empty() ? Json() : Json(result.objectives)},
                 {"obstacle", or_null(result.obstacle)},
                 {"iterations", result.iterations},
                 {"matrix_passes", result.matrix_passes},
                 {"factorizations", result.factorizations},
                 {"device", or_null(result.device)},
                 {"linear_solver", or_null(result.linear_solver)},
                 {"machine_profile", result.machine_profile},
                 {"seconds",
                  {{"read", or_null(seconds.read)},
                   {"presolve", or_null(seconds.presolve)},
                   {"setup", or_null(seconds.setup)},
                   {"solve", or_null(seconds.solve)},
                   {"exact_zeros", or_null(seconds.exact_zeros)},
                   {"crossover", or_null(seconds.crossover)},
                   {"write", or_null(seconds.write)},
                   {"total", seconds.total}}},
                 {"peak_memory_bytes", result.peak_memory_bytes},
                 {"exact_zeros", or_null(result.has_exact_zeros)},
                 {"vertex", seconds.crossover ? Json(result.basis.has_value()) : Json()},
                 {"crossover_status", result.crossover_status ? Json(name_of(*result.crossover_status)) : Json()},
                 {"ranks", 1},
                 {"bytes_sent_per_pass", result.bytes_per_pass.empty() ? Json() : Json(result.bytes_per_pass)},
                 {"model_name", nullptr},
                 {"size", nullptr},
                 {"relaxed_integers", nullptr},
                 {"settings", nullptr},
                 {"notices", nullptr},
                 {"version", CUABIP_VERSION},
                 {"history", listed_history(result.history)}});
  return report;
}

Json make_error_report(const std::string& cause) {
  Json report{{"status", "error"}, {"error", cause}};
  Json blank = make_report({});
  for (Json& part : blank["seconds"]) part = nullptr;
  for (const auto& [key, value] : blank.items())
    report.emplace(key, key == "version" || key == "seconds" ? value : Json());
  return report;
}

std::string as_json_text(const Json& value, int indent) {
  return value.dump(indent, ' ', true, Json::error_handler_t::replace);
}

std::string as_text(const Json& report) {
  std::string text;
  for (const auto& [key, value] : report.items()) {
    const bool is_known_to_the_reader = key == "version" || key == "model_name" || key == "size" || key == "settings";
    const bool is_long_list = value.is_array() && (key != "objectives" || value.size() == 1);
    if (value.is_null() || is_long_list || is_known_to_the_reader || (key == "ranks" && value == 1) ||
        (key == "relaxed_integers" && value == 0) || (key == "crossover_status" && value == "done") ||
        (key == "machine_profile" && value == std::string(kEstimatedProfile)))
      continue;
    std::string label = key == "peak_memory_bytes" ? "peak_memory" : key;
    std::ranges::replace(label, '_', ' ');
    text += fmt::format("{:<19} {}\n", label, spelled(key, value));
  }
  return text;
}

int exit_code_for(Status status) {
  if (status == Status::kOptimal) return kSuccess;
  if (status == Status::kPrimalInfeasible || status == Status::kDualInfeasible) return kNoOptimum;
  return status == Status::kNumericalError ? kFailure : kStoppedEarly;
}

}  // namespace cuabip::cli
