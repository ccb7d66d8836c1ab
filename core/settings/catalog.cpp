#include "core/settings/catalog.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/base/errors.h"
#include "core/io/text.h"
#include "core/settings/recipes.h"

namespace cuabip {
namespace {

template <class Value>
using Choices = std::vector<std::pair<std::string, Value>>;

constexpr SettingEffects kOnlyEndsTheRun{.on_path = false, .on_setup = false};
constexpr SettingEffects kOnlyAdmitsAModel{.on_path = false, .on_setup = false};
constexpr SettingEffects kSetsTheGoal{.on_path = true, .on_setup = false};
constexpr SettingEffects kPicksTheMachine{.on_path = false, .on_setup = true};
constexpr SettingEffects kChangesTheMethod{.on_path = true, .on_setup = true};

class CatalogBuilder {
 public:
  void group(std::string name) { group_ = std::move(name); }

  template <class Value>
  void choice(const char* name, SettingEffects effects, Value Settings::*field, const Choices<Value>& choices,
              const char* help) {
    std::string values;
    for (const auto& option : choices) values += (values.empty() ? "" : "|") + option.first;
    const auto parse = [=](Settings& settings, std::string_view text) {
      const auto found = std::ranges::find(choices, lower_case(text), &Choices<Value>::value_type::first);
      if (found != choices.end()) settings.*field = found->second;
      return found != choices.end();
    };
    const auto print = [=](const Settings& settings) {
      const auto found = std::ranges::find(choices, settings.*field, &Choices<Value>::value_type::second);
      return found != choices.end() ? found->first : std::string();
    };
    entries_.push_back({name, group_, effects, values, help, parse, print});
  }

  // The switch of a strategy.
  void toggle(const char* name, Switch Settings::*field, const char* help) {
    choice<Switch>(name, kChangesTheMethod, field, {{"auto", std::nullopt}, {"on", true}, {"off", false}}, help);
  }

  // A `most` that the type cannot exceed means no limit, spelled "none".
  template <class Number>
  void number(const char* name, SettingEffects effects, Number Settings::*field, Number least, Number most,
              const char* help) {
    using Limits = std::numeric_limits<Number>;
    const bool is_open = most >= Limits::max();
    const auto parse = [=](Settings& settings, std::string_view text) {
      const double value = is_open && text == "none" ? kInfinity : parse_number(text).value_or(-kInfinity);
      if (value < static_cast<double>(least) || (!is_open && value > static_cast<double>(most))) return false;
      settings.*field = value >= static_cast<double>(most) ? most : static_cast<Number>(value);
      return !Limits::is_integer || value == std::floor(value);
    };
    const auto print = [=](const Settings& settings) {
      return is_open && settings.*field == most ? "none" : fmt::format("{}", settings.*field);
    };
    const std::string values = is_open ? fmt::format("{} or more", least) : fmt::format("{} to {}", least, most);
    entries_.push_back({name, group_, effects, values, help, parse, print});
  }

  void device(SettingEffects effects, const char* help) {
    const auto parse = [](Settings& settings, std::string_view text) {
      const std::int64_t ordinal = text.starts_with("cuda:") ? parse_integer(text.substr(5)).value_or(-1) : -1;
      settings.device = text;
      return text == "auto" || text == "cpu" || text == "cuda" || (ordinal >= 0 && ordinal < 1024);
    };
    entries_.push_back(
        {"device", group_, effects, "auto|cpu|cuda[:N]", help, parse, [](const Settings& s) { return s.device; }});
  }

  // `words` are the values that name no file.
  void file(const char* name, SettingEffects effects, std::string Settings::*field, const std::string& words,
            const char* help) {
    const auto parse = [=](Settings& settings, std::string_view text) { return !(settings.*field = text).empty(); };
    entries_.push_back(
        {name, group_, effects, words + "|FILE", help, parse, [=](const Settings& s) { return s.*field; }});
  }

  std::vector<SettingInfo> entries() && { return std::move(entries_); }

