#pragma once

#include "core/cones/cone_batches.h"
#include "core/linear/assembly_terms.h"
#include "core/method/device_problem.h"

namespace cuabip {

struct SetTriangleEntries {
  const double* fixed;
  double* values;

  CUABIP_SHARED void operator()(Offset slot, double folded) const { values[slot] = fixed[slot] + folded; }
};

struct AddDiagonalWeights {
  const Index* variables;
  const Offset* starts;
  Offset columns;
  const double* column_weights;
  const double* row_weights;
  double folded_diagonal_factor;
  double extra_diagonal;
  double* values;

  CUABIP_SHARED void operator()(Offset k) const {
    const Index variable = variables[k];
    double& diagonal = values[starts[k + 1] - 1];
    if (variable >= columns) {
      diagonal = row_weights[variable - columns] + folded_diagonal_factor * diagonal;
    } else {
      diagonal = variable < 0 ? extra_diagonal : -1 / column_weights[variable];
    }
  }
};

struct AddConeEntries {
  const double* weights;
  const Offset* slots;
  const Offset* slot_starts;
  double* values;

  template <class Traits, class Scaling>
  CUABIP_SHARED void operator()(Traits /*traits*/, const Scaling& /*scaling*/, const ConePlace& place) const {
    const Offset* slot = slots + slot_starts[place.index];
    const typename Traits::KktBlock block{weights + place.first_weight, place.size};
    const double sign = place.over_rows ? 1 : -1;
    if constexpr (std::is_same_v<typename Scaling::Team, SerialTeam>) {
      block.for_each_entry(sign, [&](Index /*a*/, Index /*b*/, double value) { values[*slot++] += value; });
    } else {
      Scaling::Team::each(block.sparse_entries(), [&](int k) { values[slot[k]] += block.sparse_entry(sign, k).value; });
    }
  }
};

// A KktStructure on a GPU.
template <class Backend>
class GpuAssembly {
 public:
  GpuAssembly(const Queue<Backend>& queue, const KktStructure& structure)
      : GpuAssembly(queue, structure, AssemblyTerms(structure)) {}

  // values = the triangle of A·diag(column_weights)·A' + diag(row_weights), with the kept columns beside it
  void assemble(ConstDoubles column_weights, ConstDoubles row_weights, bool has_cone_weights, double* values) const {
    // Without a block nothing ties an extra node to the others, and any pivot will do.
    const double extra_diagonal = has_cone_weights ? 0 : 1;
    queue_.product(folded_, column_weights, SetTriangleEntries{fixed_, values});
    queue_.for_each(variables_.size(),
                    AddDiagonalWeights{variables_, starts_, column_weights.size(), column_weights, row_weights,
                                       folded_diagonal_factor_, extra_diagonal, values});
  }

  // values += the cones' blocks
  void add_cones(const ConeBatches<Backend>& cones, ConstDoubles weights, double* values) const {
    cones.run(AddConeEntries{weights, cone_slots_, cone_slot_starts_, values});
  }

 private:
  GpuAssembly(const Queue<Backend>& queue, const KktStructure& structure, const AssemblyTerms& terms)
      : queue_(queue),
        folded_diagonal_factor_(structure.folded_diagonal_factor()),
        variables_(queue.uploaded(structure.variables)),
        starts_(queue.uploaded(structure.triangle.starts)),
        fixed_(queue.uploaded(terms.fixed)),
        folded_(queue.backend().load(terms.folded).by_column),
        cone_slots_(queue.uploaded(structure.cone_slots)),
        cone_slot_starts_(queue.uploaded(structure.cone_slot_starts)) {}

  const Queue<Backend>& queue_;
  double folded_diagonal_factor_;
  Buffer<Index> variables_;
  Buffer<Offset> starts_;
  Buffer<> fixed_;
  decltype(Backend::Matrices::by_column) folded_;
  Buffer<Offset> cone_slots_, cone_slot_starts_;
};

}  // namespace cuabip
