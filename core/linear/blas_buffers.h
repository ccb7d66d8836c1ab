#pragma once

namespace cuabip {

// OpenBLAS tries for ever when it cannot map a buffer. So under a limit on the address space, this makes it map all
// that the present number of threads can need, or throws std::bad_alloc. Call it before any BLAS or LAPACK routine.
void reserve_blas_buffers();

// What that would still take.
double unreserved_blas_bytes();

}  // namespace cuabip
