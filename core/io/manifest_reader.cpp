#include "core/io/manifest_reader.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/io/delimited.h"
#include "core/io/named_changes.h"
#include "core/io/shallow_json.h"
#include "core/io/text.h"

namespace cuabip {
namespace {

std::string manifest_key(std::string_view heading) {
  const std::size_t colon = heading.find(':');
  if (const VariedField* field =
          colon != std::string_view::npos ? varied_field_named(heading.substr(0, colon)) : nullptr)
    return fmt::format("{}:{}", field->name, trim(heading.substr(colon + 1)));
  std::string key = lower_case(trim(heading));
  std::ranges::replace_if(
      key, [](char letter) { return letter == '_' || is_blank(letter); }, '-');
  return key;
}

bool is_remark(const std::string& key) {
  constexpr std::string_view kRemarks = " remark remarks comment comments note notes description ";
  return key.starts_with('#') || kRemarks.find(" " + key + " ") != std::string_view::npos;
}

void add_field(const LineReader& lines, const std::string& key, const std::string& value, ManifestFields& fields) {
  if (value.empty()) return;
  if (value.find('\0') != std::string::npos) lines.fail(fmt::format("{} holds a null character", quoted_text(key)));
  fields[key] = value;
}

void add_json_field(const LineReader& lines, const std::string& key, const nlohmann::json& value,
                    ManifestFields& fields) {
  if (value.is_null() || is_remark(key)) return;
  if (value.is_structured()) lines.fail(fmt::format("{} is a list or an object, not one value", quoted_text(key)));
  if (value.is_boolean()) return add_field(lines, key, value.get<bool>() ? "on" : "off", fields);
  add_field(lines, key, value.is_string() ? value.get<std::string>() : value.dump(), fields);
}

ManifestFields json_fields(const LineReader& lines, std::string_view line) {
  const auto object = parse_shallow_json<nlohmann::json>(line);
  if (!object.is_object()) lines.fail("each line of a manifest is one JSON object, with plain values");
  ManifestFields fields;
  for (const auto& [heading, value] : object.items()) {
    const VariedField* field = value.is_object() ? varied_field_named(heading) : nullptr;
    if (field == nullptr) {
      add_json_field(lines, manifest_key(heading), value, fields);
      continue;
    }
    for (const auto& [name, number] : value.items())
      add_json_field(lines, fmt::format("{}:{}", field->name, name), number, fields);
  }
  return fields;
}

ManifestFields csv_fields(const LineReader& lines, const std::vector<std::string>& header,
                          const std::vector<std::string>& cells) {
  if (cells.size() > header.size()) lines.fail("the line has more cells than the header");
  ManifestFields fields;
  for (std::size_t k = 0; k < cells.size(); ++k) {
    const std::string key = manifest_key(header[k]);
    const bool is_default = lower_case(cells[k]) == "null" && key != "name" && key != "model";
    if (!is_default && !is_remark(key)) add_field(lines, key, cells[k], fields);
  }
  return fields;
}

}  // namespace

void read_manifest(LineReader& lines, bool is_csv, const std::function<void(const ManifestFields&)>& take) {
  std::vector<std::string> header;
  std::vector<std::string> cells;
  std::string room;
  char delimiter = ',';
  while (const auto line = lines.next()) {
    if (line->find_first_not_of(",; \t") == std::string_view::npos || trim(*line)[0] == '#') continue;
    if (!is_csv) {
      take(json_fields(lines, *line));
      continue;
    }
    if (header.empty()) delimiter = guess_delimiter(*line) == ' ' ? ',' : guess_delimiter(*line);
    split_cells(whole_record(lines, *line, delimiter, room), delimiter, cells);
    header.empty() ? header.swap(cells) : take(csv_fields(lines, header, cells));
  }
}

}  // namespace cuabip
