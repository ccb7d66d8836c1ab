#include "cli/failure.h"

#include <cstdio>
#include <filesystem>
#include <fstream>

#include "cli/commands.h"
#include "cli/log_file.h"
#include "cli/report.h"
#include "core/base/errors.h"
#include "core/io/descriptors.h"
#include "core/io/escaping.h"
#include "core/io/output_file.h"
#include "core/io/shallow_json.h"
#include "distributed/launcher.h"

namespace cuabip::cli {
namespace {

bool holds_report(const std::string& path) {
  constexpr std::size_t kLongestReport = std::size_t{1} << 20U;
  if (!std::filesystem::is_regular_file(path)) return false;
  std::string text(kLongestReport, '\0');
  text.resize(std::ifstream(path).read(text.data(), std::ssize(text)).gcount());
  const Json content = parse_shallow_json<Json>(text);
  return content.is_object() && content.contains("status") && !content.contains("columns");
}

int fail(const char* cause, int code, const FailureReport& report) {
  fail_job(code, [&](const std::string& rank_prefix) {
    write_failure_report(report, rank_prefix + cause);
    LogFile(report.log_path).append("error: " + rank_prefix + displayable(cause) + "\n");
    std::fflush(stdout);
    std::fprintf(stderr, "cuabip: %s%s\n", rank_prefix.c_str(), displayable(cause).c_str());
  });
  return code;
}

}  // namespace

void write_failure_report(const FailureReport& report, const std::string& cause) noexcept {
  bool may_replace = false;
  try {
    may_replace = !report.path.empty() && (report.is_path_sound || holds_report(report.path));
    if (!may_replace) return;
    OutputFile file(report.path);
    file.print("{}\n", as_json_text(make_error_report(cause), 2));
    file.commit();
  } catch (const std::exception&) {
    // No report is better than one that tells of another run.
    std::error_code ignored;
    if (may_replace && !descriptor_open_on(report.path) && std::filesystem::is_regular_file(report.path, ignored))
      std::filesystem::remove(report.path, ignored);
  }
}

int report_current_failure(const FailureReport& report) {
  try {
    throw;
  } catch (const FailureAfterReport& error) {
    return fail(error.what(), kFailure, {.log_path = report.log_path});
  } catch (const InputError& error) {
    return fail(error.what(), kBadInput, report);
  } catch (const std::bad_alloc&) {
    return fail("out of memory", kFailure, report);
  } catch (const std::exception& error) {
    return fail(error.what(), kFailure, report);
  }
}

}  // namespace cuabip::cli
