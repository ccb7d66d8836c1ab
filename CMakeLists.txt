cmake_minimum_required(VERSION 3.25)
project(cuabip VERSION 0.3.0 LANGUAGES C CXX)

set(CUABIP_CUDA AUTO CACHE STRING "Build the CUDA plug-in: AUTO, ON or OFF")
set(CUABIP_MPI AUTO CACHE STRING "Build the MPI plug-in: AUTO, ON or OFF")
option(CUABIP_CUDA_PORTABLE "Build machine code for every GPU from 7.5 on, as wheels and images do" OFF)
option(CUABIP_TESTS "Build the tests and kernel benchmarks" OFF)
option(CUABIP_PYTHON "Build the Python module" OFF)
option(CUABIP_WERROR "Treat warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

include(cmake/dependencies.cmake)
include(cmake/cuda.cmake)

add_library(cuabip_options INTERFACE)
target_include_directories(cuabip_options INTERFACE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/api/include)
target_compile_definitions(cuabip_options INTERFACE CUABIP_VERSION="${PROJECT_VERSION}")
# The two math flags let sqrt and selects vectorize. They change no result, unlike -ffast-math.
# A switch that misses a kind of cone must not compile.
target_compile_options(cuabip_options INTERFACE
  "$<$<COMPILE_LANGUAGE:CXX>:-Wall;-Wextra;-Werror=switch;-Wno-missing-field-initializers;-fno-math-errno;-fno-trapping-math>"
  "$<$<AND:$<COMPILE_LANGUAGE:CXX>,$<BOOL:${CUABIP_WERROR}>>:-Werror>")

# Parsing the standard headers is most of the time that a small file takes to compile.
set(CUABIP_COMMON_HEADERS <algorithm> <atomic> <chrono> <cmath> <filesystem> <functional> <memory> <numeric> <optional>
  <span> <string> <variant> <vector> <fmt/core.h>)

function(cuabip_layer name optimization)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${name}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/(main|mpi/plugin)\\.cpp$")
  add_library(cuabip_${name} STATIC ${sources})
  target_link_libraries(cuabip_${name} PUBLIC cuabip_options ${ARGN})
  target_compile_options(cuabip_${name} PRIVATE $<$<CONFIG:Release>:${optimization}>)
  # A first build is far quicker in large units, and a developer's next build in small ones.
  if(CUABIP_TESTS)
    target_precompile_headers(cuabip_${name} PRIVATE ${CUABIP_COMMON_HEADERS})
  else()
    set_target_properties(cuabip_${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 64)
  endif()
endfunction()

cuabip_layer(core "-O2;-fvect-cost-model=dynamic" fmt::fmt nlohmann_json::nlohmann_json OpenMP::OpenMP_CXX cuabip_blas
  cuabip_iostreams cuabip_zstd cuabip_csv cuabip_xxhash cuabip_utf8proc ${CMAKE_DL_LIBS})
cuabip_layer(cpu -O3 cuabip_core cuabip_suitesparse cuabip_metis Threads::Threads)
cuabip_layer(distributed -O1 cuabip_core)
cuabip_layer(engine -O1 cuabip_cpu cuabip_distributed)
cuabip_layer(doctor -O2 cuabip_engine)
cuabip_layer(cli -Og cuabip_doctor CLI11::CLI11)
set_target_properties(cuabip_cli PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
set_source_files_properties(cpu/cpu_device.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

add_executable(cuabip_program cli/main.cpp)
set_target_properties(cuabip_program PROPERTIES OUTPUT_NAME cuabip)
target_link_libraries(cuabip_program PRIVATE cuabip_cli)
target_compile_options(cuabip_program PRIVATE -Og)

add_library(cuabip_public OBJECT api/solver.cpp api/c_interface.cpp api/c_answers.cpp api/public_types.cpp)
target_link_libraries(cuabip_public PUBLIC cuabip_engine)
target_compile_options(cuabip_public PRIVATE -O1)

# Only the public interface is exported, so that other solvers and their libraries can share a process with us.
# The target is not called cuabip, which Ninja would take for the program's file.
add_library(cuabip_library SHARED)
add_library(cuabip::cuabip ALIAS cuabip_library)
target_link_libraries(cuabip_library PRIVATE cuabip_public)
target_link_options(cuabip_library PRIVATE LINKER:--version-script=${PROJECT_SOURCE_DIR}/api/exports.map)
target_include_directories(cuabip_library INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/api/include> $<INSTALL_INTERFACE:include>)
set_target_properties(cuabip_library PROPERTIES OUTPUT_NAME cuabip EXPORT_NAME cuabip VERSION ${PROJECT_VERSION} SOVERSION 1)

add_custom_target(cuabip_product DEPENDS cuabip_program)
if(CUABIP_HAS_CUDA)
  add_subdirectory(cuda)
  add_dependencies(cuabip_product cuabip_cuda)
endif()
include(cmake/mpi.cmake)
include(cmake/install.cmake)
if(CUABIP_PYTHON)
  add_subdirectory(python)
endif()
if(CUABIP_TESTS)
  enable_testing()
  add_subdirectory(tests)
  cuabip_require_package(benchmark libbenchmark-dev)
  add_executable(kernel_bench bench/kernels.cpp)
  target_link_libraries(kernel_bench PRIVATE cuabip_doctor benchmark::benchmark)
  # CHOLMOD's supernodal module is GPL, so only this benchmark links it.
  cuabip_require_library(cuabip_cholmod libsuitesparse-dev cholmod.h LIBRARIES cholmod SUFFIXES suitesparse)
  add_executable(factor_bench bench/factor.cpp)
  target_link_libraries(factor_bench PRIVATE cuabip_cpu cuabip_cholmod)
endif()
