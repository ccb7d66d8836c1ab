#include <algorithm>
#include <numeric>

#include "cli/run.h"
#include "core/base/errors.h"
#include "core/io/escaping.h"
#include "core/io/model_file.h"
#include "core/problems/pagerank.h"

namespace cuabip::cli {
namespace {

Graph load_graph(const PageRankArguments& arguments, Run& run) {
  if (arguments.graph_path.empty() == (arguments.nodes == 0))
    throw InputError("pagerank takes a graph file or --nodes");
  Graph graph = arguments.nodes > 0 ? barabasi_albert_graph(arguments.nodes, arguments.degree, arguments.seed)
                                    : read_graph(arguments.graph_path, arguments.format, run.read_context());
  run.console().log(fmt::format("graph: {} nodes, {} arcs", graph.nodes(), graph.arcs.size()));
  return graph;
}

std::vector<Index> top_nodes(const Vector& ranks, Index nodes, int count) {
  std::vector<Index> order(nodes);
  std::iota(order.begin(), order.end(), 0);
  const auto end = order.begin() + std::min(count, nodes);
  std::partial_sort(order.begin(), end, order.end(),
                    [&](Index a, Index b) { return ranks[a] != ranks[b] ? ranks[a] > ranks[b] : a < b; });
  return {order.begin(), end};
}

std::string node_text(const Graph& graph, Index node) {
  return graph.names.empty() ? std::to_string(graph.ids[node]) : std::string(graph.names[node]);
}

void write_ranks(const Graph& graph, const Vector& ranks, OutputFile& file) {
  file.print("node,rank\n");
  for (Index node = 0; node < graph.nodes(); ++node)
    file.print("{},{}\n", csv_cell(node_text(graph, node)), ranks[node]);
  file.commit();
}

int rank(const PageRankArguments& arguments, double eps, Run& run) {
  std::optional<OutputFile> model_file;
  std::optional<OutputFile> ranks_file;
  if (!arguments.model_path.empty()) model_file.emplace(arguments.model_path);
  if (!arguments.ranks_path.empty()) ranks_file.emplace(arguments.ranks_path);
  Graph graph = load_graph(arguments, run);
  const PageRankLp lp(graph, arguments.damping);
  graph.arcs = std::vector<Graph::Arc>();
  if (model_file) {
    write_model(lp.model(), *model_file);
    return kSuccess;
  }
  // The relative test is nearly empty here, because the row that sums the ranks dominates the right-hand side.
  const Result result =
      run.solve(lp.model(), {.extra_test = [&](const Point& point) { return lp.error_bound(point.x) / eps; }});
  const Vector& ranks = result.point.x;
  if (ranks.empty()) return run.finish(result, {{"l1_error_bound", nullptr}, {"top", nullptr}});
  if (ranks_file) write_ranks(graph, ranks, *ranks_file);
  Json top = Json::array();
  std::string table = arguments.top > 0 ? fmt::format("\n{:>12}  rank\n", "node") : "";
  for (const Index node : top_nodes(ranks, graph.nodes(), arguments.top)) {
    top.push_back(
        {{"node", graph.names.empty() ? Json(graph.ids[node]) : Json(graph.names[node])}, {"rank", ranks[node]}});
    table += fmt::format("{:>12}  {:.6e}\n", printable(node_text(graph, node)), ranks[node]);
  }
  return run.finish(result, {{"l1_error_bound", lp.error_bound(ranks)}, {"top", top}}, table);
}

}  // namespace

int pagerank_command(const PageRankArguments& pagerank, const RunArguments& arguments) {
  Run run(arguments);
  return run.guard([&] { return rank(pagerank, arguments.settings.eps, run); });
}

}  // namespace cuabip::cli
