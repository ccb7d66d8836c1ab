#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <csignal>
#include <cstdio>
#include <map>

#include "cli/address_space.h"
#include "cli/commands.h"
#include "cli/failure.h"
#include "cli/file_roles.h"
#include "core/base/errors.h"
#include "core/io/text.h"
#include "core/settings/catalog.h"
#include "distributed/launcher.h"
#include "doctor/health_checks.h"

namespace cuabip::cli {
namespace {

FailureReport failure_report;

// Adds the named settings, or all of them.
void add_settings(CLI::App& command, Settings& settings, const std::vector<std::string>& only = {}) {
  for (const SettingInfo& info : setting_catalog()) {
    if (!only.empty() && std::ranges::find(only, info.name) == only.end()) continue;
    command
        .add_option_function<std::string>(
            "--" + info.name, [&settings, &info](const std::string& value) { set_setting(settings, info.name, value); },
            info.help)
        ->envname(variable_for(info.name))
        ->type_name(info.values)
        ->default_str(info.print(Settings()))
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeLast)
        ->group(info.group);
  }
}

void add_report_options(CLI::App& command, RunArguments& run) {
  // Noted at once, so that a later mistake on the command line reaches the report.
  command
      .add_option_function<std::string>(
          "--json", [&run](const std::string& path) { failure_report.path = run.report_path = path; },
          "Write the report; - is standard output")
      ->trigger_on_parse()
      ->type_name("FILE");
  command.add_flag("-q,--quiet", run.quiet, "Show no progress");
}

void add_log_file(CLI::App& command, RunArguments& run) {
  command.add_option("--log-file", run.log_path, "Append the whole log to this file, also when quiet")
      ->type_name("FILE");
}

void add_encoding(CLI::App& command, RunArguments& run) {
  command.add_option("--encoding", run.encoding, "The input's code page, such as CP1251 or SHIFT_JIS")
      ->type_name("NAME")
      ->envname(variable_for("encoding"));
}

void add_changes(CLI::App& command, RunArguments& run) {
  command
      .add_option("--changes", run.changes_path, R"(New costs and bounds by name, such as {"row_upper": {"cap": 5}})")
      ->type_name("FILE");
}

void add_checkpoint_interval(CLI::App& command, RunArguments& run) {
  command.add_option("--checkpoint-interval", run.checkpoint_interval, "Seconds between checkpoints")
      ->capture_default_str()
      ->check(CLI::NonNegativeNumber.description(""))
      ->envname(variable_for("checkpoint-interval"));
}

void add_batch_options(CLI::App& command, BatchArguments& batch, RunArguments& run) {
  command.add_option("inputs", batch.inputs, "Models, folders, or manifests as .jsonl or .csv")->required();
  command.add_option("--output", batch.output, "The folder for all results")
      ->required()
      ->type_name("DIR")
      ->envname(variable_for("output"));
  command.add_option("--jobs", batch.jobs, "Models at a time; they share the cores and GPUs")
      ->check(CLI::Range(1, 4096))
      ->envname(variable_for("jobs"));
  command.add_option("--shard", batch.shard, "Take only this share, counting from 0")
      ->type_name("I/N")
      ->envname(variable_for("shard"));
  command.add_option("--memory-limit", batch.memory_limit, "Megabytes for each model")
      ->check(CLI::PositiveNumber.description(""));
  command.add_option("--solution-format", batch.solution_format, "The solutions' extension")
      ->check(CLI::IsMember({"json", "sol", "json.gz", "sol.gz"}));
  command.add_flag("-q,--quiet", run.quiet, "Show no progress");
  add_log_file(command, run);
  add_checkpoint_interval(command, run);
  add_encoding(command, run);
  add_settings(command, run.settings);
}

void add_run_options(CLI::App& command, RunArguments& run) {
  command.add_option("--checkpoint", run.checkpoint_path, "Resume from this file, and keep it up to date")
      ->type_name("FILE");
  add_checkpoint_interval(command, run);
  add_encoding(command, run);
  add_report_options(command, run);
  add_log_file(command, run);
  command.add_option("--solution", run.solution_path, "Write the solution as .sol or .json")->type_name("FILE");
  command.add_option("--basis", run.basis_path, "Write a vertex's basis in the MPS basis format; turns crossover on")
      ->type_name("FILE");
  command
      .add_option("--ranging", run.ranges_path,
                  "Write how far each cost and row bound can move, as CSV; turns crossover on")
      ->type_name("FILE");
  command.add_option("--warm-start", run.warm_start_path, "Start from a solution file")->type_name("FILE");
  add_settings(command, run.settings);
}

void add_relax_options(CLI::App& command, std::string& model_path, MovableNames& movable, std::string& output_path,
                       RunArguments& run) {
  command.add_option("model", model_path, "A model file, or - for standard input")->required();
  // A name may have commas and brackets, so each pattern has an option of its own.
  const auto add_patterns = [&](const char* name, std::vector<std::string>& patterns, const char* help) {
    command
        .add_option_function<std::string>(
            name, [&patterns](const std::string& pattern) { patterns.push_back(pattern); }, help)
        ->trigger_on_parse()
        ->type_name("PATTERN");
  };
  add_patterns("--rows", movable.rows, "Only these rows may move, such as 'cap*'; may be repeated");
  add_patterns("--columns", movable.columns, "Only these columns' bounds may move, beside those rows");
  command.add_option("--output", output_path, "Write the mended model")->type_name("FILE");
  add_report_options(command, run);
  add_log_file(command, run);
  add_encoding(command, run);
  add_changes(command, run);
  add_settings(command, run.settings);
}

void add_pagerank_options(CLI::App& command, PageRankArguments& pagerank) {
  const std::map<std::string, GraphFormat> formats{{"auto", GraphFormat::kAuto},
                                                   {"edges", GraphFormat::kEdgeList},
                                                   {"mtx", GraphFormat::kMatrixMarket},
                                                   {"metis", GraphFormat::kMetis}};
  command.add_option("graph", pagerank.graph_path, "An edge list, Matrix Market or METIS file");
  command.add_option("--format", pagerank.format, "The graph's format")
      ->transform(CLI::CheckedTransformer(formats).description(""))
      ->type_name("auto|edges|mtx|metis");
  command.add_option("--nodes", pagerank.nodes, "Generate a Barabasi-Albert graph instead")
      ->check(CLI::Range(2, kMaxDimension));
  command.add_option("--degree", pagerank.degree, "Edges for each generated node")->capture_default_str();
  command.add_option("--seed", pagerank.seed, "Seed of the generated graph")->capture_default_str();
  command.add_option("--damping", pagerank.damping, "The chance of following a link")->capture_default_str();
  command.add_option("--top", pagerank.top, "How many nodes to print")
      ->capture_default_str()
      ->check(CLI::Range(0, kMaxDimension));
  command.add_option("--ranks", pagerank.ranks_path, "Write every node's rank as CSV")->type_name("FILE");
  command.add_option("--write-model", pagerank.model_path, "Write the LP and stop")->type_name("FILE");
}

void add_learning_options(CLI::App& command, LearningArguments& learning, const char* lambda_help) {
  const std::map<std::string, LearningForm> forms{{"qp", LearningForm::kQp}, {"socp", LearningForm::kSocp}};
  command.add_option("data", learning.data_path, "A LIBSVM file")->required();
  command.add_option("--lambda", learning.lambda, lambda_help);
  command.add_option("--form", learning.form, "How the model is written")
      ->transform(CLI::CheckedTransformer(forms).description(""))
      ->type_name("qp|socp");
  command.add_flag("--general", learning.general_solver,
                   "Use the general sparse factorization, not the specialized one");
  command.add_option("--test", learning.test_path, "Score the fit on this LIBSVM file")->type_name("FILE");
  command.add_option("--weights", learning.weights_path, "Write the weights as CSV")->type_name("FILE");
  command.add_option("--write-model", learning.model_path, "Write the model and stop")->type_name("FILE");
}

void add_doctor_options(CLI::App& command, DoctorArguments& doctor, RunArguments& run) {
  CLI::Option* speed =
      command.add_flag("--speed", doctor.measures_speed,
                       "Measure the kernels' speed instead, print it as JSON, and store a GPU's profile");
  command.add_option("--json", run.report_path, "Write that to a file too")->type_name("FILE")->needs(speed);
  command.add_option("--check", doctor.checks, "Run only these checks of a GPU")
      ->check(CLI::IsMember(gpu_check_names()))
      ->excludes(speed);
  command.add_flag("--list", doctor.lists_checks, "Name those checks")->excludes(speed);
  command.add_option("--rows", doctor.rows, "The size of the large check, or of the speed probes")
      ->check(CLI::Range(64, 100'000'000));
  add_settings(command, run.settings, {"device", "cuda-graphs", "machine-profile"});
}

// --time_limit stands for --time-limit. CLI11 takes the words last first.
std::vector<std::string> with_hyphens_in_names(std::vector<std::string> words) {
  for (std::string& word : words) {
    if (word == "--") break;
    if (word.starts_with("--")) std::replace(word.begin(), std::ranges::find(word, '='), '_', '-');
  }
  std::ranges::reverse(words);
  return words;
}

// Empty if the chosen command knows all of the options.
std::string unknown_option_in(const CLI::App& app) {
  for (const CLI::App* command : app.get_subcommands()) {
    std::vector<std::string> known;
    for (const CLI::Option* option : command->get_options()) {
      for (const std::string& name : option->get_lnames()) known.push_back("--" + name);
    }
    for (const std::string& word : command->remaining()) {
      const std::string name = word.substr(0, word.find('='));
      if (name.size() > 2 && name.starts_with("--"))
        return fmt::format("{} has no option {}{}", command->get_name(), name, suggestion_for(name, known));
    }
  }
  return {};
}

int dispatch(int argc, char** argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (words.size() >= 2 && words[1] == "-AMPL") return ampl_command(words[0], {words.begin() + 2, words.end()});
  CLI::App app("An ADMM-based interior-point solver for huge sparse problems", "cuabip");
  app.set_version_flag("-v,--version", CUABIP_VERSION);
  app.require_subcommand(1);
  RunArguments run;
  PageRankArguments pagerank;
  std::string model_path;
  std::string solution_path;
  std::function<int()> command;
  const auto on_choice = [&](CLI::App& subcommand, const std::function<int()>& action) {
    subcommand.callback([&command, action] { command = action; });
  };

  // Declaring every setting for every command would take longer than solving a small model.
  const auto is_named = [&](const CLI::App& choice) { return argc > 1 && choice.get_name() == argv[1]; };

  CLI::App& solve = *app.add_subcommand("solve", "Solve a model");
  solve.add_option("model", model_path, "A model file, or - for standard input")->required();
  add_changes(solve, run);
  if (is_named(solve)) add_run_options(solve, run);
  on_choice(solve, [&] { return solve_command(model_path, run); });

  CLI::App& rank = *app.add_subcommand("pagerank", "Rank the nodes of a graph by solving its PageRank LP");
  add_pagerank_options(rank, pagerank);
  if (is_named(rank)) add_run_options(rank, run);
  on_choice(rank, [&] { return pagerank_command(pagerank, run); });

  LearningArguments learning;
  for (const bool is_svm : {false, true}) {
    CLI::App& learn = *app.add_subcommand(is_svm ? "svm" : "lasso", is_svm ? "Minimize hinge losses + (lambda/2)|w|^2"
                                                                           : "Minimize |Xw - b|^2 + lambda |w|_1");
    add_learning_options(
        learn, learning,
        is_svm ? "The penalty's weight, 1/C; 1 by default" : "The penalty's weight; max|X'b|/5 by default");
    if (is_named(learn)) add_run_options(learn, run);
    on_choice(learn, [&, is_svm] {
      learning.is_svm = is_svm;
      return learning_command(learning, run);
    });
  }

  std::string output_path;
  bool fixed_mps = false;
  CLI::App& convert = *app.add_subcommand("convert", "Write a model in another format");
  convert.add_option("input", model_path, "A model file, or - for standard input")->required();
  convert.add_option("output", output_path, "A .mps, .qps, .lp or .cuabip file, perhaps compressed")->required();
  convert.add_flag("--fixed", fixed_mps, "Write fixed MPS, which rounds numbers to 12 characters");
  add_encoding(convert, run);
  add_changes(convert, run);
  add_settings(convert, run.settings, {"relax-integers"});
  on_choice(convert, [&] { return convert_command(model_path, output_path, fixed_mps, run); });

  CLI::App& check = *app.add_subcommand("check", "Verify a solution or a certificate against a model");
  check.add_option("model", model_path, "A model file")->required();
  check.add_option("solution", solution_path, "A .sol or .json file")->required();
  add_report_options(check, run);
  add_encoding(check, run);
  add_changes(check, run);
  add_settings(check, run.settings, {"relax-integers", "eps", "norm", "feasibility-eps"});
  on_choice(check, [&] { return check_command(model_path, solution_path, run); });

  CLI::App& explain = *app.add_subcommand("explain", "Find the few rows and bounds that make an LP infeasible");
  explain.add_option("model", model_path, "A model file, or - for standard input")->required();
  explain.add_option("--output", output_path, "Write them as a model, such as conflict.lp")->type_name("FILE");
  add_report_options(explain, run);
  add_log_file(explain, run);
  add_encoding(explain, run);
  add_changes(explain, run);
  if (is_named(explain)) add_settings(explain, run.settings);
  on_choice(explain, [&] { return explain_command(model_path, output_path, run); });

  MovableNames movable;
  CLI::App& relax = *app.add_subcommand("relax", "Find the least change of bounds that makes an LP feasible");
  if (is_named(relax)) add_relax_options(relax, model_path, movable, output_path, run);
  on_choice(relax, [&] { return relax_command(model_path, movable, output_path, run); });

  BatchArguments batch;
  CLI::App& many =
      *app.add_subcommand("batch", "Solve many models, each in its own process; a rerun goes on where this stopped");
  if (is_named(many)) add_batch_options(many, batch, run);
  on_choice(many, [&] { return batch_command(batch, run, failure_report.log_path); });

  CLI::App& merge = *app.add_subcommand("merge", "Join the summaries of a batch's shards");
  merge.add_option("folder", output_path, "The batch's output folder")->required();
  on_choice(merge, [&] { return merge_command(output_path); });

  DoctorArguments doctor;
  CLI::App& examine = *app.add_subcommand("doctor", "Test this machine's CPU and GPUs");
  if (is_named(examine)) add_doctor_options(examine, doctor, run);
  on_choice(examine,
            [&] { return doctor.measures_speed ? speed_command(doctor, run) : doctor_command(doctor, run.settings); });

  try {
    app.parse(with_hyphens_in_names(words));
  } catch (const CLI::ParseError& error) {
    if (const std::string cause = unknown_option_in(app); error.get_exit_code() != 0 && !cause.empty())
      throw InputError(cause);
    if (app.exit(error) == 0) return kSuccess;
    write_failure_report(failure_report, error.what());
    return kBadInput;
  }
  const auto outputs = std::to_array<FileRole>({{"the report", run.report_path},
                                                {"the checkpoint", run.checkpoint_path},
                                                {"the basis", run.basis_path},
                                                {"the ranges", run.ranges_path},
                                                {"the log", run.log_path},
                                                {"the output", output_path},
                                                {"the ranks", pagerank.ranks_path},
                                                {"the weights", learning.weights_path},
                                                {"the written model", pagerank.model_path},
                                                {"the written model", learning.model_path},
                                                {"the solution", run.solution_path}});
  require_distinct_files(std::to_array<FileRole>({{"the model", model_path},
                                                  {"the solution to check", solution_path},
                                                  {"the changes", run.changes_path},
                                                  {"the graph", pagerank.graph_path},
                                                  {"the data", learning.data_path},
                                                  {"the test data", learning.test_path}}),
                         outputs);
  // A solution may replace the one that it started from: that is how an answer is refined in place.
  require_distinct_files(std::to_array<FileRole>({{"the warm start", run.warm_start_path}}),
                         std::span(outputs).first(outputs.size() - 1));
  failure_report.is_path_sound = true;
  if (!many.parsed()) failure_report.log_path = run.log_path;
  return command();
}

// An exception in a parallel region cannot unwind.
[[noreturn]] void end_on_uncaught_exception() {
  if (!std::current_exception()) std::abort();
  std::_Exit(report_current_failure(failure_report));
}

[[gnu::section(".preinit_array"), gnu::used]] constinit auto* const kBeforeLibraries = fit_into_address_space;

}  // namespace
}  // namespace cuabip::cli

int main(int argc, char** argv) {
  using namespace cuabip::cli;
  std::set_terminate(end_on_uncaught_exception);
  std::signal(SIGXFSZ, SIG_IGN);  // a write past `ulimit -f` then fails like any other
  return_large_blocks_at_once();
  try {
    const int code = dispatch(argc, argv);
    if (std::fflush(stdout) != 0) throw FailureAfterReport("cannot write to standard output");
    cuabip::leave_job();
    return code;
  } catch (const std::exception&) {
    return report_current_failure(failure_report);
  }
}
