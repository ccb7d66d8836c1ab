file(GLOB sources CONFIGURE_DEPENDS *.cu)
add_library(cuabip_cuda_kernels OBJECT ${sources})
target_link_libraries(cuabip_cuda_kernels PUBLIC cuabip_options cuabip_cudss cuabip_nccl CUDA::cusparse CUDA::cublas CUDA::cusolver CUDA::cudart_static)
target_compile_options(cuabip_cuda_kernels PRIVATE --expt-relaxed-constexpr)
# A spill must not stop a user's build: CUB's own kernels have some on other architectures.
if(CUABIP_WERROR)
  target_compile_options(cuabip_cuda_kernels PRIVATE -Xptxas=--warn-on-spills,--warning-as-error)
endif()

add_library(cuabip_cuda MODULE)
target_link_libraries(cuabip_cuda PRIVATE cuabip_cuda_kernels cuabip_core)
target_link_options(cuabip_cuda PRIVATE LINKER:--no-undefined LINKER:--exclude-libs,ALL)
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
