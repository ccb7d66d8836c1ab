cuabip_require_package(GTest libgmock-dev)
cuabip_require_library(cuabip_rapidcheck librapidcheck-dev rapidcheck.h LIBRARIES rapidcheck)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(cuabip_test_support STATIC ${support_sources})
target_link_libraries(cuabip_test_support PUBLIC cuabip_doctor GTest::gmock_main cuabip_rapidcheck)
target_compile_options(cuabip_test_support PUBLIC -O0)
target_compile_definitions(cuabip_test_support PUBLIC
  CUABIP_SOURCE_DIR="${PROJECT_SOURCE_DIR}" CUABIP_BINARY_DIR="${PROJECT_BINARY_DIR}")
set_target_properties(cuabip_test_support PROPERTIES UNITY_BUILD ON)

# One program for each folder, compiled as one unit because GoogleTest's headers outweigh the tests.
function(cuabip_test_program name folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/on_(simt|gpu)/")
  add_executable(${name} ${sources})
  target_link_libraries(${name} PRIVATE cuabip_test_support ${ARGN})
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
endfunction()

include(GoogleTest)
foreach(folder IN ITEMS core cpu engine api deadline cli public_data)
  cuabip_test_program(${folder}_tests ${folder})
  gtest_discover_tests(${folder}_tests PROPERTIES LABELS ${folder} DISCOVERY_MODE PRE_TEST)
endforeach()

# These take the place of the libraries' own objects, and count the blocks that they run.
file(GLOB counted_sources CONFIGURE_DEPENDS
  ../core/rays/*.cpp ../core/verify/*.cpp ../core/interior/*.cpp ../core/presolve/*.cpp ../core/transform/*.cpp ../core/scaling/*.cpp
  ../core/model/sparse_matrix.cpp ../core/io/lp_name_scanner.cpp ../core/io/lp_tokens.cpp ../cpu/factor/convexity.cpp)
add_library(cuabip_counted OBJECT ${counted_sources})
target_link_libraries(cuabip_counted PRIVATE cuabip_core)
target_compile_options(cuabip_counted PRIVATE -O1 -fsanitize-coverage=trace-pc)
set_target_properties(cuabip_counted PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(deadline_tests PRIVATE cuabip_counted)

function(cuabip_test_on_ranks program counts)
  if(NOT TARGET cuabip_mpi)
    return()
  endif()
  add_dependencies(${program} cuabip_mpi)
  foreach(count IN LISTS counts)
    add_test(NAME ranks.${program}.${count}
      COMMAND ${MPIEXEC_EXECUTABLE} --oversubscribe --allow-run-as-root -n ${count} $<TARGET_FILE:${program}> ${ARGN})
    # Ranks wait for each other by spinning, so they run alone. Open MPI does not free all that it allocates.
    set_tests_properties(ranks.${program}.${count} PROPERTIES LABELS ranks RUN_SERIAL ON ENVIRONMENT ASAN_OPTIONS=detect_leaks=0)
  endforeach()
endfunction()
cuabip_test_program(ranks_tests distributed)
cuabip_test_on_ranks(ranks_tests "2;3;5")

add_dependencies(cli_tests cuabip_program)
target_link_libraries(api_tests PRIVATE cuabip_public)

if(CUABIP_PYTHON)
  file(GLOB python_tests CONFIGURE_DEPENDS python/test_*.py)
  foreach(test IN LISTS python_tests)
    cmake_path(GET test STEM name)
    add_test(NAME python.${name} COMMAND ${Python_EXECUTABLE} -B -m pytest ${test})
    # The cost starts these long ones first, so that the short ones fill the end of the run.
    set_tests_properties(python.${name} PROPERTIES COST 1 LABELS python ENVIRONMENT CUABIP_BUILD=${PROJECT_BINARY_DIR})
  endforeach()
  set_tests_properties(python.test_ranks python.test_manual PROPERTIES RUN_SERIAL ON)
endif()

if(CUABIP_HAS_CUDA)
  include(cuda_tests.cmake)
endif()
