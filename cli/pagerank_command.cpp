#include <algorithm>

#include "cli/run.h"
#include "core/base/errors.h"
#include "core/io/escaping.h"
#include "core/io/model_file.h"
#include "core/problems/pagerank.h"
#include "cpu/thread_scope.h"

namespace cuabip::cli {
namespace {

Graph load_graph(const PageRankArguments& arguments, bool may_spread, Run& run) {
  if (arguments.graph_path.empty() == (arguments.nodes == 0))
    throw InputError("pagerank takes a graph file or --nodes");
  const Ranks& ranks = run.ranks();
  const ReadContext context = run.read_context();
  Graph graph;
  if (arguments.nodes > 0 && may_spread) {
    graph = barabasi_albert_graph(arguments.nodes, arguments.degree, arguments.seed, ranks, context.deadline);
  } else {
    context.deadline.agreed_by(ranks).run_apart_on_all_ranks([&](const Deadline& own) {
      if (!ranks.leads()) return;
      graph = arguments.nodes > 0
                  ? barabasi_albert_graph(arguments.nodes, arguments.degree, arguments.seed, {}, own)
                  : read_graph(arguments.graph_path, arguments.format, {own, context.notice, context.encoding});
    });
  }
  run.console().log(fmt::format("graph: {} nodes, {} arcs", ranks.all_reduce_sum(graph.nodes()),
                                ranks.all_reduce_sum(graph.arcs.size())));
  return graph;
}

struct RankedNode {
  Index node;
  std::int64_t id;
  double rank;
};

// A generated graph's ids are dropped before the solve.
std::int64_t id_of(const Graph& graph, Index node) { return graph.ids.empty() ? graph.first + node : graph.ids[node]; }

// On the leader.
std::vector<RankedNode> top_nodes(const Graph& graph, std::span<const double> values, int count, const Ranks& ranks) {
  std::vector<RankedNode> top;
  for (const Index node : highest_ranked(values, count))
    top.push_back({graph.first + node, id_of(graph, node), values[node]});
  top = ranks.gather_to_leader(top);
  std::ranges::sort(top, {}, [](const RankedNode& item) { return std::pair(-item.rank, item.node); });
  top.resize(std::min<std::size_t>(count, top.size()));
  return top;
}

std::string node_text(const Graph& graph, Index node) {
  return graph.names.empty() ? std::to_string(id_of(graph, node)) : std::string(graph.names[node]);
}

void write_ranks(const Graph& graph, std::span<const double> ranks, OutputFile& file) {
  file.print("node,rank\n");
  file.write_each(static_cast<Index>(ranks.size()), [&](Index node, std::string& text) {
    fmt::format_to(std::back_inserter(text), "{},{}\n", csv_cell(node_text(graph, node)), ranks[node]);
  });
  file.commit();
}

int rank(const PageRankArguments& arguments, const Settings& settings, Run& run) {
  const ThreadScope threads(run.read_context().threads);
  OutputFile* model_file = run.claim_output(arguments.model_path);
  OutputFile* ranks_file = run.claim_output(arguments.ranks_path);
  Graph graph = load_graph(
      arguments,
      settings.presolve != true && (model_file == nullptr || format_extension(arguments.model_path) == "cuabip"), run);
  const PageRankLp lp(graph, arguments.damping, run.ranks());
  const Index nodes = graph.nodes();
  graph.arcs = std::vector<Graph::Arc>();
  if (arguments.nodes > 0) graph.ids = std::vector<std::int64_t>();
  if (model_file != nullptr) return run.finish_with_model(lp.model(), *model_file);
  // The relative test is nearly empty here, because the row that sums the ranks dominates the right-hand side.
  const Result result = run.solve(
      lp.model(), {.extra_test = [&](const Point& point) { return lp.error_bound_over_ranks(point.x) / settings.eps; },
                   .warns_of_wide_ranges = false});

  if (!exists_on_any_rank(result.point, run.ranks()))
    return run.finish(result, {{"l1_error_bound", nullptr}, {"top", nullptr}});
  const std::span<const double> ranks = std::span(result.point.x).first(nodes);
  if (ranks_file != nullptr) run.write_output([&] { write_ranks(graph, ranks, *ranks_file); });
  Json top = Json::array();
  std::string table = arguments.top > 0 ? fmt::format("\n{:>12}  rank\n", "node") : "";
  for (const auto [node, id, value] : top_nodes(graph, ranks, arguments.top, run.ranks())) {
    const bool is_named = !graph.names.empty();
    top.push_back({{"node", is_named ? Json(graph.names[node]) : Json(id)}, {"rank", value}});
    table += fmt::format("{:>12}  {:.6e}\n", is_named ? displayable(graph.names[node]) : std::to_string(id), value);
  }
  return run.finish(result, {{"l1_error_bound", lp.error_bound_over_ranks(ranks)}, {"top", top}}, table);
}

}  // namespace

int pagerank_command(const PageRankArguments& pagerank, const RunArguments& arguments) {
  Run run(arguments, fmt::format("{} {} {} {} {} {} {}", pagerank.graph_path, pagerank.nodes, pagerank.degree,
                                 pagerank.seed, pagerank.damping, pagerank.ranks_path, pagerank.model_path));
  return run.guard([&] { return rank(pagerank, arguments.settings, run); });
}

}  // namespace cuabip::cli
