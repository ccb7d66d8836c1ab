#pragma once

#include "core/io/line_reader.h"
#include "core/problems/graph.h"

namespace cuabip {

// Reads ahead, on all threads, through lines that hold two node numbers, perhaps a weight, and nothing else. Any other
// line is left to the format's own reader, which decides what it means.
class PlainArcs {
 public:
  struct Form {
    char delimiter;  // ' ' stands for any run of blanks
    bool has_weight;
    Index least_node;
    Index most_node;
  };

  PlainArcs(LineReader& lines, const Form& form) : lines_(lines), form_(form) {}

  // Call between two lines. Appends the arcs of the plain lines that come next, `most` at most, with their nodes'
  // numbers as they stand. It may take fewer, or none.
  void read_into(std::vector<Graph::Arc>& arcs, Offset most = std::numeric_limits<Offset>::max());

 private:
  LineReader& lines_;
  Form form_;
  std::int64_t next_try_ = 0;  // a line's number
};

}  // namespace cuabip
