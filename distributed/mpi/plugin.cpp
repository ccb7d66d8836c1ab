#include "distributed/mpi/plugin.h"

#define OMPI_SKIP_MPICXX
#include <mpi.h>

#include <algorithm>
#include <vector>

namespace cuabip {
namespace {

class World final : public MpiTransport {
 public:
  World() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &count_);
  }

  int rank() const override { return rank_; }
  int count() const override { return count_; }

  void all_gather(const void* own, void* all, std::size_t bytes) override {
    MPI_Allgather(own, static_cast<int>(bytes), MPI_BYTE, all, static_cast<int>(bytes), MPI_BYTE, MPI_COMM_WORLD);
  }

  void exchange(std::span<const Message> sends, std::span<const Message> receives) override {
    requests_.clear();
    post(MPI_Irecv, receives);
    post(MPI_Isend, sends);
    MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE);
  }

  void finish() override { MPI_Finalize(); }
  void abort(int code) override { MPI_Abort(MPI_COMM_WORLD, code); }

 private:
  template <class Start>
  void post(Start start, std::span<const Message> messages) {
    constexpr std::size_t kMostBytes = std::size_t{1} << 30U;  // MPI counts in int
    for (const Message& message : messages) {
      for (std::size_t done = 0; done < message.bytes; done += kMostBytes) {
        start(static_cast<char*>(message.data) + done, static_cast<int>(std::min(kMostBytes, message.bytes - done)),
              MPI_BYTE, message.peer, 0, MPI_COMM_WORLD, &requests_.emplace_back());
      }
    }
  }

  int rank_ = 0;
  int count_ = 1;
  std::vector<MPI_Request> requests_;
};

}  // namespace
}  // namespace cuabip

extern "C" cuabip::MpiTransport* cuabip_start_mpi() {
  static cuabip::World world;
  return &world;
}
