#include "tests/support/program.h"

#include <sys/wait.h>

#include <cstdlib>

namespace cuabip::test {

Outcome shell(const Scratch& scratch, const std::string& command) {
  const Scratch streams;
  const std::string script =
      "cd '" + scratch.path() + "'; export PATH='" CUABIP_BINARY_DIR "/bin':\"$PATH\"\n" + command;
  const std::string line =
      "bash " + streams.write("script", script) + " >" + streams.path("out") + " 2>" + streams.path("err");
  const int status = std::system(line.c_str());
  return {WEXITSTATUS(status), streams.read("out"), streams.read("err")};
}

}  // namespace cuabip::test
