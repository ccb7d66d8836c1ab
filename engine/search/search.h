#pragma once

#include <set>

#include "engine/attempt.h"
#include "engine/rules/table.h"
#include "engine/search/best_point.h"
#include "engine/search/ray_search.h"
#include "engine/search/tidying.h"
#include "engine/search/verdict_schedule.h"

namespace cuabip {

// The search for an optimum or a ray of one presolved model: all that changes while stages run, and so all that a
// checkpoint holds. It gathers evidence for the table in engine/rules, and does what that says.
class Search {
 public:
  Search(const ModelChain& chain, const MethodChoices& choices, PreparedModel& prepared, const SolveContext& context,
         Attempt attempt);

  // Or resumes the stored one. Begins none if the start, or a model without entries, settles the matter.
  void begin_first_stage();
  bool is_over() const { return is_over_; }
  std::optional<Status> reached_limit() const;
  // Does a small piece of the stage's work, and all that follows from it.
  void step();
  // Keeps only what the host holds.
  void abandon_device(std::string cause);
  // Shows the verifier the last and the best points if there is no verdict yet.
  Outcome conclude(std::optional<Status> limit) &&;

  const Stage& stage() const { return stage_.stage(); }
  Point point() { return stage_.point(); }
  void transfer(Archive& archive);

 private:
  // Over all attempts.
  Work total_work() const { return attempt_.effort.work + stage_.total_work(); }
  Check check_of(const Errors& errors);
  std::optional<Decision> ask(Event event, const Check& check, Evidence evidence = {}, std::optional<Trend> trend = {});
  // True if the rules have decided anything. `next` is the stage that follows a detour.
  bool follow(std::optional<Decision> decision, const Check& check, const std::optional<Stage>& next = {});
  bool is_settled() const { return has_ended_ || retry_ || keeper_.findings().proof; }

  // The running stage, as it goes on after a detour.
  Stage resumed() const;
  void act_on(const Check& check);
  void review(const Check& check);
  void end_detour(const Check& check);
  void change_stage(const Stage& next, const Check& check, const std::optional<Stage>& after_detour);
  void tidy_or_end();

  bool wants_verdict(const Check& check) const;
  // What the rules say of a refusal.
  std::optional<Decision> verify(const Check& check);
  std::optional<double> foretold_excess(const Errors& errors);
  // One side from the polishing, and the other from the best point.
  Point polished_point();
  double polishing_eps() const {
    return stage().polishes_rows() ? context_.tolerance.primal_eps : context_.tolerance.eps;
  }
  Point with_trusted_duals(Point point) const;
  void end_on_face_of_start();
  void settle_without_entries();
  AnswerKeeper::RunSoFar run_so_far() const;
  void search_for_rays(const Check& check);
  void try_as_ray(Point candidate, const Check& check);

  void report(const Errors& errors) const;
  void explain_refusal(const Verification& verification);
  void warn_if_default_would_refuse();

  const ModelChain& chain_;
  const Preprocessing& preprocessing_;
  const SolveContext& context_;
  Premises premises_;
  Attempt attempt_;
  AnswerKeeper keeper_;
  RunningStage stage_;
  BestPoint best_;
  Tidying tidying_;
  VerdictSchedule schedule_;
  RaySearch rays_;
  History history_;
  Stage after_detour_;
  std::string_view reason_;  // for the stage that is due
  std::set<std::string_view> foretold_jumps_;
  Stopwatch watch_;
  std::optional<Stopwatch> since_seeking_zeros_;
  double next_explanation_ = 100;  // in passes
  bool has_ended_ = false;         // the search for a verdict; tidying may follow
  bool is_over_ = false;
  std::optional<Retry> retry_;
  std::optional<std::string> device_error_;
};

}  // namespace cuabip
