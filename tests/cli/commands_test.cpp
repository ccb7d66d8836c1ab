#include "tests/support/program.h"

namespace cuabip::test {
namespace {

using testing::HasSubstr;

class Cli : public testing::Test {
 protected:
  Cli() { scratch.write("workshop.mps", workshop); }
  Outcome run(const std::string& command) { return shell(scratch, command); }

  Scratch scratch;
  std::string workshop = read_file(fixture("workshop.mps"));
};

TEST_F(Cli, TheReportHasEveryKeyAndStandardOutputNothingElse) {
  const Outcome outcome = run("gzip workshop.mps && cuabip solve workshop.mps.gz --json -");
  EXPECT_EQ(outcome.code, 0);
  nlohmann::json report = outcome.json();
  EXPECT_EQ(report["status"], "optimal");
  EXPECT_NEAR(report["objective"], 37, 1e-4);
  for (const char* key :
       {"dual_objective", "primal_residual", "dual_residual", "gap", "max_violation", "iterations", "matrix_passes",
        "factorizations", "device", "linear_solver", "peak_memory_bytes", "version"}) {
    EXPECT_FALSE(report[key].is_null()) << key;
  }
  for (const char* key : {"read", "presolve", "setup", "solve", "total"})
    EXPECT_TRUE(report["seconds"][key].is_number()) << key;
  EXPECT_THAT(outcome.err, HasSubstr("device: cpu"));
}

TEST_F(Cli, WhatWasNotComputedIsNull) {
  const Outcome outcome = run("cuabip solve - --time-limit 0 --json - < workshop.mps");
  EXPECT_EQ(outcome.code, 4);
  EXPECT_EQ(outcome.json()["status"], "time_limit");
  EXPECT_TRUE(outcome.json()["primal_residual"].is_null());
  EXPECT_TRUE(outcome.json()["seconds"]["solve"].is_null());
}

TEST_F(Cli, BadInputExitsWithTwo) {
  scratch.write("bad.mps", replaced(workshop, "paint     3", "paint     x"));
  const std::vector<std::pair<std::string, std::string>> cases{
      {"solve bad.mps", "bad.mps:11: 'x' is not a number"},
      {"solve missing.mps", "missing.mps: cannot open"},
      {"solve workshop.mps --eps fast", "eps must be"},
      {"solve workshop.mps --device cuda:999", "device cuda:999"},
      {"solve bad.mps --solution no/a.sol", "no/a.sol: cannot write"},
      {"solve workshop.mps --speed 9", "--speed"},
      {"pagerank", "a graph file or --nodes"},
      {"pagerank --nodes 9 --damping 1", "damping"}};
  for (const auto& [arguments, message] : cases) {
    const Outcome outcome = run("cuabip " + arguments);
    EXPECT_EQ(outcome.code, 2) << arguments;
    EXPECT_THAT(outcome.err, HasSubstr(message));
  }
}

TEST_F(Cli, CheckJudgesSolutionFiles) {
  EXPECT_EQ(run("cuabip solve workshop.mps --solution a.json > log && cuabip check workshop.mps a.json --json -")
                .json()["status"],
            "optimal");
  EXPECT_EQ(run("cuabip solve workshop.mps --solution a.sol > log && cuabip check workshop.mps a.sol --json -")
                .json()["status"],
            "feasible");
  EXPECT_EQ(run("cuabip solve workshop.mps --warm-start a.json --json -").json()["iterations"], 0);
  scratch.write("wrong.sol", "doors 5\n");
  const Outcome wrong = run("cuabip check workshop.mps wrong.sol --json -");
  EXPECT_EQ(wrong.code, 1);
  EXPECT_EQ(wrong.json()["max_violation"], 1);
  EXPECT_THAT(wrong.json()["obstacle"].get<std::string>(), HasSubstr("' is worst: primal_residual is "));
}

TEST_F(Cli, ACertificateIsWrittenAndChecked) {
  scratch.write("none.mps", replaced(workshop, "ENDATA", "BOUNDS\n LO b doors 4\n LO b windows 4\nENDATA"));
  for (const std::string name : {"ray.json", "ray.sol"}) {
    EXPECT_EQ(run("cuabip solve none.mps --solution " + name).code, 3);
    EXPECT_EQ(run("cuabip check none.mps " + name).code, 3);
    EXPECT_EQ(run("cuabip check workshop.mps " + name).code, 1);
  }
}

TEST_F(Cli, PageRankReportsByOriginalId) {
  scratch.write("g.txt", "70 5\n900 5\n");
  const Outcome outcome = run("cuabip pagerank g.txt --damping 0.5 --eps 1e-10 --ranks ranks.csv --json -");
  EXPECT_EQ(outcome.code, 0);
  EXPECT_EQ(outcome.json()["top"][0]["node"], 5);
  EXPECT_NEAR(outcome.json()["top"][0]["rank"], 0.5, 1e-10);
  EXPECT_LE(outcome.json()["l1_error_bound"], 1e-10);
  EXPECT_THAT(scratch.read("ranks.csv"), testing::MatchesRegex("node,rank\n5,0\\.[45].*\n70,0\\.2.*\n900,0\\.2.*\n"));
}

TEST_F(Cli, AWrittenPageRankModelSolves) {
  const Outcome outcome = run("cuabip pagerank --nodes 300 --write-model g.mps.gz && cuabip solve g.mps.gz --json -");
  EXPECT_EQ(outcome.json()["status"], "optimal");
  EXPECT_THAT(outcome.err, HasSubstr("301 rows, 300 columns, 2382 nonzeros"));
}

TEST_F(Cli, ATerminalGetsALiveLine) {
  EXPECT_THAT(run("script -qec 'cuabip pagerank --nodes 300' /dev/null < /dev/null").out, HasSubstr("digits to go"));
}

TEST_F(Cli, DoctorFindsThisMachineHealthy) {
  const Outcome outcome = run("cuabip doctor");
  EXPECT_EQ(outcome.code, 0);
  EXPECT_THAT(outcome.out, HasSubstr("ok     cg solve"));
  EXPECT_THAT(outcome.out, HasSubstr("cuda"));
}

}  // namespace
}  // namespace cuabip::test
