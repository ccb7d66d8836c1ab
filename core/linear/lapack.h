#pragma once

#include <cstddef>

// The Fortran routines that we use. The trailing sizes are the hidden lengths of the character arguments.
extern "C" {
void dsyevd_(const char* job, const char* triangle, const int* order, double* matrix, const int* stride, double* values,
             double* work, const int* work_size, int* integer_work, const int* integer_work_size, int* info,
             std::size_t job_length = 1, std::size_t triangle_length = 1);
void dpotrf_(const char* triangle, const int* order, double* matrix, const int* stride, int* info,
             std::size_t triangle_length = 1);
}
