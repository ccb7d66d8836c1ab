#include "core/io/named_changes.h"

#include <fmt/core.h>

#include <set>

#include "core/base/errors.h"
#include "core/io/shallow_json.h"
#include "core/io/text.h"

namespace cuabip {

const VariedField* varied_field_named(std::string_view name) {
  std::string spelled = lower_case(trim(name));
  std::ranges::replace_if(
      spelled, [](char letter) { return letter == '-' || is_blank(letter); }, '_');
  const auto* found = std::ranges::find(kVariedFields, spelled, &VariedField::name);
  return found != kVariedFields.end() ? found : nullptr;
}

std::string as_json_object(const NamedChanges& changes) {
  using nlohmann::json;
  json object = json::object();
  for (const auto& [field, values] : changes) {
    for (const auto& [name, value] : values)
      object[field][name] = std::isinf(value) ? json(fmt::format("{}", value)) : json(value);
  }
  return object.dump();
}

NamedChanges read_changes(const std::string& path, const ReadContext& context) {
  LineReader lines(path, context);
  std::string text;
  while (const auto line = lines.next()) text.append(*line).push_back('\n');
  const auto object = parse_shallow_json<nlohmann::json>(text);
  if (!object.is_object()) throw InputError(path + R"(: changes are one JSON object, such as {"cost": {"x": 5}})");
  NamedChanges changes;
  for (const auto& [heading, values] : object.items()) {
    const VariedField* field = varied_field_named(heading);
    if (field == nullptr || !values.is_object())
      throw InputError(
          fmt::format("{}: {} is not cost, column_lower, column_upper, row_lower or row_upper, with values by name",
                      path, quoted_text(heading)));
    for (const auto& [name, value] : values.items()) {
      const std::optional<double> number = parse_number(value.is_string() ? value.get<std::string>() : value.dump());
      if (!number) throw InputError(fmt::format("{}: the {} of {} is no number", path, field->name, quoted_text(name)));
      changes[std::string(field->name)][name] = *number;
    }
  }
  return changes;
}

void apply_changes(const NamedChanges& changes, const std::string& source, Model& model) {
  try {
    for (const auto& [heading, values] : changes) {
      const VariedField& field = *varied_field_named(heading);
      Vector& target = model.*field.values;
      std::set<std::string> found;
      for (Index line = 0; line < std::ssize(target); ++line) {
        const auto change = values.find(field.is_over_rows ? model.row_name(line) : model.column_name(line));
        if (change == values.end()) continue;
        if (!found.insert(change->first).second)
          throw InputError(fmt::format("the model has the name {} twice", quoted_text(change->first)));
        target[line] = change->second;
      }
      for (const auto& [name, value] : values) {
        if (!found.contains(name))
          throw InputError(
              fmt::format("the model has no {} {}", field.is_over_rows ? "row" : "column", quoted_text(name)));
      }
    }
    make_huge_bounds_infinite(model);
    validate(model);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", source, error.what()));
  }
}

}  // namespace cuabip
