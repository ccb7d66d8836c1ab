#pragma once

#include <algorithm>
#include <memory>
#include <stdexcept>

#include "core/cones/cones.h"
#include "core/cones/kinds.h"
#include "core/device/queue.h"

namespace cuabip {

// Where a cone lies among the variables, and where its block's numbers start among the KKT weights.
struct ConePlace {
  Index first;
  Index size;
  Index index;  // among all cones
  bool over_rows;
  Offset first_weight;

  CUABIP_SHARED Index end() const { return first + size; }
};

// Calls work(j) for each variable of the cone, shared among the scaling's team.
template <class Scaling, class Work>
CUABIP_SHARED void for_members(const Scaling& /*scaling*/, const ConePlace& cone, const Work& work) {
  Scaling::Team::each(cone.size, [&](Index k) { work(cone.first + k); });
}

template <class Scaling>
struct PlacedScaling {
  Scaling scaling;
  ConePlace place;
};

// Runs operation(traits, scaling, place) on one cone.
template <class Traits, class Operation>
struct OnCone {
  static constexpr bool kIsScalar = true;

  PlacedScaling<typename Traits::Scaling>* cones;
  Operation operation;

  CUABIP_SHARED auto operator()(Offset k) const { return operation(Traits(), cones[k].scaling, cones[k].place); }
};

// The same with a team for the cone. Its result, if it has one, goes into `results`.
template <class Traits, class Operation>
struct OnLargeCone {
  using Result = decltype(std::declval<OnCone<Traits, Operation>>()(0));
  struct Scratch {};

  PlacedScaling<typename Traits::Scaling>* cones;
  Operation operation;
  Result* results;

  template <class Team>
  CUABIP_SHARED void operator()(Offset k, const Team& team, Scratch& /*scratch*/) const {
    auto scaling = cones[k].scaling.template shared_by<Team>();
    if constexpr (std::is_void_v<Result>) {
      operation(Traits(), scaling, cones[k].place);
    } else {
      const Result result = operation(Traits(), scaling, cones[k].place);
      team.once([&] { results[k] = result; });
    }
  }
};

template <class Result>
struct StoredResult {
  const Result* results;

  CUABIP_SHARED Result operator()(Offset k) const { return results[k]; }
};

// The interior-point scalings of a model's cones, in one batch for each folder. A thread does a cone, and on a GPU a
// block does a large one.
template <class Backend>
class ConeBatches {
 public:
  // The cones number the rows after the columns. None may scale on the host unless the backend is the host's.
  ConeBatches(const Queue<Backend>& queue, const std::vector<Cone>& cones, Offset columns) : queue_(queue) {
    std::vector<ConePlace> places;
    for (const Cone& cone : cones) {
      places.push_back(
          {cone.first, cone.size, static_cast<Index>(places.size()), cone.first >= columns, weight_count_});
      weight_count_ += kkt_weight_count(cone);
    }
    for (const std::vector<Cone>& batch : batches_by_traits(cones))
      with_traits(batch.front().kind, [&]<class Traits>(Traits) { load<typename Traits::Scaling>(batch, places); });
  }

  bool empty() const { return batches_.empty(); }
  double degree() const { return degree_; }
  Offset weight_count() const { return weight_count_; }

  // Calls operation(traits, scaling, place) for each cone. If that returns something, so does this, as a reduction.
  template <class Operation>
  auto run(const Operation& operation) const {
    using Result = decltype(OnCone<SecondOrderTraits, Operation>{nullptr, operation}(0));
    if constexpr (std::is_void_v<Result>) {
      for_batches(operation, [](auto...) {});
    } else {
      Totals<Result> totals{};
      for_batches(operation, [&](const Result& part) { totals.absorb(Totals<Result>::of(part)); });
      return totals.named();
    }
  }

 private:
  struct Batch {
    ConeKind kind;
    Offset count;
    Offset large_count;  // these come last
    Buffer<> room;
    Buffer<> results;  // of the large ones
    std::shared_ptr<void> owner;
    void* cones;  // PlacedScaling of the kind's own type
  };

  // A block has a member of such a cone for each of its threads.
  static constexpr Index kLeastLargeCone = 256;

