# Everything is found relative to itself, so the installed tree can be moved. The plug-in is looked for in lib/.
include(CMakePackageConfigHelpers)

set_target_properties(cuabip_program PROPERTIES INSTALL_RPATH "")
install(TARGETS cuabip_program RUNTIME DESTINATION bin COMPONENT program)
if(CUABIP_HAS_CUDA)
  # The toolkit, or NVIDIA's wheels beside the Python package.
  set_target_properties(cuabip_cuda PROPERTIES INSTALL_RPATH "${CUDAToolkit_LIBRARY_DIR};$ORIGIN/../../nvidia/cu${CUDAToolkit_VERSION_MAJOR}/lib;$ORIGIN/../../nvidia/nccl/lib")
  install(TARGETS cuabip_cuda LIBRARY DESTINATION lib COMPONENT program)
endif()

install(TARGETS cuabip_library EXPORT cuabip LIBRARY DESTINATION lib COMPONENT library)
install(DIRECTORY api/include/ DESTINATION include COMPONENT library)
install(EXPORT cuabip NAMESPACE cuabip:: FILE cuabipConfig.cmake DESTINATION lib/cmake/cuabip COMPONENT library)
write_basic_package_version_file(cuabipConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/cuabipConfigVersion.cmake DESTINATION lib/cmake/cuabip COMPONENT library)
configure_file(cmake/cuabip.pc.in cuabip.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/cuabip.pc DESTINATION lib/pkgconfig COMPONENT library)
