#include "engine/setup/profile_file.h"

#include "tests/support/files.h"

namespace cuabip::test {
namespace {

TEST(ProfileFile, VersionOneOpensAndWhatItLacksStaysAnEstimate) {
  const MachineProfile profile = read_profile(fixture("profile-v1.json"));
  EXPECT_EQ(profile.pass_speedup, 25);
  EXPECT_EQ(profile.least_nonzeros, 50'000);
  EXPECT_EQ(profile.least_flops, MachineProfile().least_flops);
}

TEST(ProfileFile, StoringKeepsWhatWasSetByHand) {
  const Scratch scratch;
  const std::string path = scratch.write("p.json", "\xEF\xBB\xBF{\"format\": 1,\r\n\"least_threads\": 500}");
  store_profile(path, "a GPU", {{&MachineProfile::pass_speedup, 3}});
  EXPECT_EQ(read_profile(path).least_threads, 500);
  EXPECT_EQ(read_profile(path).pass_speedup, 3);
}

TEST(ProfileFile, ABadOneIsRefusedByNameAndNeverReplaced) {
  const Scratch scratch;
  for (const auto& [text, cause] : {std::pair("NAME model", "not a machine profile"),
                                    {R"({"format": 2})", "newer cuabip"},
                                    {R"({"format": 1, "pass_speedop": 2})", "did you mean pass_speedup"},
                                    {R"({"format": 1, "pass_speedup": 0})", "pass_speedup must be a number"},
                                    {R"({"format": 1, "least_flops": "many"})", "least_flops must be a number"}}) {
    const std::string path = scratch.write("p.json", text);
    EXPECT_THAT([&] { broadcast_profile({.machine_profile = path}, {}); }, refuses_with(cause));
  }
  EXPECT_THAT([&] { broadcast_profile({.machine_profile = scratch.path("absent")}, {}); }, refuses_with("absent"));
  EXPECT_THAT([&] { store_profile(scratch.write("model.mps", "NAME"), "", {}); },
              refuses_with("not a machine profile"));
  EXPECT_EQ(scratch.read("model.mps"), "NAME");
}

}  // namespace
}  // namespace cuabip::test
