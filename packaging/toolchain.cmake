# Builds for glibc 2.28, with what make_toolchain.py has installed and nothing of this system.
cmake_path(SET toolchain NORMALIZE ${CMAKE_CURRENT_LIST_DIR}/../build/toolchain)
set(CMAKE_C_COMPILER ${toolchain}/bin/x86_64-conda-linux-gnu-gcc)
set(CMAKE_CXX_COMPILER ${toolchain}/bin/x86_64-conda-linux-gnu-g++)
set(CMAKE_CUDA_HOST_COMPILER ${CMAKE_CXX_COMPILER})
set(CMAKE_SYSROOT ${toolchain}/x86_64-conda-linux-gnu/sysroot)
list(PREPEND CMAKE_PREFIX_PATH ${toolchain})
set(CMAKE_IGNORE_PREFIX_PATH /usr /)
set(MPI_HOME ${toolchain})
