#include "core/io/model_file.h"
#include "core/verify/verifier.h"
#include "tests/support/chains.h"
#include "tests/support/files.h"

// The host's loops are compiled for this program with -fsanitize-coverage=trace-pc, which calls this in every block.
namespace {
thread_local std::int64_t blocks_run = 0;
}
extern "C" void __sanitizer_cov_trace_pc() { ++blocks_run; }  // NOLINT(bugprone-reserved-identifier)

namespace cuabip::test {
namespace {

struct BlockCounts {
  std::int64_t all = 0;
  std::int64_t most_between_looks = 0;
};

BlockCounts count_blocks(const std::function<void(const Deadline&)>& work) {
  BlockCounts counts;
  const std::int64_t start = blocks_run;
  std::int64_t last = start;
  const std::function<void()> note_look = [&, thread = &blocks_run] {
    if (thread != &blocks_run) return;
    counts.most_between_looks = std::max(counts.most_between_looks, blocks_run - std::exchange(last, blocks_run));
  };
  work(Deadline().watched_by(note_look));
  note_look();
  counts.all = blocks_run - start;
  return counts;
}

// The unit is one verdict on a point, which reads the model a few times and which every stop must wait for anyway.
TEST(Deadlines, ASolveNeverWorksLongWithoutALook) {
  constexpr double kMostVerdicts = 8;
  Model flat = beam_model(4000);
  for (double& value : flat.quadratic.values) value *= 0.3;
  const std::vector<Model> models{precedence_model(4000), precedence_model(4000, 4990), ring_model(4000, 1e-8, false),
                                  ring_model(4000, 1e-8, true), flat};
  for (std::size_t index = 0; index < models.size(); ++index) {
    const Model& model = models[index];
    const Point zero{Vector(model.columns()), Vector(model.rows())};
    const auto verdict =
        static_cast<double>(count_blocks([&](const Deadline&) { verify(model, zero, Norm::kAuto); }).all);
    for (const std::string settings :
         {"iteration-limit=150", "presolve=off linear-solver=iterative iteration-limit=3000"}) {
      const BlockCounts counts = count_blocks([&](const Deadline& deadline) {
        solve(model, settings_from("threads=1 " + settings), {.deadline = deadline});
      });
      EXPECT_GT(counts.all, verdict);
      EXPECT_LT(counts.most_between_looks / verdict, kMostVerdicts) << "model " << index << ", " << settings;
    }
  }
}

BlockCounts blocks_to_read(const std::string& text) {
  const Scratch scratch;
  return count_blocks([&](const Deadline& deadline) { read_model(scratch.write("model", text), {deadline}); });
}

TEST(Deadlines, UnclosedBracketsAreReadInLinearTime) {
  const auto with_brackets = [](int count) {
    std::string text = "Minimize\n ";
    for (int k = 0; k < count; ++k) text += "a[+";
    return blocks_to_read(text + "b\nEnd\n");
  };
  const BlockCounts many = with_brackets(40'000);
  EXPECT_LT(many.all, 6 * with_brackets(10'000).all);
  EXPECT_LT(many.most_between_looks, many.all / 4);
}

TEST(Deadlines, SizesFromAHeaderAreFilledUnderTheDeadline) {
  const Scratch scratch;
  for (const char* text : {"VER\n3\nOBJSENSE\nMIN\nVAR\n1000000 1\nQ 1000000\n", "1\n1\n1400\n1\n1 1 1 1 1\n"}) {
    int looks = 0;
    const std::function<void()> count_look = [&] { ++looks; };
    read_model(scratch.write("model", text), {Deadline().watched_by(count_look)});
    EXPECT_GT(looks, 30) << text;
  }
}

}  // namespace
}  // namespace cuabip::test
