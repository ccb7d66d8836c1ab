#include <algorithm>

#include "cpu/staged_matrix.h"

namespace cuabip {
namespace {

constexpr Offset kBatch = 8;    // entries in a cache line of values
constexpr Offset kAhead = 192;  // entries

// Calls write(k, read(k)) for a block's entries, and fetch(k, operand) for some that are due later: near the end, those
// of the next block. A batch is read before any of it is written, so that no read waits to learn where a write goes.
template <class Block, class Fetch, class Read, class Write>
void walk(const Block block, const Block next, Fetch fetch, Read read, Write write) {
  const auto [first, end, first_operand] = block;
  Offset k = first;
  for (; k + kBatch <= end; k += kBatch) {
    const Offset due = k + kAhead;
    const Offset into_next = due - std::max(end, first + kAhead);
    due < end ? fetch(due, first_operand + (due - first))
              : fetch(next.first + into_next, next.first_operand + into_next);
    decltype(read(k)) batch[kBatch];
#pragma GCC unroll 8
    for (Offset lane = 0; lane < kBatch; ++lane) batch[lane] = read(k + lane);
#pragma GCC unroll 8
    for (Offset lane = 0; lane < kBatch; ++lane) write(k + lane, batch[lane]);
  }
  for (; k < end; ++k) write(k, read(k));
}

template <class Real>
struct Term {
  std::size_t target;
  Real value;
};

}  // namespace

// Past the last panel it gives the first again, which only serves prefetching.
Offset StagedMatrix::index_of(Side side, Index output_panel, Index input_panel) const {
  const Index row_panel = (side == Side::kRows ? output_panel : input_panel) % rows_.count();
  const Index column_panel = (side == Side::kRows ? input_panel : output_panel) % columns_.count();
  return Offset{column_panel} * rows_.count() + row_panel;
}

StagedMatrix::Block StagedMatrix::block(Side side, Index output_panel, Index input_panel) const {
  const Offset index = index_of(side, output_panel, input_panel);
  return {block_starts_[index], block_starts_[index + 1], outputs(side).operand_starts[index]};
}

template <class Real>
void StagedMatrix::stage(Side side, int round, Index input_panel, const Real* x) {
  const std::uint16_t* place = inputs(side).places.data();
  const Index width = inputs(side).width(input_panel);
  const Real* input = x + inputs(side).starts[input_panel];
  auto* operand = reinterpret_cast<Real*>(operands_.data());
  for (Index k = 0; k < width; k += kBatch) __builtin_prefetch(input + k, 0, 2);
  const auto fetch = [=](Offset k, Offset copy) {
    __builtin_prefetch(place + k);
    __builtin_prefetch(operand + copy, 1);
  };
  const std::vector<Offset>& starts = outputs(side).round_starts;
  for (auto panel = static_cast<Index>(starts[round]); panel < starts[round + 1]; ++panel) {
    const Block entries = block(side, panel, input_panel);
    if (is_crowded(entries, width)) continue;
    const Offset shift = entries.first_operand - entries.first;
    walk(
        entries, block(side, panel + 1, input_panel), fetch, [=](Offset k) { return input[place[k]]; },
        [=](Offset k, Real value) { operand[k + shift] = value; });
  }
}

template <Entries kEntries, class Values, class Real>
void StagedMatrix::add_up(Side side, Index output_panel, Values value, const Real* x, Real* dots) const {
  const std::uint16_t* target = outputs(side).places.data();
  const std::uint16_t* source = inputs(side).places.data();
  const auto* operand = reinterpret_cast<const Real*>(operands_.data());
  std::fill_n(dots, outputs(side).width(output_panel), Real{0});
  for (Index panel = 0; panel < inputs(side).count(); ++panel) {
    const Block entries = block(side, output_panel, panel);
    const auto add = [&](auto address_of, auto operand_of) {
      const auto fetch = [=](Offset k, Offset copy) {
        __builtin_prefetch(target + k);
        __builtin_prefetch(value.stored + k);
        __builtin_prefetch(address_of(k, copy));
      };
      walk(
          entries, block(side, output_panel, panel + 1), fetch,
          [=](Offset k) {
            return Term<Real>{target[k], transformed<kEntries>(value[k]) * operand_of(k)};
          },
          [=](Offset /*k*/, Term<Real> term) {
            dots[term.target] = combined<kEntries>(dots[term.target], term.value);
          });
    };
    const Index width = inputs(side).width(panel);
    if (is_crowded(entries, width)) {
      const Real* input = x + inputs(side).starts[panel];
      for (Index k = 0; k < width; k += kBatch) __builtin_prefetch(input + k, 0, 2);
      add([=](Offset k, Offset /*copy*/) { return source + k; }, [=](Offset k) { return input[source[k]]; });
    } else {
      const Offset shift = entries.first_operand - entries.first;
      add([=](Offset /*k*/, Offset copy) { return operand + copy; }, [=](Offset k) { return operand[k + shift]; });
    }
  }
}

template <class Real>
void StagedMatrix::multiply(Side side, Entries entries, const Real* x,
                            const std::type_identity_t<Consumer<Real>>& consume) {
  const std::vector<Offset>& starts = outputs(side).round_starts;
  for (int round = 0; round + 1 < std::ssize(starts); ++round) {
    team_.run(inputs(side).count(),
              [&](int task, int /*thread*/) { stage(side, round, inputs(side).heaviest_first[task], x); });
    team_.run(static_cast<int>(starts[round + 1] - starts[round]), [&](int task, int thread) {
      const Index panel = outputs(side).heaviest_first_by_round[starts[round] + task];
      auto* dots = reinterpret_cast<Real*>(dots_.data() + Offset{thread} * widest_);
      values_.read<Real>([&](auto values) {
        with_entries<Real>(entries, [&](auto tag) { add_up<tag.value>(side, panel, values, x, dots); });
      });
      consume(outputs(side).starts[panel], outputs(side).width(panel), dots);
    });
  }
}

template void StagedMatrix::multiply<float>(Side, Entries, const float*, const Consumer<float>&);
template void StagedMatrix::multiply<double>(Side, Entries, const double*, const Consumer<double>&);

}  // namespace cuabip