 private:
  std::string group_;
  std::vector<SettingInfo> entries_;
};

void add_model(CatalogBuilder& add) {
  add.group("Model");
  add.choice<bool>("relax-integers", kOnlyAdmitsAModel, &Settings::relax_integers, {{"on", true}, {"off", false}},
                   "Take integer variables as continuous ones; off refuses a model that has any");
}

void add_stopping(CatalogBuilder& add) {
  add.group("Stopping");
  add.number("eps", kSetsTheGoal, &Settings::eps, 1e-15, 1.0,
             "Relative tolerance on the primal residual, dual residual and gap");
  add.choice<Norm>("norm", kSetsTheGoal, &Settings::norm,
                   {{"auto", Norm::kAuto}, {"l2", Norm::kL2}, {"linf", Norm::kLinf}},
                   "l2 is PDLP's test and linf tests each entry; auto also holds on badly scaled models");
  add.number("feasibility-eps", kSetsTheGoal, &Settings::feasibility_eps, 1e-15, kInfinity,
             "Polish the rows to this tighter tolerance while the gap stays at eps");
  add.number("objective-slack", kSetsTheGoal, &Settings::objective_slack, 0.0, 100.0,
             "The share by which an objective may worsen while later ones are optimized");
  add.number("time-limit", kOnlyEndsTheRun, &Settings::time_limit, 0.0, kInfinity, "Seconds for all phases together");
  add.number<std::int64_t>("iteration-limit", kOnlyEndsTheRun, &Settings::iteration_limit, 0,
                           Settings().iteration_limit, "ADMM iterations and interior-point steps together");
  add.choice<Switch>(
      "exact-zeros", kOnlyEndsTheRun, &Settings::exact_zeros, {{"auto", std::nullopt}, {"on", true}, {"off", false}},
      "Put an optimal point of an LP or QP exactly on the bounds that hold; auto does where that is cheap");
  add.choice<bool>("crossover", kOnlyEndsTheRun, &Settings::crossover, {{"on", true}, {"off", false}},
                   "End on a vertex of an LP; needs HiGHS's library");
  add.choice<bool>("ranges", kOnlyEndsTheRun, &Settings::ranging, {{"on", true}, {"off", false}},
                   "Also find how far each cost and row bound can move; turns crossover on");
}

void add_machine(CatalogBuilder& add) {
  add.group("Machine");
  add.device(kPicksTheMachine, "Where the loop runs; auto takes a GPU for large problems that it does not factor");
  add.number<std::int64_t>("threads", kPicksTheMachine, &Settings::threads, 0, 1024,
                           "CPU threads; 0 takes all that the process may use");
  add.choice<CudaProduct>(
      "cuda-product", kPicksTheMachine, &Settings::cuda_product,
      {{"auto", CudaProduct::kAuto}, {"fused", CudaProduct::kFused}, {"cusparse", CudaProduct::kCusparse}},
      "The sparse product on a GPU; auto goes by the shape of the matrix");
  add.choice<bool>("cuda-graphs", kPicksTheMachine, &Settings::cuda_graphs, {{"on", true}, {"off", false}},
                   "Off launches a GPU's kernels one by one, as a profiler needs");
  add.choice<Factorization>(
      "factorization", kPicksTheMachine, &Settings::factorization,
      {{"auto", Factorization::kAuto}, {"cpu", Factorization::kCpu}, {"cudss", Factorization::kCudss}},
      "Where to factor; auto takes a GPU for large factors if cuDSS is installed");
  add.file("machine-profile", kPicksTheMachine, &Settings::machine_profile, "auto|estimates",
           "What to assume of the GPU's speed; auto takes what doctor --speed has stored on this host");
}

void add_method(CatalogBuilder& add) {
  add.group("Method");
  add.choice<LinearSolver>("linear-solver", kChangesTheMethod, &Settings::linear_solver,
                           {{"auto", LinearSolver::kAuto},
                            {"direct", LinearSolver::kDirect},
                            {"iterative", LinearSolver::kIterative},
                            {"cg", LinearSolver::kCg},
                            {"linearized", LinearSolver::kLinearized}},
                           "iterative never factors, and picks between cg and linearized");
  add.choice<OrderingMethod>(
      "ordering", kChangesTheMethod, &Settings::ordering,
      {{"auto", OrderingMethod::kAuto}, {"amd", OrderingMethod::kAmd}, {"metis", OrderingMethod::kMetis}},
      "Of a factorization on the CPU; auto tries nested dissection where minimum degree is dear");
  add.choice<Preset>("preset", kChangesTheMethod, &Settings::preset,
                     {{"auto", Preset::kAuto}, {"paper", Preset::kPaper}},
                     "paper is ABIP+ as published; it sets each strategy that is left at auto");
  add.toggle("presolve", &Settings::presolve, "Shrink the model first");
}

void add_strategies(CatalogBuilder& add) {
  add.group("Strategies");
  add.toggle("finish", &Settings::finish, "Predictor-corrector steps once ADMM tails off; needs a factorization");
  add.toggle("embedding", &Settings::embedding, "The homogeneous self-dual embedding; auto turns to it on a stall");
  add.choice<std::optional<BarrierRule>>("mu-rule", kChangesTheMethod, &Settings::mu_rule,
                                         {{"auto", std::nullopt},
                                          {"adaptive", BarrierRule::kAdaptive},
                                          {"fixed", BarrierRule::kFixed},
                                          {"aggressive", BarrierRule::kAggressive},
                                          {"loqo", BarrierRule::kLoqo},
                                          {"hybrid", BarrierRule::kHybrid}},
                                         "How the barrier parameter falls");
  add.toggle("halpern", &Settings::halpern, "Anchor the ADMM steps at the start of their epoch");
  add.toggle("adaptive-sigma", &Settings::adaptive_sigma, "Rebalance the primal and dual steps each epoch");
  add.toggle("barrier-metric", &Settings::barrier_metric, "Refit each variable's step to its distance from its bounds");
  add.toggle("travel-weights", &Settings::travel_weights, "Lengthen the steps of variables that have far to go");
  add.toggle("skip-idle", &Settings::skip_idle, "Let most linearized steps skip the rows and columns that rest");
  add.toggle("single-precision", &Settings::single_precision,
             "Keep an LP's iterative moves in single precision; answers are always in double");
  add.toggle("forest", &Settings::forest, "Keep the strongest couplings between rows exact in the linearized step");
  add.toggle("blocks", &Settings::blocks, "Precondition CG with exact blocks of rows, once it takes many steps");
  add.toggle("chordal", &Settings::chordal, "Let presolve split sparse semidefinite blocks into their cliques");
  add.toggle("nesterov-todd", &Settings::nesterov_todd, "Fit the CG step's metric to each second-order cone's tilt");
  add.toggle("average-restart", &Settings::average_restart, "Restart from the average of the iterates");
  add.toggle("average-stop", &Settings::average_stop, "Let the average end an inner loop of the paper's mu rules");
  add.toggle("early-check", &Settings::early_check,
             "Test for optimality inside those inner loops once mu is below eps");
  add.toggle("half-update", &Settings::half_update, "Update the multipliers twice in an ADMM step");
  add.toggle("null-objective", &Settings::null_objective, "With no objective, test only the rows");
  add.toggle("geometric-scaling", &Settings::geometric_scaling, "Scale by geometric means");
  add.toggle("ruiz-scaling", &Settings::ruiz_scaling, "Then by largest entries");
  add.toggle("euclidean-scaling", &Settings::euclidean_scaling, "Then by 2-norms");
  add.toggle("pock-chambolle-scaling", &Settings::pock_chambolle_scaling, "Then once by 1-norms");
  add.toggle("switching", &Settings::switching, "Change the iterative step when it stalls");
  Choices<std::string> recipes{{"auto", "auto"}};
  for (const Recipe& recipe : all_recipes()) recipes.emplace_back(recipe.name, recipe.name);
  add.choice("recipe", kChangesTheMethod, &Settings::recipe, recipes,
             "Overrule the decision tree's step, scaling and metric constants");
}

void validate_combination(const Settings& settings) {
  const LinearSolver solver = settings.linear_solver;
  if (settings.finish == true && solver != LinearSolver::kAuto && solver != LinearSolver::kDirect) {
    throw InputError("finish needs a factorization: use linear-solver auto or direct");
  }
  if (settings.factorization == Factorization::kCudss && settings.device == "cpu")
    throw InputError("factorization cudss needs a GPU: use device auto or cuda");
  const bool needs_admm = settings.preset == Preset::kPaper || settings.embedding == true ||
                          settings.mu_rule.value_or(BarrierRule::kAdaptive) != BarrierRule::kAdaptive;
  if (needs_admm && solver == LinearSolver::kLinearized) {
    throw InputError("the linearized step has no embedding and none of the paper's mu rules: use cg or direct");
  }
}

}  // namespace

const std::vector<SettingInfo>& setting_catalog() {
  static const std::vector<SettingInfo> catalog = [] {
    CatalogBuilder builder;
    add_model(builder);
    add_stopping(builder);
    add_machine(builder);
    add_method(builder);
    add_strategies(builder);
    return std::move(builder).entries();
  }();
  return catalog;
}

std::string variable_for(const std::string& option) {
  std::string name = "CUABIP_";
  for (const char letter : option) name += letter == '-' ? '_' : static_cast<char>(std::toupper(letter));
  return name;
}

void set_setting(Settings& settings, std::string_view name, std::string_view value) {
  std::string spelled(name);
  std::ranges::replace(spelled, '_', '-');
  const auto found = std::ranges::find(setting_catalog(), spelled, &SettingInfo::name);
  if (found == setting_catalog().end()) {
    std::vector<std::string> known;
    for (const SettingInfo& setting : setting_catalog()) known.push_back(setting.name);
    throw InputError(fmt::format("there is no setting {}{}", quoted_text(name), suggestion_for(spelled, known)));
  }
  Settings changed = settings;
  if (!found->parse(changed, value)) {
    throw InputError(fmt::format("{} must be {}, not {}", found->name, found->values, quoted_text(value)));
  }
  settings = std::move(changed);
}

std::string steering_settings(const Settings& settings) {
  std::string text;
  for (const SettingInfo& setting : setting_catalog()) {
    if (!setting.effects.on_path || setting.print(settings) == setting.print({})) continue;
    text += setting.name + "=" + setting.print(settings) + " ";
  }
  return text;
}

void require_splittable(const Settings& settings) {
  const auto refuse = [](const char* setting) {
    throw InputError(fmt::format(
        "{} needs a factorization, which cannot be split over ranks; leave it out, or run one process", setting));
  };
  if (settings.linear_solver == LinearSolver::kDirect) refuse("linear-solver direct");
  if (settings.finish == true) refuse("finish on");
  if (settings.seeks_vertex()) refuse("crossover on");
  if (settings.factorization == Factorization::kCudss) refuse("factorization cudss");
}

void validate(const Settings& settings) {
  Settings copy;
  for (const SettingInfo& setting : setting_catalog()) set_setting(copy, setting.name, setting.print(settings));
  validate_combination(settings);
}

}  // namespace cuabip
