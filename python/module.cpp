// The native half of the Python package. cuabip/*.py checks and converts all arguments before they get here.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <numeric>

#include "api/public_types.h"
#include "core/io/graph_reader.h"
#include "core/io/libsvm_reader.h"
#include "core/problems/learning.h"
#include "core/problems/pagerank.h"
#include "core/settings/catalog.h"
#include "cpu/thread_scope.h"
#include "engine/setup/machine.h"

namespace cuabip {
namespace {

namespace nb = nanobind;

template <class Value>
std::vector<Value> to_vector(nb::handle object) {
  const auto array = nb::cast<nb::ndarray<const Value, nb::ndim<1>, nb::c_contig, nb::device::cpu>>(object);
  return {array.data(), array.data() + array.size()};
}

template <class Value>
nb::object to_array(std::vector<Value> values) {
  values.reserve(1);
  auto* owned = new std::vector<Value>(std::move(values));
  const nb::capsule owner(owned, [](void* vector) noexcept { delete static_cast<std::vector<Value>*>(vector); });
  return nb::cast(nb::ndarray<nb::numpy, Value>(owned->data(), {owned->size()}, owner));
}

// Matrices cross as (values, indices, starts), which is how SciPy builds them.
Matrix matrix_from(nb::handle parts) {
  return {to_vector<Offset>(parts[2]), to_vector<Index>(parts[1]), to_vector<double>(parts[0])};
}
nb::tuple parts_of(Matrix matrix) {
  return nb::make_tuple(to_array(std::move(matrix.values)), to_array(std::move(matrix.rows)),
                        to_array(std::move(matrix.starts)));
}

std::vector<ConeRun> cones_from(nb::handle list) {
  std::vector<ConeRun> cones;
  for (const auto& [kind, first, size, weights] : nb::cast<std::vector<std::tuple<int, Index, Index, Vector>>>(list))
    cones.push_back({static_cast<ConeRun::Kind>(kind), first, size, weights});
  return cones;
}

nb::list list_of(const std::vector<ConeRun>& cones) {
  nb::list list;
  for (const ConeRun& cone : cones)
    list.append(nb::make_tuple(static_cast<int>(cone.kind), cone.first, cone.size, cone.weights));
  return list;
}

std::vector<LaterCost> later_costs_from(nb::handle list) {
  std::vector<LaterCost> costs;
  for (const nb::handle item : list)
    costs.push_back(
        {to_vector<double>(item[0]), nb::cast<double>(item[1]), nb::cast<double>(item[2]), nb::cast<double>(item[3])});
  return costs;
}

constexpr std::pair<const char*, Vector Problem::*> kProblemVectors[] = {{"cost", &Problem::cost},
                                                                         {"column_lower", &Problem::column_lower},
                                                                         {"column_upper", &Problem::column_upper},
                                                                         {"row_lower", &Problem::row_lower},
                                                                         {"row_upper", &Problem::row_upper},
                                                                         {"row_apex", &Problem::row_apex}};

Problem problem_from(const nb::dict& data) {
  Problem problem{nb::cast<bool>(data["maximize"]), nb::cast<double>(data["constant"])};
  for (const auto& [name, field] : kProblemVectors) problem.*field = to_vector<double>(data[name]);
  problem.a = matrix_from(data["A"]);
  problem.p = matrix_from(data["P"]);
  problem.column_cones = cones_from(data["column_cones"]);
  problem.row_cones = cones_from(data["row_cones"]);
  problem.column_names = nb::cast<std::vector<std::string>>(data["column_names"]);
  problem.row_names = nb::cast<std::vector<std::string>>(data["row_names"]);
  for (const nb::handle part : data["quadratic_parts"]) {
    problem.quadratic_parts.push_back(
        {nb::cast<Index>(part[0]), to_vector<Index>(part[1]), to_vector<Index>(part[2]), to_vector<double>(part[3])});
  }
  problem.later_costs = later_costs_from(data["later_costs"]);
  return problem;
}

nb::dict dict_of(Problem problem) {
  nb::dict data;
  nb::list parts;
  for (auto& [row, first, second, values] : problem.quadratic_parts)
    parts.append(
        nb::make_tuple(row, to_array(std::move(first)), to_array(std::move(second)), to_array(std::move(values))));
  data["quadratic_parts"] = parts;
  nb::list later;
  for (auto& [cost, constant, absolute, relative] : problem.later_costs)
    later.append(nb::make_tuple(to_array(std::move(cost)), constant, absolute, relative));
  data["later_costs"] = later;
  data["maximize"] = problem.maximize;
  data["constant"] = problem.constant;
  for (const auto& [name, field] : kProblemVectors) data[name] = to_array(std::move(problem.*field));
  data["A"] = parts_of(std::move(problem.a));
  data["P"] = parts_of(std::move(problem.p));
  data["column_cones"] = list_of(problem.column_cones);
  data["row_cones"] = list_of(problem.row_cones);
  data["column_names"] = problem.column_names;
  data["row_names"] = problem.row_names;
  return data;
}

nb::object arrays_of(const std::optional<VertexBasis>& basis) {
  if (!basis) return nb::none();
  return nb::make_tuple(to_array(std::vector<Index>(basis->columns.begin(), basis->columns.end())),
                        to_array(std::vector<Index>(basis->rows.begin(), basis->rows.end())));
}

nb::object arrays_of(std::optional<VertexRanges> ranges) {
  if (!ranges) return nb::none();
  nb::list arrays;
  for (Vector* values :
       {&ranges->cost_lowest, &ranges->cost_highest, &ranges->bound, &ranges->bound_lowest, &ranges->bound_highest})
    arrays.append(to_array(std::move(*values)));
  return nb::tuple(arrays);
}

nb::tuple tuple_of(const Update& u) {
  return nb::make_tuple(u.stage, u.iterations, u.matrix_passes, u.seconds, u.objective, u.primal_residual,
                        u.dual_residual, u.gap, u.objective_drift, u.seconds_left);
}

nb::dict dict_of(Answer answer) {
  nb::dict data;
  const auto vector_if = [](bool is_known, Vector& values) {
    return is_known ? to_array(std::move(values)) : nb::none();
  };
  data["status"] = to_string(answer.status);
  data["basis"] = arrays_of(answer.basis);
  data["ranges"] = arrays_of(std::move(answer.ranges));
  data["x"] = vector_if(answer.objective.has_value(), answer.x);
  data["y"] = vector_if(answer.objective.has_value(), answer.y);
  data["reduced_costs"] = vector_if(answer.objective.has_value(), answer.reduced_costs);
  data["ray"] = vector_if(!answer.ray.empty(), answer.ray);
  data["objective"] = answer.objective;
  data["objectives"] = answer.objectives;
  data["dual_objective"] = answer.dual_objective;
  data["primal_residual"] = answer.primal_residual;
  data["dual_residual"] = answer.dual_residual;
  data["gap"] = answer.gap;
  data["max_violation"] = answer.max_violation;
  data["iterations"] = answer.iterations;
  data["matrix_passes"] = answer.matrix_passes;
  data["factorizations"] = answer.factorizations;
  data["seconds"] = answer.seconds;
  data["device"] = answer.device;
  data["linear_solver"] = answer.linear_solver;
  data["reused_setup"] = answer.reused_setup;
  data["warnings"] = answer.warnings;
  data["machine_profile"] = answer.machine_profile;
  data["exact_zeros"] = answer.exact_zeros;
  data["vertex"] = answer.vertex;
  data["crossover_status"] = answer.crossover_status.empty() ? nb::none() : nb::cast(answer.crossover_status);
  data["ray_tangents"] = vector_if(!answer.ray_tangents.empty(), answer.ray_tangents);
  nb::dict phases;
  for (const auto& [name, seconds] : {std::pair("presolve", answer.presolve_seconds),
                                      {"setup", answer.setup_seconds},
                                      {"solve", answer.solve_seconds},
                                      {"exact_zeros", answer.exact_zeros_seconds},
                                      {"crossover", answer.crossover_seconds}})
    phases[name] = seconds;
  data["phase_seconds"] = phases;
  data["obstacle"] = answer.obstacle.empty() ? nb::none() : nb::cast(answer.obstacle);
  return data;
}

nb::dict dict_of(const Model& model, Result result) { return dict_of(to_answer(model, std::move(result))); }

template <class Work>
auto without_gil(const Work& work) {
  const nb::gil_scoped_release release;
  return with_public_errors(work);
}

// The callables are borrowed for the length of one call, and must not raise. None stands for no callback.
std::function<void(const Update&)> progress_to(nb::handle callable) {
  if (callable.is_none()) return {};
  return [callable](const Update& update) {
    const nb::gil_scoped_acquire acquire;
    callable(tuple_of(update));
  };
}

std::function<void(const std::string&)> lines_to(nb::handle callable) {
  if (callable.is_none()) return {};
  return [callable](const std::string& line) {
    const nb::gil_scoped_acquire acquire;
    callable(line);
  };
}

// `hooks` has the callables for the progress, the log and the warnings.
template <class Work>
auto with_hooks(Solver& solver, nb::handle hooks, const Work& work) {
  solver.on_progress(progress_to(hooks[0]));
  solver.on_log(lines_to(hooks[1]));
  solver.on_warning(lines_to(hooks[2]));
  return without_gil(work);
}

const char* name_of_kind(bool is_row) { return is_row ? "row" : "column"; }
const char* name_of_side(bool is_upper) { return is_upper ? "upper" : "lower"; }

nb::object explained(Solver& solver, nb::handle hooks) {
  const std::optional<ConflictSet> conflict = with_hooks(solver, hooks, [&] { return solver.explain(); });
  if (!conflict) return nb::none();
  const auto listed = [](const std::vector<ConflictSet::Side>& sides) {
    nb::list list;
    for (const auto& [index, is_upper] : sides) list.append(nb::make_tuple(index, name_of_side(is_upper)));
    return list;
  };
  nb::list groups;
  for (const auto& [pattern, of_rows, members, share, heaviest] : conflict->groups)
    groups.append(nb::make_tuple(pattern, name_of_kind(of_rows), members, share, heaviest.index));
  return nb::make_tuple(listed(conflict->rows), listed(conflict->columns), conflict->irreducible, groups);
}

nb::tuple relaxed(Solver& solver, const std::vector<std::string>& rows, const std::vector<std::string>& columns,
                  const std::string& path, nb::handle hooks) {
  Relaxation found = with_hooks(solver, hooks, [&] { return solver.relax(rows, columns, path); });
  nb::list changes;
  for (const auto& [name, of_row, index, is_upper, old_bound, new_bound] : found.changes)
    changes.append(nb::make_tuple(name_of_kind(of_row), name, index, name_of_side(is_upper), old_bound, new_bound));
  return nb::make_tuple(to_string(found.status), found.total_relaxation, changes, to_array(std::move(found.x)),
                        found.obstacle);
}

// Each variant is its five vectors. An answer comes with its history.
nb::list solved_many(Solver& solver, nb::handle list, nb::handle hooks) {
  std::vector<Variant> variants;
  for (const nb::handle item : list) {
    const auto part = [&](int k) { return to_vector<double>(item[k]); };
    variants.push_back({part(0), part(1), part(2), part(3), part(4)});
  }
  nb::list answers;
  for (Answer& answer : with_hooks(solver, hooks, [&] { return solver.solve_many(std::move(variants)); })) {
    nb::list history;
    for (const Update& update : answer.history) history.append(tuple_of(update));
    answers.append(nb::make_tuple(dict_of(std::move(answer)), history));
  }
  return answers;
}

// Builds and solves the models that have a command of their own.
struct Applications {
  Settings settings;
  std::atomic<bool> stop = false;

