#pragma once

#include <memory>
#include <optional>
#include <tuple>

#include "core/base/deadline.h"
#include "core/device/queue.h"
#include "core/split/border.h"
#include "core/split/distributed_kernels.h"

namespace cuabip {

template <class LocalOptions>
struct DistributedOptions {
  LocalOptions local;
  // Makes what moves the local backend's memory, in order with the work on its stream.
  std::function<std::shared_ptr<Transport>(void* stream)> connect;
  Deadline deadline;  // agreed on by the ranks
  Ranks ranks;
};

// A backend for one rank's share of a model, around the backend of its CPU or GPU. Every rank runs the same method, and
// holds the same bits in its scalars.
//
// After a network fault a GPU's transfers never end. So whatever could wait for its stream asks the transport first.
template <DeviceBackend Local>
class Distributed {
  struct Side;
  struct Border;

 public:
  static constexpr bool kIsHost = Local::kIsHost;
  using Lines = typename Local::Lines;

  using Matrices = typename Local::Matrices;  // of this rank alone, like the cones'

  struct SharedMatrix {
    typename Local::Matrix inside;
    std::shared_ptr<Border> border;
    Side Border::*input;
    Side Border::*output;
  };
  struct SharedMatrices {
    SharedMatrix by_row;
    SharedMatrix by_column;
    Offset numbers_per_pass;  // that this rank sends
  };

  struct Eigensolver {
    typename Local::Eigensolver local;
    Transport* transport;
    void decompose(double* matrices, double* eigenvalues) {
      transport->wait();
      local.decompose(matrices, eigenvalues);
    }
    void outer_products(const double* matrices, double* results) { local.outer_products(matrices, results); }
  };

  struct Recording {
    enum class State { kNotRun, kRecordable, kRecorded, kOnHost };
    State state = State::kNotRun;
    typename Local::Recording local;
  };

  template <class LocalOptions>
  explicit Distributed(const DistributedOptions<LocalOptions>& options)
      : local_(options.local),
        transport_(options.connect(local_.native_stream())),
        deadline_(options.deadline),
        ranks_(options.ranks),
        own_totals_(local_.zeros(kMostTotals)),
        all_totals_(local_.zeros(Offset{kMostTotals} * transport_->count())) {}

  template <class Element = double>
  Buffer<Element> zeros(Offset size) {
    transport_->wait();
    return local_.template zeros<Element>(size);
  }
  template <class Element>
  void upload(std::span<const std::type_identity_t<Element>> source, View<Element> target) {
    transport_->wait();
    local_.upload(source, target);
  }
  template <class Element>
  void download(View<Element> source, std::span<std::remove_const_t<Element>> target) {
    transport_->wait();
    local_.download(source, target);
  }
  void sort_into_buckets(const BucketSort& sort) {
    transport_->wait();
    local_.sort_into_buckets(sort);
  }
  Lines lines_of(const SparseMatrix& host, const typename Local::Matrix& loaded) {
    return local_.lines_of(host, loaded);
  }
  Lines lines_of(const SparseMatrix& host, const SharedMatrix& loaded) { return lines_of(host, loaded.inside); }

  Eigensolver make_eigensolver(Index order, Index count) {
    return {local_.make_eigensolver(order, count), transport_.get()};
  }
  void* native_stream() { return local_.native_stream(); }

  void discard(Doubles scratch) requires kIsHost { local_.discard(scratch); }
  void discard_scratch_of(const SharedMatrix& matrix) requires kIsHost {
    local_.discard_scratch_of(matrix.inside);
    for (Side* side : {&matrix.border->columns, &matrix.border->rows}) {
      if (side->weights) local_.discard_scratch_of(side->weights->by_row);
      // A discarded page reads as zeros, which the dots of unlisted lines must stay.
      Crossing<double>& crossing = crossing_of<double>(*side);
      for (Buffer<>* scratch : {&crossing.packed, &crossing.slots, &crossing.dots}) local_.discard(*scratch);
    }
  }

  Matrices load(const SparseMatrix& by_column) { return local_.load(by_column); }

  SharedMatrices load_share(const SparseMatrix& by_column, const Halo& halo) {
    BorderedMatrix matrix = with_border(by_column, halo);
    const Offset slots = matrix.columns.slot_starts.back() + matrix.rows.slot_starts.back();
    Matrices inside = local_.load(std::exchange(matrix.inside, {}));
    const auto border =
        std::make_shared<Border>(Border{load_side(std::move(matrix.columns)), load_side(std::move(matrix.rows))});
    return {{std::move(inside.by_row), border, &Border::columns, &Border::rows},
            {std::move(inside.by_column), border, &Border::rows, &Border::columns},
            slots};
  }

  template <class Scalars, class Kernel>
  void for_each(Scalars* scalars, Offset size, const Kernel& kernel, [[maybe_unused]] double* target = nullptr) {
    using Result = MapResult<Kernel, Scalars>;
    if constexpr (std::is_void_v<Result>) {
      local_.for_each(scalars, size, kernel);
    } else {
      local_.for_each(scalars, size, kernel, own_totals_.data());
      finish_over_ranks<Result>(scalars, kernel, target);
    }
  }

  template <class Scalars, class Kernel>
  void for_each_group(Scalars* scalars, Index groups, const Kernel& kernel) {
    local_.for_each_group(scalars, groups, kernel);
  }

