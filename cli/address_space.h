#pragma once

namespace cuabip::cli {

// For .preinit_array. OpenBLAS maps a buffer for each core as it loads, and tries for ever if `ulimit -v` forbids that.
// So this starts the program again with as many threads as fit, or ends it if not even one does.
void fit_into_address_space(int argc, char** argv, char** environment);

}  // namespace cuabip::cli
