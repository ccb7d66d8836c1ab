#include "engine/vertex/crossover.h"

#include <fmt/core.h>

#include "core/base/archive.h"
#include "core/base/child_process.h"
#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"
#include "core/io/sealed_file.h"
#include "engine/vertex/ranging.h"
#include "engine/vertex/vertex_search.h"

namespace cuabip {
namespace {

// From the child.
struct Message {
  std::string phase;  // empty in the last, which has the result
  Point point;
  Basis basis;
  Ranges ranges;

  void transfer(Archive& archive) {
    archive(phase, point.x, point.y, basis.columns, basis.rows);
    archive(ranges.cost_lowest, ranges.cost_highest, ranges.bound, ranges.bound_lowest, ranges.bound_highest);
  }
};

using Tell = std::function<void(const std::string& phase)>;

class Crossover {
 public:
  Crossover(const Model& model, const SolveContext& context, Result& result)
      : model_(model), context_(context), result_(result) {}

  void run() {
    std::optional<ScaledLp> scaled;
    try {
      take_vertex(vertex_of(model_, result_.point));
    } catch (const std::runtime_error& error) {
      // HiGHS's tolerances are absolute, and it drops tiny entries.
      context_.log(fmt::format("crossover: {}; trying the scaled LP", error.what()));
      scaled.emplace(model_);
      Message vertex = vertex_of(scaled->model, scaled->forward(result_.point));
      vertex.point = scaled->backward(std::move(vertex.point));
      take_vertex(std::move(vertex));
    }
    if (!context_.settings.ranging) return;
    const ScaledLp& lp = scaled ? *scaled : scaled.emplace(model_);
    const auto range = [&](const Tell& tell) {
      tell("ranging");
      return Message{.ranges = find_ranges(lp, result_.point, result_.basis.value())};
    };
    result_.ranges = in_child(range).ranges;
  }

 private:
  // The work calls libraries that look at no deadline.
  Message in_child(const std::function<Message(const Tell&)>& work) const {
    constexpr double kSecondsOfSilence = 10;
    Message last{"starting"};
    Stopwatch silence;
    const auto log_phase = [&] {
      if (!last.phase.empty()) context_.log(fmt::format("crossover: {:.2f} s, {}", watch_.seconds(), last.phase));
      silence = {};
    };
    const auto serve = [&](const Send& send) {
      const auto post = [&](Message message) {
        send(saved_bytes([&](Archive& archive) { message.transfer(archive); }));
      };
      post(work([&](const std::string& phase) { post({phase}); }));
    };
    const auto receive = [&](const std::string& bytes) {
      load_bytes(bytes, [&](Archive& archive) { last.transfer(archive); });
      log_phase();
    };
    const auto wait = [&] {
      if (silence.seconds() > kSecondsOfSilence) log_phase();
    };
    run_in_child_process(serve, receive, wait, context_.deadline);
    return last;
  }

  Message vertex_of(const Model& lp, const Point& optimum) const {
    constexpr double kLoosest = 1e-7;    // HiGHS's default
    constexpr double kTightest = 1e-10;  // the least that it takes
    return in_child([&](const Tell& tell) {
      const Tolerance& tolerance = context_.tolerance;
      HighsLibrary highs(clip(std::min(tolerance.eps, tolerance.primal_eps) / 10, kTightest, kLoosest));
      find_vertex(lp, optimum, context_.settings.presolve.value_or(true), highs, tell);
      Point vertex = highs.point();
      scale_by(vertex.y, lp.sign());
      return Message{.point = std::move(vertex), .basis = highs.basis()};
    });
  }

  void take_vertex(Message vertex) {
    const Verification verification = verify(model_, vertex.point, context_.tolerance.norm);
    const ExtraTest& extra_test = context_.options.extra_test;
    if (!verification.is_optimal(context_.tolerance) || (extra_test && !(extra_test(vertex.point) <= 1)))
      throw std::runtime_error("the verifier refuses the one that HiGHS found");
    result_.point = std::move(vertex.point);
    result_.verification = verification;
    result_.basis = std::move(vertex.basis);
    result_.has_exact_zeros = true;
    context_.log("crossover: the answer is a vertex");
  }

  const Model& model_;
  const SolveContext& context_;
  Result& result_;
  Stopwatch watch_;
};

}  // namespace

std::optional<std::string> obstacle_to_crossover(const Model& model) {
  const auto binds = [&](const QuadraticRow& row) {
    return model.row_lower[row.row] > -kInfinity || model.row_upper[row.row] < kInfinity;
  };
  if (!model.is_linear() || std::ranges::any_of(model.quadratic_rows, binds)) return "only an LP has one";
  try {
    HighsLibrary::require();
    return std::nullopt;
  } catch (const std::runtime_error& error) {
    return error.what();
  }
}

void cross_over(const Model& model, const SolveContext& context, Result& result) {
  const Stopwatch watch;
  const auto give_up = [&](CrossoverStatus status, const std::exception& cause) {
    result.crossover_status = status;
    result.crossover_error = fmt::format("no {}: {}", result.basis ? "ranges" : "vertex", cause.what());
    context.warn((result.basis ? "" : "the interior answer is kept; ") + *result.crossover_error);
  };
  try {
    Crossover(model, context, result).run();
    result.crossover_status = CrossoverStatus::kDone;
  } catch (const Stopped& stop) {
    give_up(context.stop_status() == Status::kTimeLimit ? CrossoverStatus::kTimeLimit : CrossoverStatus::kInterrupted,
            stop);
  } catch (const std::exception& error) {
    give_up(CrossoverStatus::kFailed, error);
  }
  result.seconds.crossover = watch.seconds();
  result.seconds.total = context.deadline.elapsed();
}

}  // namespace cuabip
