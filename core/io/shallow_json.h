#pragma once

#include <nlohmann/json.hpp>
#include <string_view>

namespace cuabip {

// A discarded value unless the text is JSON of a modest depth. Copying or printing a deep value overflows the stack.
template <class Json>
Json parse_shallow_json(std::string_view text) {
  constexpr int kMostDepth = 32;
  bool is_shallow = true;
  const auto admit = [&](int depth, typename Json::parse_event_t /*event*/, Json& /*value*/) {
    is_shallow = is_shallow && depth <= kMostDepth;
    return is_shallow;
  };
  Json value = Json::parse(text, admit, false);
  return is_shallow ? value : Json(Json::value_t::discarded);
}

}  // namespace cuabip
