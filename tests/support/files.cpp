#include "tests/support/files.h"

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace cuabip::test {

Scratch::Scratch() : root_(std::filesystem::temp_directory_path() / "cuabip-XXXXXX") {
  if (mkdtemp(root_.data()) == nullptr) throw std::runtime_error("cannot make a scratch folder");
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(root_, ignored);
}

std::string Scratch::write(std::string_view name, std::string_view content) const {
  std::ofstream(path(name), std::ios::binary) << content;
  return path(name);
}

std::string Scratch::read(std::string_view name) const { return read_file(path(name)); }

std::string read_file(const std::string& path) {
  std::ostringstream content;
  content << std::ifstream(path, std::ios::binary).rdbuf();
  return content.str();
}

// A bundle has them beside its tests.
std::string fixture(std::string_view name) {
  const std::filesystem::path beside = std::filesystem::read_symlink("/proc/self/exe").replace_filename("fixtures");
  return (std::filesystem::exists(beside) ? beside : CUABIP_SOURCE_DIR "/tests/fixtures") / name;
}

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  if (text.find(from) == std::string::npos) throw std::logic_error("nothing to replace: " + std::string(from));
  for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

}  // namespace cuabip::test