  template <Entries kEntries = Entries::kPlain, class Scalars, class Real, class Kernel>
  void product(Scalars* scalars, const typename Local::Matrix& matrix, View<const Real> x, const Kernel& kernel) {
    static_assert(std::is_void_v<ProductResult<Kernel, Scalars>>, "other ranks may not take part");
    local_.template product<kEntries>(scalars, matrix, x, kernel);
  }

  template <Entries kEntries = Entries::kPlain, class Scalars, class Real, class Kernel>
  void product(Scalars* scalars, const SharedMatrix& matrix, View<const Real> x, const Kernel& kernel,
               [[maybe_unused]] double* target = nullptr) {
    Side& output = *matrix.border.*matrix.output;
    cross<kEntries>(*matrix.border.*matrix.input, x, output);
    local_.template product<kEntries>(scalars, matrix.inside, x, kernel, own_totals_.data(),
                                      crossing_of<Real>(output).dots.data());
    using Result = ProductResult<Kernel, Scalars>;
    if constexpr (!std::is_void_v<Result>) finish_over_ranks<Result>(scalars, kernel, target);
  }

  // On the host, because the body of a graph's WHILE node cannot hold NCCL's calls.
  template <class Body>
  void repeat_while(const LoopFlag* flag, const Body& body) {
    constexpr int kTurnsBetweenLooksAtTheClock = 16;  // each look is a round of messages
    has_looped_ = true;
    for (int turn = 1; is_raised(*this, flag); ++turn) {
      if (turn % kTurnsBetweenLooksAtTheClock == 0) deadline_.enforce();
      body();
    }
  }

  // The first run shows whether the body can be recorded, and lets NCCL make its connections outside a graph.
  template <class Body>
  void replay(Recording& recording, const Body& body) {
    using State = typename Recording::State;
    if (recording.state == State::kRecordable)
      recording.state = record_on_all_ranks(recording.local, body) ? State::kRecorded : State::kOnHost;
    if (recording.state == State::kRecorded) return local_.replay(recording.local, body);
    has_looped_ = false;
    body();
    if (recording.state == State::kNotRun) recording.state = has_looped_ ? State::kOnHost : State::kRecordable;
  }

 private:
  template <class Real>
  struct Crossing {
    Buffer<Real> packed, slots, dots;
    std::vector<Transport::Message> messages;
  };
  struct Side {
    std::optional<Matrices> weights;  // if there are slots
    Offset listed;
    Buffer<Index> lines;
    std::tuple<Crossing<float>, Crossing<double>> crossings;
  };
  struct Border {
    Side columns, rows;
  };

  // NCCL needs a call to be in a graph on all ranks or on none.
  template <class Body>
  bool record_on_all_ranks([[maybe_unused]] typename Local::Recording& recording, [[maybe_unused]] const Body& body) {
    if constexpr (!kIsHost) {
      transport_->wait();
      if (ranks_.all_reduce_all(local_.record(recording, body))) return true;
      local_.stop_recording("another rank could not record a graph");
    }
    return false;
  }

  template <class Real>
  static Crossing<Real>& crossing_of(Side& side) {
    return std::get<Crossing<Real>>(side.crossings);
  }

  template <class Real>
  Crossing<Real> make_crossing(const BorderedMatrix::Side& host) {
    Crossing<Real> crossing{zeros<Real>(std::ssize(host.lines)), zeros<Real>(host.slot_starts.back()),
                            zeros<Real>(host.own)};
    crossing.messages = messages_over(crossing.slots.data(), host.slot_starts);
    return crossing;
  }

  Side load_side(BorderedMatrix::Side host) {
    Side side{{},
              std::ssize(host.lines),
              queue_.uploaded(host.lines),
              {make_crossing<float>(host), make_crossing<double>(host)}};
    if (host.slot_starts.back() > 0) side.weights.emplace(local_.load(host.weights));
    return side;
  }

  // Leaves in the output's dots what the other ranks' entries add to each line.
  template <Entries kEntries, class Real>
  void cross(Side& input, View<const Real> x, Side& output) {
    NoScalars* none = queue_.scalars();
    Crossing<Real>& sent = crossing_of<Real>(input);
    Crossing<Real>& received = crossing_of<Real>(output);
    if (input.weights) {
      if (input.listed > 0) queue_.for_each(input.listed, PackLines<Real>{input.lines, x, sent.packed});
      local_.template product<kEntries>(none, input.weights->by_row,
                                        input.listed > 0 ? View<const Real>(sent.packed) : x,
                                        StoreAtLines<Real>{nullptr, sent.slots});
    }
    transport_->exchange(sent.messages, received.messages);
    if (!output.weights) return;
    local_.template product<kEntries>(
        none, output.weights->by_column, View<const Real>(received.slots),
        StoreAtLines<Real>{output.listed > 0 ? output.lines.data() : nullptr, received.dots});
  }

  template <class Result, class Scalars, class Kernel>
  void finish_over_ranks(Scalars* scalars, const Kernel& kernel, double* target) {
    transport_->all_gather(own_totals_.data(), all_totals_.data(), sizeof(Result));
    local_.for_each(scalars, 1,
                    FinishOverRanks<Kernel, Result>{kernel, all_totals_.data(), transport_->count(), target});
  }

  Local local_;
  Queue<Local> queue_{local_};
  std::shared_ptr<Transport> transport_;
  Deadline deadline_;
  Ranks ranks_;
  Buffer<> own_totals_, all_totals_;
  bool has_looped_ = false;
};

}  // namespace cuabip
