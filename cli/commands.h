#pragma once

#include <optional>
#include <string>

#include "core/io/graph_reader.h"
#include "core/problems/learning.h"
#include "core/settings/settings.h"
#include "engine/explain/relaxation.h"

namespace cuabip::cli {

// Each command returns the process's exit code.
enum ExitCode { kSuccess = 0, kFailure = 1, kBadInput = 2, kNoOptimum = 3, kStoppedEarly = 4 };

// What every solving command takes.
struct RunArguments {
  Settings settings;
  std::string report_path;
  std::string solution_path;
  std::string basis_path;
  std::string ranges_path;
  std::string warm_start_path;
  std::string changes_path;
  std::string checkpoint_path;
  std::string log_path;
  std::string encoding;
  double checkpoint_interval = 300;
  bool quiet = false;
};

struct BatchArguments {
  std::vector<std::string> inputs;
  std::string output;
  std::string shard;
  std::string solution_format = "json";
  int jobs = 1;
  double memory_limit = 0;  // megabytes for each model; 0 shares out what there is
};

struct PageRankArguments {
  std::string graph_path;
  GraphFormat format = GraphFormat::kAuto;
  Index nodes = 0;
  Index degree = 3;
  std::uint64_t seed = 1;
  double damping = 0.85;
  int top = 10;
  std::string ranks_path;
  std::string model_path;
};

struct LearningArguments {
  bool is_svm = false;
  std::string data_path;
  std::optional<double> lambda;
  LearningForm form = LearningForm::kQp;
  bool general_solver = false;
  std::string test_path;
  std::string weights_path;
  std::string model_path;
};

struct DoctorArguments {
  bool measures_speed = false;
  bool lists_checks = false;
  std::vector<std::string> checks;  // of a GPU; all if empty
  std::optional<Index> rows;
};

int learning_command(const LearningArguments& learning, const RunArguments& arguments);
int convert_command(const std::string& input_path, const std::string& output_path, bool fixed_mps,
                    const RunArguments& arguments);
int solve_command(const std::string& model_path, const RunArguments& arguments);
int pagerank_command(const PageRankArguments& pagerank, const RunArguments& arguments);
int check_command(const std::string& model_path, const std::string& solution_path, const RunArguments& arguments);
int explain_command(const std::string& model_path, const std::string& output_path, const RunArguments& arguments);
int relax_command(const std::string& model_path, const MovableNames& movable, const std::string& output_path,
                  const RunArguments& arguments);
// Sets `failure_log` once it knows that the log is none of the batch's files.
int batch_command(const BatchArguments& batch, const RunArguments& arguments, std::string& failure_log);
int merge_command(const std::string& folder);
// As AMPL calls a solver. The outcome is in STUB.sol, and the exit code says only whether that was written.
int ampl_command(std::string stub, const std::vector<std::string>& options);
int doctor_command(const DoctorArguments& doctor, const Settings& settings);
int speed_command(const DoctorArguments& doctor, const RunArguments& arguments);

}  // namespace cuabip::cli
