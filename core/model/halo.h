#pragma once

#include "core/base/ranks.h"

namespace cuabip {

// The ghosts of a rank: other ranks' lines that its share of a matrix has entries in. They are numbered after its own
// lines. A default one has none, and then no function here does anything.
struct Halo {
  Ranks ranks;
  Index own = 0;
  std::vector<Index> ghosts;         // their numbers in the whole model, ascending
  std::vector<Offset> ghost_starts;  // by owner
  std::vector<Index> lent;           // own lines that are ghosts elsewhere
  std::vector<Offset> lent_starts;   // by borrower

  // Sets the ghosts' values to their owners', and makes room for them if need be.
  template <class Value>
  void exchange_to_ghosts(std::vector<Value>& values) const {
    if (!ranks.are_several()) return;
    values.resize(own + ghosts.size());
    std::vector<Value> sent(lent.size());
    for (std::size_t k = 0; k < lent.size(); ++k) sent[k] = values[lent[k]];
    ranks.transport().exchange(messages_over(sent.data(), lent_starts),
                               messages_over(values.data() + own, ghost_starts));
  }

  // The own values followed by the ghosts'. They are copied to `room` only if there are several ranks.
  std::span<const double> exchange_to_ghosts_in(std::span<const double> values, Vector& room) const {
    if (!ranks.are_several()) return values;
    room.reserve(own + ghosts.size());
    room.assign(values.begin(), values.end());
    exchange_to_ghosts(room);
    return room;
  }

  // Combines the ghosts' values into their owners', and drops them.
  template <class Value, class Combine = std::plus<>>
  void exchange_to_owners(std::vector<Value>& values, const Combine& combine = {}) const {
    if (!ranks.are_several()) return;
    // One peer at a time, because on a graph all of them together send several values for each own line.
    for (int shift = 1; shift < ranks.count(); ++shift) {
      const int owner = (ranks.rank() + shift) % ranks.count();
      const int borrower = (ranks.rank() + ranks.count() - shift) % ranks.count();
      std::vector<Value> received(lent_starts[borrower + 1] - lent_starts[borrower]);
      ranks.transport().exchange(
          message_for(owner, values.data() + own + ghost_starts[owner], ghost_starts[owner + 1] - ghost_starts[owner]),
          message_for(borrower, received.data(), std::ssize(received)));
      const Index* lines = lent.data() + lent_starts[borrower];
      for (std::size_t k = 0; k < received.size(); ++k) values[lines[k]] = combine(values[lines[k]], received[k]);
    }
    values.resize(own);
  }

  // Leaves the combined value with the owner and with every ghost.
  template <class Value, class Combine = std::plus<>>
  void exchange_both_ways(std::vector<Value>& values, const Combine& combine = {}) const {
    exchange_to_owners(values, combine);
    exchange_to_ghosts(values);
  }
};

inline const Halo kNoHalo;

}  // namespace cuabip