  Result run(const Model& model, SolveOptions options, nb::handle hooks) {
    options.progress = [report = progress_to(hooks[0])](const Progress& state) { report(to_update(state)); };
    options.log = lines_to(hooks[1]);
    options.warn = lines_to(hooks[2]);
    options.deadline = Deadline(settings.time_limit, &stop);
    return without_gil([&] { return solve(model, settings, options); });
  }

  nb::tuple pagerank(nb::handle by_row, double damping, nb::handle hooks) {
    const Matrix links = matrix_from(by_row);
    Graph graph{std::vector<std::int64_t>(links.starts.size() - 1)};
    for (Index node = 0; node < graph.nodes(); ++node) {
      for (Offset k = links.starts[node]; k < links.starts[node + 1]; ++k)
        graph.arcs.push_back({node, links.rows[k], links.values[k]});
    }
    const ThreadScope threads(threads_to_use(settings.threads));
    const PageRankLp lp = without_gil([&] { return PageRankLp(graph, damping); });
    Result result =
        run(lp.model(),
            {.extra_test = [&](const Point& point) { return lp.error_bound_over_ranks(point.x) / settings.eps; },
             .warns_of_wide_ranges = false},
            hooks);
    const std::optional<double> bound =
        result.point.x.empty() ? std::nullopt : std::optional(lp.error_bound_over_ranks(result.point.x));
    return nb::make_tuple(dict_of(lp.model(), std::move(result)), bound);
  }

