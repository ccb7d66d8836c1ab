#include "core/base/plugin_places.h"

#include <dlfcn.h>

namespace cuabip {

std::vector<std::filesystem::path> plugin_places(const char* name) {
  namespace fs = std::filesystem;
  std::vector<fs::path> places;
  std::error_code ignored;
  if (Dl_info info;
      dladdr(reinterpret_cast<void*>(&plugin_places), &info) != 0 && fs::path(info.dli_fname).is_absolute()) {
    places.push_back(fs::path(info.dli_fname).parent_path());
    places.push_back(places.back() / "lib");
  }
  places.push_back(fs::read_symlink("/proc/self/exe", ignored).parent_path().parent_path() / "lib");
  for (fs::path& place : places) place /= name;
  std::erase_if(places, [&](const fs::path& place) { return !fs::exists(place, ignored); });
  return places;
}

}  // namespace cuabip
