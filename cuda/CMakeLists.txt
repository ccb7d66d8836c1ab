file(GLOB sources CONFIGURE_DEPENDS *.cu)
function(cuabip_cuda_plugin name)
  add_library(${name} MODULE ${ARGN} ${sources})
  target_link_libraries(${name} PRIVATE cuabip_core cuabip_cudss cuabip_nccl CUDA::cusparse CUDA::cublas CUDA::cusolver CUDA::cudart_static)
  target_compile_options(${name} PRIVATE --expt-relaxed-constexpr)
  target_link_options(${name} PRIVATE LINKER:--no-undefined LINKER:--exclude-libs,ALL)
endfunction()

cuabip_cuda_plugin(cuabip_cuda)
# A spill must not stop a user's build: CUB's own kernels have some on other architectures.
if(CUABIP_WERROR)
  target_compile_options(cuabip_cuda PRIVATE -Xptxas=--warn-on-spills,--warning-as-error)
endif()

# The bundle's. Newer cards compile the PTX of 9.0.
cuabip_cuda_plugin(cuabip_bundled_cuda EXCLUDE_FROM_ALL)
set_target_properties(cuabip_bundled_cuda PROPERTIES CUDA_ARCHITECTURES "80-real;90" OUTPUT_NAME cuabip_cuda
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bundle)

foreach(headers IN ITEMS "${CUABIP_CUDSS_INCLUDE}" "${CUABIP_NCCL_INCLUDE}")
  if(headers)
    set_property(TARGET cuabip_cuda APPEND PROPERTY BUILD_RPATH ${headers}/../lib)
  endif()
endforeach()

# Part of every build with tests. Each compiles the kernels once more, for a GPU that users are likely to have.
if(CUABIP_TESTS)
  foreach(architecture IN ITEMS 80 90)
    add_custom_command(OUTPUT budgets_${architecture}.txt DEPFILE budgets_${architecture}.d
      COMMAND ${CMAKE_COMMAND} -DNVCC=${CMAKE_CUDA_COMPILER} -DROOT=${PROJECT_SOURCE_DIR} -DARCHITECTURE=${architecture}
              -P ${PROJECT_SOURCE_DIR}/cmake/kernel_budgets.cmake
      DEPENDS plugin.cu ${PROJECT_SOURCE_DIR}/cmake/kernel_budgets.cmake)
    list(APPEND budget_reports budgets_${architecture}.txt)
  endforeach()
  add_custom_target(kernel_budgets ALL DEPENDS ${budget_reports})
endif()
