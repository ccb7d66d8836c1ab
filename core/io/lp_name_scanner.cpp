#include "core/io/lp_name_scanner.h"

#include <algorithm>

#include "core/io/text.h"

namespace cuabip {
namespace {

bool ends_lp_word(char letter) { return is_blank(letter) || letter == '\\'; }
bool is_lp_operator(char letter) { return std::string_view("+-*^<>=:").find(letter) != std::string_view::npos; }
bool opens_bracket(char letter) { return letter == '[' || letter == '('; }
bool closes_bracket(char letter) { return letter == ']' || letter == ')'; }

}  // namespace

std::size_t LpNameScanner::end_of_brackets(std::string_view rest, std::size_t opening) {
  if (std::ranges::binary_search(unclosed_, &rest[opening])) return std::string_view::npos;
  std::size_t end = opening;
  for (std::size_t depth = 0; end < rest.size() && !ends_lp_word(rest[end]); ++end) {
    depth += opens_bracket(rest[end]) ? 1 : 0;
    if (closes_bracket(rest[end]) && --depth == 0) return end + 1;
  }
  // Each later one that stays open would send another search to the end of the word.
  unclosed_.clear();
  for (const char& letter : rest.substr(opening, end - opening)) {
    if (opens_bracket(letter)) unclosed_.push_back(&letter);
    if (closes_bracket(letter)) unclosed_.pop_back();
  }
  return std::string_view::npos;
}

std::size_t LpNameScanner::length(std::string_view rest) {
  std::size_t end = 0;
  bool is_unclosed = false;
  while (end < rest.size() && !ends_lp_word(rest[end]) && !is_lp_operator(rest[end])) {
    if (!is_unclosed && rest[end] == ']') break;
    const std::size_t next = !is_unclosed && opens_bracket(rest[end]) ? end_of_brackets(rest, end) : end + 1;
    is_unclosed = is_unclosed || next == std::string_view::npos;
    end = next == std::string_view::npos ? end + 1 : next;
  }
  return end;
}

}  // namespace cuabip
