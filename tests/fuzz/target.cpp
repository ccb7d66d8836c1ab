// The libFuzzer target of the parser that CUABIP_PARSER names.
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>

#include "tests/fuzz/parsers.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using cuabip::test::kParsers;
  static const char* const name = std::getenv("CUABIP_PARSER");
  static const auto* const parser =
      std::find_if(kParsers.begin(), kParsers.end(), [](const auto& p) { return name != nullptr && p.name == name; });
  static const int file = memfd_create("input", 0);
  if (parser == kParsers.end() || ftruncate(file, 0) != 0 || pwrite(file, data, size, 0) != static_cast<ssize_t>(size))
    std::abort();
  try {
    parser->parse("/proc/self/fd/" + std::to_string(file));
  } catch (const cuabip::InputError&) {
    return 0;
  }
  return 0;
}
