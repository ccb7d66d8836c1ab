#pragma once

#include <concepts>
#include <span>
#include <vector>

#include "core/cones/cone_map.h"
#include "core/cones/cone_scaling.h"
#include "core/cones/stretch.h"

namespace cuabip {

// A cone's block of the KKT system is a view {weights, size} of numbers that its scaling writes. The system adds the
// block to the rows' part, or takes it from the columns'.
template <class Block>
concept ConeKktBlock = requires(const Block block, Index size, void (*emit)(Index, Index, double)) {
  { Block::weight_count(size) } -> std::same_as<Offset>;
  // Nodes of its own, through which a large block stays sparse. They are numbered after the members.
  { Block::extra_nodes(size) } -> std::same_as<Index>;
  // If so, it has no entries, and the factorization eliminates its members as a MatrixBlock.
  { Block::kIsEliminated } -> std::convertible_to<bool>;
  // Calls emit(node, node, value) for one triangle of `sign` times the block. The pattern depends on the size alone.
  block.for_each_entry(1.0, emit);
  // Sets each member's number to just above the rounding of the block, whose least eigenvalue could turn negative.
  block.regularization(std::declval<double*>(), SerialTeam());
};

// All that the solver asks of a kind of cone. It also has `template <class Backend> using Prox`, a DeviceProx.
template <class Traits>
concept ConeTraits = ConeKktBlock<typename Traits::KktBlock> && ConeScaling<typename Traits::Scaling> &&
    requires(const Cone& cone, std::span<double> block, std::vector<Stretch>& stretches) {
  { Traits::kHasWeights } -> std::convertible_to<bool>;
  { Traits::dual(cone.kind) } -> std::same_as<ConeKind>;
  { Traits::has_fitting_size(cone) } -> std::same_as<bool>;
  // What a prox takes beyond reading the members.
  { Traits::prox_flops(cone) } -> std::same_as<double>;
  // Onto the cone, on the host. The block is finite.
  Traits::project(cone, block);

  // Appends the map under which the cone is even at a value and its multiplier, if it has such maps.
  Traits::balance(cone, block, block, stretches);
};

}  // namespace cuabip
