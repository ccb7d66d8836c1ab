#pragma once

#include <filesystem>
#include <vector>

namespace cuabip {

// The files of this name that lie beside the library, in lib/ beside the Python module, or in ../lib from the program.
// So an installed tree can be moved.
std::vector<std::filesystem::path> plugin_places(const char* name);

}  // namespace cuabip
