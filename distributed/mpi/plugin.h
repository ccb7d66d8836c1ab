#pragma once

#include "core/base/transport.h"

namespace cuabip {

// What the MPI plug-in offers. This header needs no MPI. A failed transfer ends the job with MPI's message.
class MpiTransport : public Transport {
 public:
  virtual void finish() = 0;
  virtual void abort(int code) = 0;
};

}  // namespace cuabip

// Call once.
extern "C" [[gnu::visibility("default")]] cuabip::MpiTransport* cuabip_start_mpi();
