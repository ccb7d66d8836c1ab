#pragma once

#include <string_view>
#include <vector>

namespace cuabip {

// Finds where the names on one line of an LP file end, in time that is linear in the line.
class LpNameScanner {
 public:
  // Brackets inside a name belong to it, and so does all that they hold short of a blank, as in flow[a-b]. Each call
  // takes a later rest of the same line.
  std::size_t length(std::string_view rest);

 private:
  // Past the bracket that closes the one at `opening`, or npos.
  std::size_t end_of_brackets(std::string_view rest, std::size_t opening);

  std::vector<const char*> unclosed_;  // ascending; of the last word that had such brackets
};

}  // namespace cuabip
