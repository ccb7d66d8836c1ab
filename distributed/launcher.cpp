#include "distributed/launcher.h"

#include <dlfcn.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <thread>

#include "core/base/errors.h"
#include "core/base/plugin_places.h"
#include "core/io/text.h"
#include "distributed/mpi/plugin.h"

namespace cuabip {
namespace {

MpiTransport* joined = nullptr;

std::optional<std::int64_t> first_set(std::initializer_list<const char*> variables) {
  for (const char* variable : variables) {
    if (const char* text = std::getenv(variable)) return parse_integer(text);
  }
  return std::nullopt;
}

// SLURM_NTASKS is no sign, because a batch script has it too.
std::int64_t launched_count() {
  const char* wish = std::getenv("CUABIP_MPI");
  if (wish != nullptr && std::string_view(wish) == "off") return 1;
  return first_set({"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}).value_or(1);
}

// Open MPI takes a fifth of a second to probe for fast networks, which ranks on one machine do not need.
void prefer_shared_memory(std::int64_t count) {
  const bool is_chosen = std::ranges::any_of(std::array{"OMPI_MCA_pml", "OMPI_MCA_btl", "OMPI_MCA_mtl"},
                                             [](const char* variable) { return std::getenv(variable) != nullptr; });
  if (is_chosen || first_set({"OMPI_COMM_WORLD_LOCAL_SIZE"}) != count) return;
  setenv("OMPI_MCA_pml", "ob1", 0);
  // A site's file may have ruled these out for its own network. TCP serves where no memory can be shared.
  setenv("OMPI_MCA_btl", "self,vader,tcp", 0);
}

MpiTransport& load_mpi(std::int64_t count) {
  prefer_shared_memory(count);
  std::string obstacle = "this build has no MPI plug-in; build it with libopenmpi-dev installed";
  for (const std::filesystem::path& place : plugin_places("libcuabip_mpi.so")) {
    // Open MPI's own plug-ins look for its symbols among the global ones.
    void* library = dlopen(place.c_str(), RTLD_NOW | RTLD_GLOBAL);
    if (void* entry = library != nullptr ? dlsym(library, "cuabip_start_mpi") : nullptr)
      return *reinterpret_cast<decltype(&cuabip_start_mpi)>(entry)();
    obstacle = fmt::format("the MPI plug-in did not load: {}", dlerror());
  }
  throw InputError(
      fmt::format("started as one of {} ranks, but {}. CUABIP_MPI=off lets each process solve alone", count, obstacle));
}

}  // namespace

Ranks join_job() {
  const std::int64_t count = launched_count();
  if (count <= 1) return {};
  if (joined == nullptr) joined = &load_mpi(count);
  if (joined->count() != count) {
    throw InputError(
        fmt::format("started as one of {} ranks, but MPI sees {}; use Open MPI's mpirun, or srun --mpi=pmix", count,
                    joined->count()));
  }
  return Ranks(*joined);
}

void leave_job() {
  if (joined != nullptr) std::exchange(joined, nullptr)->finish();
}

void fail_job(int code, const std::function<void(const std::string&)>& report) {
  // Long enough for a leader that has the same error to end the job first.
  constexpr std::chrono::seconds kLeadersHeadStart{2};
  if (joined == nullptr) return report("");
  if (joined->rank() > 0) std::this_thread::sleep_for(kLeadersHeadStart);
  report(joined->rank() > 0 ? fmt::format("rank {}: ", joined->rank()) : "");
  joined->abort(code);
}

}  // namespace cuabip
