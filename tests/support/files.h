#pragma once

#include <gmock/gmock.h>

#include <string>
#include <string_view>

#include "core/base/errors.h"

namespace cuabip::test {

// A folder that is removed with the object.
class Scratch {
 public:
  Scratch();
  ~Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  std::string path(std::string_view name = {}) const { return root_ + "/" + std::string(name); }
  std::string write(std::string_view name, std::string_view content) const;
  std::string read(std::string_view name) const;

 private:
  std::string root_;
};

std::string read_file(const std::string& path);
std::string fixture(std::string_view name);
std::string replaced(std::string text, std::string_view from, std::string_view to);

// Matches a callable that throws InputError with this in its message.
inline auto refuses_with(const std::string& text) {
  return testing::ThrowsMessage<InputError>(testing::HasSubstr(text));
}

}  // namespace cuabip::test
