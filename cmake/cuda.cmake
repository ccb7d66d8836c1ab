# Sets CUABIP_HAS_CUDA, and enables the language if a recent enough toolkit is installed.

set(CUABIP_HAS_CUDA OFF)
if(NOT CUABIP_CUDA STREQUAL "OFF")
  find_package(CUDAToolkit 13 QUIET)
  if(CUDAToolkit_FOUND AND CUDAToolkit_NVCC_EXECUTABLE)
    set(CUABIP_HAS_CUDA ON)
  elseif(CUABIP_CUDA STREQUAL "ON")
    message(FATAL_ERROR "CUABIP_CUDA is ON, but CUDA Toolkit 13 or later was not found")
  endif()
endif()

if(CUABIP_HAS_CUDA)
  set(CMAKE_CUDA_COMPILER ${CUDAToolkit_NVCC_EXECUTABLE})
  # One architecture builds quickly, and its PTX runs on every later GPU.
  set(CMAKE_CUDA_ARCHITECTURES 75 CACHE STRING "GPU architectures")
  enable_language(CUDA)
  # CMake 3.25 does not know that nvcc has C++20.
  set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)
  set(CMAKE_CUDA20_EXTENSION_COMPILE_OPTION -std=c++20)
  set(CMAKE_CUDA_STANDARD 20)
  set(CMAKE_CUDA_VISIBILITY_PRESET hidden)
else()
  message(STATUS "Building without the CUDA plug-in and its tests")
endif()
