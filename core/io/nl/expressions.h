#pragma once

#include <unordered_map>

#include "core/io/nl/operators.h"
#include "core/io/nl/records.h"
#include "core/model/collect.h"

namespace cuabip {

// A column may occur in several terms.
struct Polynomial {
  using Term = std::pair<Index, double>;

  double constant = 0;
  std::vector<Term> linear;
  std::vector<Triplet> products;
  std::vector<Term> shared;  // multiples of shared expressions, by their order in the file

  Offset terms() const { return std::ssize(linear) + std::ssize(products) + std::ssize(shared); }
};

// Reads the expressions of an .nl file and multiplies them out. It does not recurse, so any depth is safe.
class NlExpressions {
 public:
  NlExpressions(NlRecords& records, const NlHeader& header) : records_(records), header_(header) {}

  // Over the columns alone. Empty if it is neither linear nor quadratic, and then the file cannot be read on.
  std::optional<Polynomial> read();
  // These two are false if an operator is unknown, with the same consequence.
  bool skip() { return read_nodes(); }
  // The rest of a V segment. One of a higher degree is refused only where it is used.
  bool read_shared();

 private:
  static constexpr int kNotQuadratic = 3;  // as a degree

  // An expression is its nodes in prefix order. A node without an operator is a constant or a variable.
  struct Node {
    const NlOperator* op = nullptr;
    double value = 0;  // if the degree is 0
    Index operands = 0;
    Index variable = 0;  // a column, or a shared expression's place
    Index end = 0;       // of its operands, and theirs
    std::int8_t degree = 0;
    bool is_shared = false;
  };
  struct Shared {
    Polynomial polynomial;
    std::int8_t degree;
  };
  using Multiple = std::pair<Index, double>;  // of a node

  Node take_variable();
  bool read_nodes();
  void find_degree(Index place);
  int degree_of_operator(Index place) const;
  // Adds all but the products of two variable factors, which it returns.
  std::vector<Multiple> add_sums(Multiple root, Polynomial& sum);
  static void add_variable(const Node& node, double factor, Polynomial& sum);
  Polynomial factor_at(Index place);
  void add_nodes(Polynomial& sum);
  void add_shared(const Polynomial& part, double factor, Polynomial& sum);
  void resolve_shared(Polynomial& sum);

  NlRecords& records_;
  const NlHeader& header_;
  std::vector<Node> nodes_;
  Vector constants_;
  std::vector<Shared> shared_;
  std::unordered_map<Index, Index> places_of_shared_;
};

}  // namespace cuabip
