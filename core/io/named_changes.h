#pragma once

#include <map>
#include <optional>
#include <string>

#include "core/io/line_reader.h"
#include "core/model/variant.h"

namespace cuabip {

// For the name of each of kVariedFields, new values by the names of columns or rows.
using NamedChanges = std::map<std::string, std::map<std::string, double>>;

// Null if there is none. Case, and a hyphen or a blank for the underscore, make no difference.
const VariedField* varied_field_named(std::string_view name);

// As one JSON object, such as {"row_upper": {"co2": 5}}, and back. An infinite value is the string "inf" or "-inf".
std::string as_json_object(const NamedChanges& changes);
NamedChanges read_changes(const std::string& path, const ReadContext& context);

// Throws InputError, which starts with `source`, for a name that the model lacks or a value that it cannot have.
void apply_changes(const NamedChanges& changes, const std::string& source, Model& model);

}  // namespace cuabip
