file(GLOB sources CONFIGURE_DEPENDS *.cu)
add_library(cuabip_cuda_kernels OBJECT ${sources})
target_link_libraries(cuabip_cuda_kernels PUBLIC cuabip_options CUDA::cusparse CUDA::cublas CUDA::cusolver CUDA::cudart_static)
# A register spill fails the build.
target_compile_options(cuabip_cuda_kernels PRIVATE --expt-relaxed-constexpr -Xptxas=--warn-on-spills,--warning-as-error)

add_library(cuabip_cuda MODULE)
target_link_libraries(cuabip_cuda PRIVATE cuabip_cuda_kernels cuabip_core)
target_link_options(cuabip_cuda PRIVATE LINKER:--no-undefined LINKER:--exclude-libs,ALL)
