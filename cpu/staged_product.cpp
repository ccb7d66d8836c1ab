#include <algorithm>

#include "cpu/staged_matrix.h"

namespace cuabip {
namespace {

constexpr Offset kBatch = 8;    // entries in a cache line of values
constexpr Offset kAhead = 192;  // entries

// Calls write(k, read(k)) for a block's entries, and fetch(k) for some that are due later: near the end, those from
// `next` on. A batch is read before any of it is written, so that no read waits to learn where a write goes.
template <class Fetch, class Read, class Write>
void walk(Offset first, Offset end, Offset next, Fetch fetch, Read read, Write write) {
  Offset k = first;
  for (; k + kBatch <= end; k += kBatch) {
    const Offset due = k + kAhead;
    fetch(due < end ? due : next + (due - std::max(end, first + kAhead)));
    decltype(read(k)) batch[kBatch];
#pragma GCC unroll 8
    for (Offset lane = 0; lane < kBatch; ++lane) batch[lane] = read(k + lane);
#pragma GCC unroll 8
    for (Offset lane = 0; lane < kBatch; ++lane) write(k + lane, batch[lane]);
  }
  for (; k < end; ++k) write(k, read(k));
}

struct Term {
  std::size_t target;
  double value;
};

bool is_crowded(Offset entries, Index input_width) { return 2 * entries >= input_width; }

}  // namespace

// Past the last panel it gives the first again, which only serves prefetching.
StagedMatrix::Block StagedMatrix::block(Side side, Index output_panel, Index input_panel) const {
  const Index row_panel = (side == Side::kRows ? output_panel : input_panel) % rows_.count();
  const Index column_panel = (side == Side::kRows ? input_panel : output_panel) % columns_.count();
  const Offset index = Offset{column_panel} * rows_.count() + row_panel;
  return {block_starts_[index], block_starts_[index + 1]};
}

void StagedMatrix::stage(Side side, Index input_panel, const double* x) {
  const std::uint16_t* place = inputs(side).places.data();
  const Index width = inputs(side).width(input_panel);
  const double* input = x + inputs(side).starts[input_panel];
  double* operand = operands_.data();
  for (Index k = 0; k < width; k += kBatch) __builtin_prefetch(input + k, 0, 2);
  const auto fetch = [=](Offset k) {
    __builtin_prefetch(place + k);
    __builtin_prefetch(operand + k, 1);
  };
  for (Index panel = 0; panel < outputs(side).count(); ++panel) {
    const auto [first, end] = block(side, panel, input_panel);
    if (is_crowded(end - first, width)) continue;
    walk(
        first, end, block(side, panel + 1, input_panel).first, fetch, [=](Offset k) { return input[place[k]]; },
        [=](Offset k, double value) { operand[k] = value; });
  }
}

template <Entries kEntries, class Values>
void StagedMatrix::add_up(Side side, Index output_panel, Values value, const double* x, double* dots) const {
  const std::uint16_t* target = outputs(side).places.data();
  const std::uint16_t* source = inputs(side).places.data();
  const double* operand = operands_.data();
  std::fill_n(dots, outputs(side).width(output_panel), 0.0);
  for (Index panel = 0; panel < inputs(side).count(); ++panel) {
    const Block entries = block(side, output_panel, panel);
    const auto add = [&](const auto* stream, auto operand_of) {
      const auto fetch = [=](Offset k) {
        __builtin_prefetch(target + k);
        __builtin_prefetch(value.stored + k);
        __builtin_prefetch(stream + k);
      };
      walk(
          entries.first, entries.end, block(side, output_panel, panel + 1).first, fetch,
          [=](Offset k) {
            return Term{target[k], transformed<kEntries>(value[k]) * operand_of(k)};
          },
          [=](Offset /*k*/, Term term) { dots[term.target] = combined<kEntries>(dots[term.target], term.value); });
    };
    const Index width = inputs(side).width(panel);
    if (is_crowded(entries.end - entries.first, width)) {
      const double* input = x + inputs(side).starts[panel];
      for (Index k = 0; k < width; k += kBatch) __builtin_prefetch(input + k, 0, 2);
      add(source, [=](Offset k) { return input[source[k]]; });
    } else {
      add(operand, [=](Offset k) { return operand[k]; });
    }
  }
}

void StagedMatrix::multiply(Side side, Entries entries, const double* x, const Consumer& consume) {
  team_.run(inputs(side).count(), [&](int task, int /*thread*/) { stage(side, inputs(side).heaviest_first[task], x); });
  team_.run(outputs(side).count(), [&](int task, int thread) {
    const Index panel = outputs(side).heaviest_first[task];
    double* dots = dots_.data() + Offset{thread} * widest_;
    values_.read([&](auto values) {
      with_entries(entries, [&](auto tag) { add_up<tag.value>(side, panel, values, x, dots); });
    });
    consume(outputs(side).starts[panel], outputs(side).width(panel), dots);
  });
}

}  // namespace cuabip
