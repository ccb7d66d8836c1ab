#include "engine/studies/variants.h"

#include <fmt/core.h>

#include <future>
#include <mutex>

#include "core/base/errors.h"
#include "core/settings/catalog.h"
#include "engine/choice/factor_cost.h"
#include "engine/setup/device_choice.h"
#include "engine/setup/setup_cache.h"
#include "engine/studies/variant_order.h"

namespace cuabip {
namespace {

void vary(const Model& original, const VariedValues& variant, Model& model) {
  for (std::size_t field = 0; field < kVariedFields.size(); ++field) {
    const auto values = kVariedFields[field].values;
    model.*values = variant[field].empty() ? original.*values : variant[field];
  }
  make_huge_bounds_infinite(model);
}

void validate_variants(const Model& original, std::span<const VariedValues> variants) {
  Model model = original;
  for (std::size_t k = 0; k < variants.size(); ++k) {
    try {
      for (std::size_t field = 0; field < kVariedFields.size(); ++field) {
        const std::size_t size = (original.*kVariedFields[field].values).size();
        if (!variants[k][field].empty() && variants[k][field].size() != size)
          throw InputError(
              fmt::format("{} has {} entries, not {}", kVariedFields[field].name, variants[k][field].size(), size));
      }
      vary(original, variants[k], model);
      validate(model);
    } catch (const InputError& error) {
      throw InputError(fmt::format("variant {}: {}", k, error.what()));
    }
  }
}

// Threads gain more side by side than together, until each has a large model's worth of work and memory.
int lanes_for(const Model& model, std::size_t variants, const SolveContext& context) {
  constexpr double kNonzerosPerThread = 5e5;
  constexpr double kBytesPerNonzero = 2000;  // with room for a factor
  const double nonzeros = static_cast<double>(nonzeros_of_equal_work(model)) + 1;
  const double by_threads = context.threads / std::ceil(nonzeros / kNonzerosPerThread);
  const double by_memory = usable_memory_bytes() / (kBytesPerNonzero * nonzeros);
  const bool fills_a_gpu = nonzeros > kNonzerosPerThread && would_iterate_on_gpu(model, context);
  return fills_a_gpu
             ? 1
             : static_cast<int>(std::max(1.0, std::min({by_threads, by_memory, static_cast<double>(variants)})));
}

// A lane solves a run of neighbouring variants in turn, on one set-up.
class VariantLanes {
 public:
  VariantLanes(const Model& model, std::span<const VariedValues> variants, const SolveOptions& options,
               const Deadline& deadline, const VariantTaker& take)
      : original_(model),
        variants_(variants),
        options_(options),
        deadline_(deadline),
        take_(take),
        order_(model, variants) {}

  void run(int lanes, Settings settings, int threads) {
    const std::vector<std::size_t> path = order_.path();
    settings.threads = threads / lanes;
    const auto share = [&](std::size_t lane) {
      return std::span(path.data() + path.size() * lane / lanes, path.data() + path.size() * (lane + 1) / lanes);
    };
    std::vector<std::future<void>> others;
    for (int lane = 1; lane < lanes; ++lane)
      others.push_back(std::async(std::launch::async, [&, lane] { run_lane(share(lane), settings, nullptr); }));
    run_lane(share(0), settings, options_.cache);
    for (std::future<void>& other : others) other.get();
  }

 private:
  template <class Argument>
  std::function<void(const Argument&)> in_turn(const std::function<void(const Argument&)>& callback) {
    if (!callback) return {};
    return [this, &callback](const Argument& argument) {
      const std::scoped_lock lock(turn_);
      callback(argument);
    };
  }

  std::function<void(const std::string&)> naming(std::size_t variant,
                                                 const std::function<void(const std::string&)>& callback) {
    if (!callback) return {};
    return [variant, tell = in_turn(callback)](const std::string& line) {
      tell(fmt::format("variant {}: {}", variant, line));
    };
  }

  Result solve_one(const Model& model, const Settings& settings, SolveOptions options) {
    if (deadline_.has_passed_here()) return {.status = stop_status(deadline_)};
    const double start = deadline_.elapsed();
    try {
      Result result = solve(model, settings, options);
      result.seconds.total -= start;
      return result;
    } catch (const std::exception& error) {
      options.cache->clear();
      if (options.warn) options.warn(error.what());
      return {.status = Status::kNumericalError, .obstacle = error.what(), .warnings = {error.what()}};
    }
  }

  void run_lane(std::span<const std::size_t> variants, const Settings& settings, SetupCache* kept) {
    SetupCache own;
    Model model = original_;
    std::vector<std::size_t> solved;
    std::vector<Point> optima;
    for (const std::size_t variant : variants) {
      vary(original_, variants_[variant], model);
      Result result =
          solve_one(model, settings,
                    {.progress = in_turn(options_.progress),
                     .log = naming(variant, options_.log),
                     .warn = naming(variant, options_.warn),
                     .deadline = deadline_,
                     .warm_start = solved.empty() ? options_.warm_start : optima[order_.nearest(variant, solved)],
                     .cache = kept != nullptr ? kept : &own,
                     .cuda = options_.cuda});
      if (result.status == Status::kOptimal) {
        if (solved.size() == VariantOrder::kWindow) {
          solved.erase(solved.begin());
          optima.erase(optima.begin());
        }
        solved.push_back(variant);
        optima.push_back(result.point);
      }
      const std::scoped_lock lock(turn_);
      take_(variant, model, std::move(result));
    }
  }

  const Model& original_;
  std::span<const VariedValues> variants_;
  const SolveOptions& options_;
  const Deadline& deadline_;
  const VariantTaker& take_;
  VariantOrder order_;
  std::mutex turn_;
};

}  // namespace

void solve_variants(const Model& model, std::span<const VariedValues> variants, const Settings& settings,
                    const SolveOptions& options, const VariantTaker& take) {
  validate(settings);
  validate_variants(model, variants);
  const SolveContext context(settings, options);
  require_requested_device(context);
  VariantLanes(model, variants, options, context.deadline, take)
      .run(lanes_for(model, variants.size(), context), settings, context.threads);
}

}  // namespace cuabip
