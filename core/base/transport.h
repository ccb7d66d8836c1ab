#pragma once

#include <cstddef>
#include <span>

namespace cuabip {

// Moves bytes between the ranks of one job: MPI between hosts, and NCCL between GPUs.
class Transport {
 public:
  struct Message {
    int peer;
    void* data;
    std::size_t bytes;
  };

  virtual ~Transport() = default;

  virtual int rank() const = 0;
  virtual int count() const = 0;
  // Every rank calls this. `all` receives `bytes` from each, in rank order.
  virtual void all_gather(const void* own, void* all, std::size_t bytes) = 0;
  // Each send must meet a receive of the same size. No message is empty.
  virtual void exchange(std::span<const Message> sends, std::span<const Message> receives) = 0;
};

}  // namespace cuabip
