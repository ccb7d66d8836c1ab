#pragma once

#include <algorithm>
#include <functional>
#include <numeric>
#include <string_view>
#include <utility>
#include <vector>

#include "core/base/transport.h"
#include "core/base/types.h"

namespace cuabip {

// One message for each rank's run of `items`, which goes from starts[rank] to starts[rank + 1].
template <class Item>
std::vector<Transport::Message> messages_over(const Item* items, std::span<const Offset> starts) {
  std::vector<Transport::Message> messages;
  for (int peer = 0; peer + 1 < std::ssize(starts); ++peer) {
    const std::size_t bytes = (starts[peer + 1] - starts[peer]) * sizeof(Item);
    if (bytes > 0) messages.push_back({peer, const_cast<Item*>(items + starts[peer]), bytes});
  }
  return messages;
}

// One message, or none if there are no items.
template <class Item>
std::vector<Transport::Message> message_for(int peer, Item* items, Offset count) {
  if (count == 0) return {};
  return {{peer, items, count * sizeof(Item)}};
}

// The processes that solve one model together, or by default this one alone. Every rank must make the same calls in the
// same order. Values are folded in rank order on each, so all hold the same bits and take the same decisions.
//
// Such calls have the names that MPI gives them. A query that makes one ends in _on_any_rank, _on_all_ranks or
// _over_ranks, and none stands where &&, || or ?: could skip it.
class Ranks {
 public:
  Ranks() = default;
  explicit Ranks(Transport& transport) : transport_(&transport) {}

  int rank() const { return transport_ != nullptr ? transport_->rank() : 0; }
  int count() const { return transport_ != nullptr ? transport_->count() : 1; }
  bool are_several() const { return count() > 1; }
  bool leads() const { return rank() == 0; }
  Transport& transport() const { return *transport_; }

  template <class Value>
  std::vector<Value> all_gather(const Value& own, CallSite site = CallSite::here()) const {
    static_assert(std::is_trivially_copyable_v<Value>);
    std::vector<Value> all(count(), own);
    if (!are_several()) return all;
    transport_->note_collective(site);
    transport_->all_gather(&own, all.data(), sizeof(Value));
    return all;
  }

  template <class Value, class Combine>
  Value all_reduce(const Value& own, const Combine& combine, CallSite site = CallSite::here()) const {
    if (!are_several()) return own;
    const std::vector<Value> all = all_gather(own, site);
    return std::accumulate(all.begin() + 1, all.end(), all.front(), combine);
  }

  template <class Number>
  Number all_reduce_sum(Number own, CallSite site = CallSite::here()) const {
    return all_reduce(own, std::plus(), site);
  }
  template <class Number>
  Number all_reduce_max(Number own, CallSite site = CallSite::here()) const {
    return all_reduce(
        own, [](Number a, Number b) { return std::max(a, b); }, site);
  }
  template <class Value>
  Value broadcast(const Value& own, CallSite site = CallSite::here()) const {
    return all_gather(own, site).front();
  }
  bool all_reduce_any(bool own, CallSite site = CallSite::here()) const {
    return all_reduce_sum(own ? 1 : 0, site) > 0;
  }
  bool all_reduce_all(bool own, CallSite site = CallSite::here()) const { return !all_reduce_any(!own, site); }

  // Where each rank's items would start if all stood in a row, and last their total.
  std::vector<Offset> all_gather_starts(Offset own_count, CallSite site = CallSite::here()) const {
    return as_starts(all_gather(own_count, site));
  }

  // Sends each rank its run of `items`. Returns what all have sent here, and sets `starts` to its runs.
  template <class Item>
  std::vector<Item> all_to_all(const std::vector<Item>& items, std::vector<Offset>& starts) const {
    if (!are_several()) return items;
    const std::vector<Offset> sent = std::exchange(starts, starts_to_receive(starts));
    std::vector<Item> received(starts.back());
    transport_->exchange(messages_over(items.data(), sent), messages_over(received.data(), starts));
    return received;
  }

  // All ranks' items in a row, on every rank.
  template <class Items>
  Items all_gather_items(const Items& own, CallSite site = CallSite::here()) const {
    if (!are_several()) return own;
    const std::vector<Offset> starts = all_gather_starts(std::ssize(own), site);
    Items all;
    all.resize(starts.back());
    std::vector<Transport::Message> sends;
    for (int peer = 0; peer < count() && !own.empty(); ++peer)
      sends.push_back({peer, const_cast<typename Items::value_type*>(own.data()), own.size() * sizeof(own[0])});
    transport_->exchange(sends, messages_over(all.data(), starts));
    return all;
  }

  // All ranks' items in a row on the leader, and none on the others.
  template <class Item>
  std::vector<Item> gather_to_leader(const std::vector<Item>& own) const {
    std::vector<Offset> starts(count() + 1, std::ssize(own));
    starts.front() = 0;
    return all_to_all(own, starts);
  }

  // This rank's run of the leader's items. Only the leader's arguments count.
  template <class Item>
  std::vector<Item> scatter_from_leader(const std::vector<Item>& all, std::vector<Offset> starts) const {
    if (!leads()) starts.assign(count() + 1, 0);
    return all_to_all(all, starts);
  }

  // Streams each rank's bytes to the leader in turn, so that it never holds more than a piece. `produce` calls its
  // argument with each piece, and only the leader calls `consume`.
  using Sink = std::function<void(std::string_view)>;
  void stream_to_leader(const std::function<void(const Sink&)>& produce, const Sink& consume) const;

  // The reverse: the leader fills each rank's `own` in turn, a piece at a time.
  void stream_from_leader(std::span<char> own, const std::function<void(std::span<char>)>& fill) const;

 private:
  static std::vector<Offset> as_starts(const std::vector<Offset>& counts);
  std::vector<Offset> starts_to_receive(const std::vector<Offset>& sent) const;
  void send(int peer, const void* data, std::size_t bytes) const;
  void receive(int peer, void* data, std::size_t bytes) const;

  Transport* transport_ = nullptr;
};

}  // namespace cuabip