  nb::tuple learn(bool is_svm, nb::handle by_row, Index features, nb::handle labels, double lambda, bool as_socp,
                  nb::handle hooks) {
    Matrix samples = matrix_from(by_row);
    const Dataset data{{features, std::move(samples.starts), std::move(samples.rows), std::move(samples.values)},
                       to_vector<double>(labels)};
    const Model model = without_gil([&] {
      return (is_svm ? svm_model : lasso_model)(data, lambda, as_socp ? LearningForm::kSocp : LearningForm::kQp);
    });
    Result result = run(model, {.has_data_matrix = true}, hooks);
    LinearFit fit{Vector(features)};
    if (!result.point.x.empty()) fit = is_svm ? svm_fit(data, result.point) : lasso_fit(data, lambda, result.point);
    const double objective = (is_svm ? svm_objective : lasso_objective)(data, lambda, fit);
    return nb::make_tuple(dict_of(model, std::move(result)), to_array(std::move(fit.weights)), fit.bias, objective);
  }
};

nb::tuple tuple_of(const Graph& graph) {
  std::vector<Index> tails;
  std::vector<Index> heads;
  Vector weights;
  for (const Graph::Arc& arc : graph.arcs) {
    tails.push_back(arc.from);
    heads.push_back(arc.to);
    weights.push_back(arc.weight);
  }
  nb::list nodes;
  for (Index node = 0; node < graph.nodes(); ++node) {
    graph.names.empty() ? nodes.append(graph.ids[node]) : nodes.append(std::string(graph.names[node]));
  }
  return nb::make_tuple(nodes, to_array(std::move(tails)), to_array(std::move(heads)), to_array(std::move(weights)));
}

void bind_solver(nb::module_& module) {
  nb::class_<Solver>(module, "Solver")
      .def("__init__", [](Solver* self, const nb::dict& data) { new (self) Solver(problem_from(data)); })
      .def("set", nb::overload_cast<const std::string&, const std::string&>(&Solver::set))
      .def("set_cost", [](Solver& self, nb::handle cost) { self.set_cost(to_vector<double>(cost)); })
      .def("set_column_bounds",
           [](Solver& self, nb::handle lower, nb::handle upper) {
             self.set_column_bounds(to_vector<double>(lower), to_vector<double>(upper));
           })
      .def("set_row_bounds",
           [](Solver& self, nb::handle lower, nb::handle upper) {
             self.set_row_bounds(to_vector<double>(lower), to_vector<double>(upper));
           })
      .def("set_row_apex", [](Solver& self, nb::handle apex) { self.set_row_apex(to_vector<double>(apex)); })
      .def("set_start",
           [](Solver& self, nb::handle x, nb::handle y) { self.set_start(to_vector<double>(x), to_vector<double>(y)); })
      .def("add_rows",
           [](Solver& self, nb::handle a, nb::handle lower, nb::handle upper) {
             self.add_rows(matrix_from(a), to_vector<double>(lower), to_vector<double>(upper));
           })
      .def("add_columns",
           [](Solver& self, nb::handle a, nb::handle cost, nb::handle lower, nb::handle upper) {
             self.add_columns(matrix_from(a), to_vector<double>(cost), to_vector<double>(lower),
                              to_vector<double>(upper));
           })
      .def("delete_rows", [](Solver& self, nb::handle rows) { self.delete_rows(to_vector<Index>(rows)); })
      .def("delete_columns", [](Solver& self, nb::handle columns) { self.delete_columns(to_vector<Index>(columns)); })
      .def("set_entries",
           [](Solver& self, nb::handle rows, nb::handle columns, nb::handle values) {
             self.set_entries(to_vector<Index>(rows), to_vector<Index>(columns), to_vector<double>(values));
           })
      .def("write_basis", &Solver::write_basis)
      .def("write_ranges", &Solver::write_ranges)
      .def("explain", &explained)
      .def("set_quadratic", [](Solver& self, nb::handle p) { self.set_quadratic(matrix_from(p)); })
      .def("set_checkpoint", &Solver::set_checkpoint)
      .def("interrupt", &Solver::interrupt)
      .def("set_later_costs", [](Solver& self, nb::handle costs) { self.set_later_costs(later_costs_from(costs)); })
      .def("relax", &relaxed)
      .def("solve_many", &solved_many)
      .def("solve", [](Solver& self, nb::handle hooks) {
        return dict_of(with_hooks(self, hooks, [&] { return self.solve(); }));
      });
}

void bind(nb::module_& module) {
  bind_solver(module);
  nb::class_<Applications>(module, "Applications")
      .def(nb::init<>())
      .def("set", [](Applications& self, const std::string& name,
                     const std::string& value) { without_gil([&] { set_setting(self.settings, name, value); }); })
      .def("interrupt", [](Applications& self) { self.stop = true; })
      .def("pagerank", &Applications::pagerank)
      .def("learn", &Applications::learn);
  module.def("version", &version);
  module.def("read", [](const std::string& path, nb::handle notice, bool relax_integers) {
    return dict_of(without_gil([&] { return read_problem(path, lines_to(notice), relax_integers); }));
  });
  module.def("refusal_of_integers", refusal_of_integers);
  module.def("read_graph", [](const std::string& path, nb::handle notice) {
    return tuple_of(without_gil([&] { return read_graph(path, GraphFormat::kAuto, {{}, lines_to(notice)}); }));
  });
  module.def("barabasi_albert", [](Index nodes, Index degree, std::uint64_t seed) {
    return tuple_of(without_gil([&] { return barabasi_albert_graph(nodes, degree, seed); }));
  });
  module.def("settings", [] {
    nb::list list;
    for (const SettingInfo& setting : setting_catalog())
      list.append(nb::make_tuple(setting.name, setting.print({}), setting.values, setting.help));
    return list;
  });
}

}  // namespace
}  // namespace cuabip

NB_MODULE(_core, module) { cuabip::bind(module); }  // NOLINT(performance-unnecessary-value-param)