  template <class Scaling>
  static constexpr bool kSharesLargeCones = !Backend::kIsHost && requires(Scaling scaling) {
    scaling.template shared_by<SerialTeam>();
  };

  template <class Scaling>
  void load(std::vector<Cone> cones, const std::vector<ConePlace>& places) {
    const auto is_small = [](const Cone& cone) { return !kSharesLargeCones<Scaling> || cone.size < kLeastLargeCone; };
    const Offset large_count = cones.end() - std::stable_partition(cones.begin(), cones.end(), is_small);
    Offset room = 0;
    for (const Cone& cone : cones) room += Scaling::room(cone);
    Batch& batch = batches_.emplace_back(Batch{cones.front().kind, std::ssize(cones), large_count, queue_.zeros(room)});
    if (large_count > 0) batch.results = queue_.zeros(large_count * kMostTotals);
    std::vector<PlacedScaling<Scaling>> placed;
    placed.reserve(cones.size());
    double* next_room = batch.room;
    for (const Cone& cone : cones) {
      placed.push_back(
          {Scaling(cone, next_room), *std::ranges::lower_bound(places, cone.first, {}, &ConePlace::first)});
      next_room += Scaling::room(cone);
      degree_ += Scaling::degree(cone);
    }
    const auto keep = [&]<class Store>(Store store) {
      const auto owner = std::make_shared<Store>(std::move(store));
      batch.owner = owner;
      batch.cones = owner->data();
    };
    if constexpr (Backend::kIsHost) {
      keep(std::move(placed));
    } else if constexpr (!Scaling::kStaysOnHost) {
      keep(queue_.uploaded(placed));
    } else {
      throw std::logic_error("this cone's scaling cannot leave the host");
    }
  }

  template <class Operation, class Take>
  void for_batches(const Operation& operation, const Take& take) const {
    for (const Batch& batch : batches_)
      with_traits(batch.kind, [&]<class Traits>(Traits) { run_batch<Traits>(batch, operation, take); });
  }

  template <class Traits, class Operation, class Take>
  void run_batch(const Batch& batch, const Operation& operation, [[maybe_unused]] const Take& take) const {
    using Scaling = typename Traits::Scaling;
    if constexpr (Backend::kIsHost || !Scaling::kStaysOnHost) {
      const OnCone<Traits, Operation> kernel{static_cast<PlacedScaling<Scaling>*>(batch.cones), operation};
      constexpr bool kReduces = !std::is_void_v<decltype(kernel(0))>;
      const Offset small_count = batch.count - batch.large_count;
      // A scaling that stays on the host has threads of its own.
      if constexpr (Scaling::kStaysOnHost && kReduces) {
        for (Offset k = 0; k < batch.count; ++k) take(kernel(k));
      } else if constexpr (Scaling::kStaysOnHost) {
        for (Offset k = 0; k < batch.count; ++k) kernel(k);
      } else if constexpr (kReduces) {
        if (small_count > 0) take(queue_.reduce(small_count, kernel));
      } else {
        if (small_count > 0) queue_.for_each(small_count, kernel);
      }
      if constexpr (kSharesLargeCones<Scaling>) {
        if (batch.large_count > 0) run_large<Traits>(batch, kernel.cones + small_count, operation, take);
      }
    }
  }

  template <class Traits, class Operation, class Take>
  void run_large(const Batch& batch, PlacedScaling<typename Traits::Scaling>* cones, const Operation& operation,
                 [[maybe_unused]] const Take& take) const {
    using Result = typename OnLargeCone<Traits, Operation>::Result;
    auto* results = reinterpret_cast<Result*>(batch.results.data());
    queue_.for_each_group(static_cast<Index>(batch.large_count),
                          OnLargeCone<Traits, Operation>{cones, operation, results});
    if constexpr (!std::is_void_v<Result>) take(queue_.reduce(batch.large_count, StoredResult<Result>{results}));
  }

  const Queue<Backend>& queue_;
  std::vector<Batch> batches_;
  double degree_ = 0;
  Offset weight_count_ = 0;
};

}  // namespace cuabip
