#pragma once

#include <array>
#include <cstdlib>
#include <string>
#include <string_view>

#include "core/base/errors.h"
#include "core/io/graph_reader.h"
#include "core/io/libsvm_reader.h"
#include "core/io/manifest_reader.h"
#include "core/io/model_formats.h"
#include "core/io/solution_file.h"

namespace cuabip::test {

// Each parser either throws InputError or returns something sound. Anything else is a bug.
struct Parser {
  std::string_view name;  // also the folder of its seeds
  void (*parse)(const std::string& path);
};

template <Model (*kRead)(LineReader&)>
void parse_model(const std::string& path) {
  LineReader lines(path, {.relaxes_integers = true});
  const Model model = kRead(lines);
  try {
    validate(model);
  } catch (const InputError& error) {
    throw std::logic_error(std::string("the parser accepted an invalid model: ") + error.what());
  }
}

template <GraphFormat kFormat>
void parse_graph(const std::string& path) {
  const Graph graph = read_graph(path, kFormat);
  for (const Graph::Arc& arc : graph.arcs) {
    if (std::min(arc.from, arc.to) < 0 || std::max(arc.from, arc.to) >= graph.nodes() || !(arc.weight >= 0))
      throw std::logic_error("a bad arc");
  }
}

inline void parse_libsvm(const std::string& path) { transpose(read_libsvm(path, false).samples); }
inline void parse_solution(const std::string& path) {
  read_solution({.cost = Vector(2), .row_lower = Vector(2)}, path);
}

inline void parse_manifest(const std::string& path) {
  LineReader lines(path, {});
  read_manifest(lines, !lines.preview().starts_with('{'), [](const ManifestFields& fields) {
    for (const auto& [key, value] : fields) {
      if (value.empty() || key.find_first_of(" _") != std::string::npos) throw std::logic_error("a bad field");
    }
  });
}

inline constexpr std::array<Parser, 12> kParsers{{{"mps", parse_model<read_mps>},
                                                  {"lp", parse_model<read_lp>},
                                                  {"nl", parse_model<read_nl>},
                                                  {"cbf", parse_model<read_cbf>},
                                                  {"sdpa", parse_model<read_sdpa>},
                                                  {"binary", parse_model<read_binary_model>},
                                                  {"edges", parse_graph<GraphFormat::kEdgeList>},
                                                  {"mtx", parse_graph<GraphFormat::kMatrixMarket>},
                                                  {"metis", parse_graph<GraphFormat::kMetis>},
                                                  {"libsvm", parse_libsvm},
                                                  {"manifest", parse_manifest},
                                                  {"solution", parse_solution}}};

}  // namespace cuabip::test
