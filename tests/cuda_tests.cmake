# The tests in cuda/ are built three times: on the test runtime, on it again under sanitizers, and for a real GPU.
cuabip_require_package(Boost libboost-context-dev COMPONENTS context)

file(GLOB kernel_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/cuda/*.cu)
file(GLOB runtime_sources CONFIGURE_DEPENDS simt/*.cpp)
file(GLOB runtime_tests CONFIGURE_DEPENDS cuda/on_simt/*.cpp)
set(toolkit_headers ${CUDAToolkit_INCLUDE_DIRS})
list(TRANSFORM CUDAToolkit_INCLUDE_DIRS APPEND /cccl OUTPUT_VARIABLE thrust_headers)

# g++ sees each .cu file through a stub that includes the runtime's header first.
foreach(source IN LISTS kernel_sources)
  cmake_path(GET source STEM stem)
  set(prelude "#include \"tests/simt/simt.h\"\n")
  if(stem STREQUAL "device_matrix")
    string(APPEND prelude "#include \"tests/simt/thrust_on_host.h\"\n")
  elseif(stem STREQUAL "bucket_sorter")
    string(APPEND prelude "#include \"tests/simt/cub_on_host.h\"\n")
  endif()
  file(CONFIGURE OUTPUT on_cpu/${stem}.cpp CONTENT "${prelude}#include \"${source}\"\n")
  list(APPEND simulated_sources ${CMAKE_CURRENT_BINARY_DIR}/on_cpu/${stem}.cpp)
endforeach()

function(cuabip_simt_tests name)
  add_library(${name}_runtime OBJECT ${simulated_sources} ${runtime_sources})
  target_include_directories(${name}_runtime SYSTEM PUBLIC ${toolkit_headers} ${thrust_headers})
  target_link_libraries(${name}_runtime PUBLIC cuabip_test_support cuabip_cudss cuabip_nccl Boost::context)
  target_compile_options(${name}_runtime PUBLIC -Wno-unknown-pragmas ${ARGN})
  target_link_options(${name}_runtime PUBLIC ${ARGN})
  cuabip_test_program(${name}_tests cuda ${name}_runtime)
  add_library(${name}_only_tests OBJECT ${runtime_tests})
  target_link_libraries(${name}_only_tests PRIVATE ${name}_runtime)
  set_target_properties(${name}_only_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_link_libraries(${name}_tests PRIVATE ${name}_only_tests)
  # The plug-in finds the cuDSS and NCCL stand-ins by name.
  target_link_options(${name}_tests PRIVATE LINKER:--export-dynamic-symbol=cudss* LINKER:--export-dynamic-symbol=nccl*)
  gtest_discover_tests(${name}_tests TEST_PREFIX ${name}. TEST_FILTER -GpuRanks.* PROPERTIES LABELS simt DISCOVERY_MODE PRE_TEST)
  if(CUABIP_NCCL_INCLUDE)
    cuabip_test_on_ranks(${name}_tests "2;3" --gtest_filter=GpuRanks.*)
  endif()
endfunction()

cuabip_simt_tests(simt)
cuabip_simt_tests(sanitized_simt -fsanitize=address,undefined -fno-sanitize-recover=all)
set_source_files_properties(simt/grid.cpp PROPERTIES COMPILE_OPTIONS -O2)
# Thrust's host code picks overloads through a null reference to an empty tag. ASan still catches a real null access.
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/on_cpu/device_matrix.cpp PROPERTIES COMPILE_OPTIONS -fno-sanitize=null)

# These count their basic blocks, which shows the work of each thread. The object of the values' codes replaces the library's.
set(counts_blocks "$<$<STREQUAL:$<TARGET_PROPERTY:NAME>,simt_runtime>:-fsanitize-coverage=trace-pc>")
foreach(stem IN ITEMS plugin finish cudss_ldl)
  set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/on_cpu/${stem}.cpp PROPERTIES COMPILE_OPTIONS ${counts_blocks})
endforeach()
target_sources(simt_runtime PRIVATE ../core/model/value_codes.cpp)
set_source_files_properties(../core/model/value_codes.cpp PROPERTIES COMPILE_OPTIONS ${counts_blocks})

# The runtime as a plug-in, on which the program rehearses a GPU host.
add_library(simt_plugin MODULE $<TARGET_OBJECTS:simt_runtime>)
target_link_libraries(simt_plugin PRIVATE cuabip_engine Boost::context)
target_link_options(simt_plugin PRIVATE LINKER:--no-undefined LINKER:--exclude-libs,ALL LINKER:-Bsymbolic)
set_target_properties(simt_plugin PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests LINKER_LANGUAGE CXX)

# It loads the plug-in as the program does.
cuabip_test_program(gpu_tests cuda)
target_sources(gpu_tests PRIVATE cuda/on_gpu/real_gpu.cpp)
gtest_discover_tests(gpu_tests TEST_PREFIX gpu. PROPERTIES LABELS gpu DISCOVERY_MODE PRE_TEST)
