# A project of its own, built against an installed cuabip.
cmake_minimum_required(VERSION 3.20)
project(cuabip_example LANGUAGES CXX)

find_package(cuabip REQUIRED)
add_executable(workshop workshop.cpp)
target_compile_features(workshop PRIVATE cxx_std_17)
target_link_libraries(workshop PRIVATE cuabip::cuabip)
