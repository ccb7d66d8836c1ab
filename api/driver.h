#pragma once

#include "api/stage_runner.h"
#include "core/drive/judge.h"

namespace cuabip {

// Runs stages on a presolved model until the verifier is satisfied or a limit is reached. Leaves the outcome in the
// session. Throws Stopped when the deadline passes, after showing the verifier its best point.
class Driver {
 public:
  Driver(const Reduction& reduction, Session& session);
  void run();

 private:
  struct State {
    double target = 0;  // the error at which the verifier is next asked
    double passes_at_review = 0;
    double best_error = kInfinity;
    double passes_at_best = 0;
    double error_at_ray_search = kInfinity;
    double size_at_ray_search = kInfinity;
    double passes_at_ray_search = 0;
    int reviews_since_optimal = 0;
    double polish_budget = 0;
    Stage stage_before_polish;
  };

  bool solve_without_iterating();
  void begin();
  void iterate();
  void transfer(Archive& archive);
  void keep_checkpoint(bool is_stopping);
  void react(const Errors& errors);
  void review(const Errors& errors);
  void polish(const Errors& errors);
  void remember_if_best(const Errors& errors, bool now);
  void search_for_rays(const Errors& errors, bool now);
  void report(const Errors& errors);
  void wrap_up(const Stopwatch& watch);
  bool is_done() const;
  Point answer_from(Point point) const;

  const Reduction& reduction_;
  Session& session_;
  Strategy strategy_;
  Judge judge_;
  StageRunner runner_;
  Pilot pilot_;
  State state_;
  Point best_;
  Point at_ray_search_;
};

}  // namespace cuabip
