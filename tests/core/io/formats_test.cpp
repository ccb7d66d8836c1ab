#include <filesystem>

#include "core/base/machine_limits.h"
#include "core/io/escaping.h"
#include "core/io/model_file.h"
#include "tests/fuzz/parsers.h"
#include "tests/support/files.h"
#include "tests/support/models.h"

namespace cuabip::test {
namespace {

using testing::ElementsAre;

class Formats : public testing::Test {
 protected:
  Model read(std::string_view text, std::string_view name = "model") {
    return read_model(scratch.write(name, text), {.relaxes_integers = true});
  }
  std::string written(const Model& model, std::string_view name) {
    OutputFile file(scratch.path(name));
    write_model(model, file);
    return scratch.read(name);
  }
  static std::string seed(const std::string& name) { return read_file(CUABIP_SOURCE_DIR "/tests/fuzz/seeds/" + name); }
  void expect_refusals(const std::string& text, const std::vector<std::array<std::string, 3>>& edits) {
    for (const auto& edit : edits) EXPECT_THAT([&] { read(replaced(text, edit[0], edit[1])); }, refuses_with(edit[2]));
  }
  Scratch scratch;
};

Names odd_names(Dice& dice, Index count) {
  const std::vector<std::string> odd{"1",        "end",    "a b",  " ",     "e5",
                                     "x[1]",     "free",   "$x",   "*",     "'MARKER'",
                                     "RHS",      "OBJ",    "inf",  "=1+1",  "\xC3\xA9t\xC3\xA9",
                                     "\x1b[31m", "a\nb",   "~~x",  "BOUND", "\\",
                                     "st",       "ENDATA", "\xff", "a:b",   "-1"};
  NameTable names;
  while (names.names().size() < count)
    names.add(dice.one_in(2) ? odd[dice.between(0, 24)] : "n" + std::to_string(dice.between(0, 99)));
  return std::move(names).release();
}

TEST_F(Formats, WritingAndReadingBackKeepsEveryModel) {
  for_seeds(200, [&](std::uint32_t seed) {
    Dice dice(seed);
    Model model = dice.one_in(10) ? dense_model({1.0 / 3, 0}, {}) : planted_optimum(seed, 3).model;
    if (dice.one_in(20)) model = dense_model({}, {{-1, {}, 2}, {0, {}, kInfinity}});
    if (dice.one_in(3) && model.columns() > 0) model.quadratic = random_semidefinite_matrix(dice, model.columns());
    model.column_names = odd_names(dice, model.columns());
    model.row_names = odd_names(dice, model.rows());
    for (const char* name : {"a.mps", "a.lp", "a.cuabip"})
      EXPECT_EQ(read(written(model, name)), model) << scratch.read(name);
  });
}

TEST_F(Formats, CompressionIsToldByContentAndMustBeWhole) {
  const Model model = read_model(fixture("workshop.mps"));
  const std::string plain = written(model, "a.mps");
  for (const std::string extension : {"gz", "bz2", "xz", "zst"}) {
    const std::string packed = written(model, "a.MPS." + extension);
    EXPECT_NE(packed, plain);
    EXPECT_EQ(read(packed, "wrong.LP.gz"), model);
    EXPECT_EQ(read(packed + packed), model);
    constexpr std::size_t kLongestMagic = 6;
    for (std::size_t size = kLongestMagic; size < packed.size(); ++size) {
      EXPECT_THAT([&] { read(packed.substr(0, size)); }, refuses_with("cut short")) << extension << size;
      EXPECT_THROW(read(packed + packed.substr(0, size)), InputError) << extension << size;
    }
    // Headers and padding hold bits that no checksum covers, and that change nothing.
    std::size_t refusals = 0;
    for (std::size_t place = kLongestMagic; place < packed.size(); ++place) {
      std::string damaged = packed;
      damaged[place] ^= 0x55;
      try {
        EXPECT_EQ(read(damaged), model) << extension << place;
      } catch (const InputError&) {
        ++refusals;
      }
    }
    EXPECT_GT(refusals, packed.size() * 3 / 4) << extension;
  }
}

// As parallel compressors write them.
TEST_F(Formats, StreamsThatFollowOneAnotherLoseNoByte) {
  Dice dice(1);
  for (const std::string extension : {"gz", "bz2", "xz", "zst"}) {
    std::string plain;
    std::string packed;
    for (const int size : {5, 0, 65'531, 1 << 16, 1, 200'000, 300, 300}) {
      std::string piece(size, ' ');
      std::ranges::generate(piece, [&] { return static_cast<char>(dice.between(0, size % 2 == 0 ? 255 : 2)); });
      OutputFile file(scratch.path("piece." + extension));
      file.write(piece);
      file.commit();
      plain += piece;
      packed += scratch.read("piece." + extension);
    }
    for (const std::size_t bite : {std::size_t{5}, std::size_t{1} << 16U, 2 * plain.size()}) {
      ByteSource source(scratch.write("all", packed));
      std::string found;
      std::string room(bite, ' ');
      while (const std::size_t count = source.read(room)) found.append(room, 0, count);
      EXPECT_EQ(source.error(), "");
      EXPECT_TRUE(found == plain) << extension << " in bites of " << bite;
    }
  }
}

TEST_F(Formats, EncodingsAndLineEndingsChangeNothing) {
  for (const std::string name : {"mps/every-section", "lp/every-section", "cbf/every-section", "sdpa/two-blocks"}) {
    const std::string text = seed(name);
    std::string little = "\xFF\xFE";
    std::string big;
    for (const char letter : text) {
      little += {letter, '\0'};
      big += {'\0', letter};
    }
    for (const std::string& variant :
         {little, big, "\xEF\xBB\xBF" + text, replaced(text, "\n", "\r\n"), replaced(text, "\n", "\r"),
          replaced(text, "\n", " \n\n"), text.substr(0, text.size() - 1), text + "\x1a"}) {
      EXPECT_EQ(read(variant), read(text)) << name;
    }
  }
  const std::string spaced = seed("mps/every-section");
  EXPECT_EQ(read(replaced(spaced, "a b", "\xE9 \x80")).row_name(0), "\xC3\xA9 \xE2\x82\xAC");
  EXPECT_EQ(read(replaced(spaced, "a b", "\xE9 \x80")), read(replaced(spaced, "a b", "\xC3\xA9 \xE2\x82\xAC")));
}

TEST_F(Formats, LpSyntax) {
  const Model model = read(seed("lp/every-section"));
  EXPECT_THAT(model.cost, ElementsAre(2, -35, 0));
  EXPECT_EQ(model.constant, 4);
  EXPECT_THAT(model.quadratic.values, ElementsAre(1, 1, 1, 3));
  EXPECT_EQ(model.column_name(2), "y z");
  EXPECT_THAT(model.row_lower, ElementsAre(1, -3));
  EXPECT_THAT(model.row_upper, ElementsAre(kInfinity, 4));
  EXPECT_THAT(model.column_lower, ElementsAre(-kInfinity, 0, 0));
  EXPECT_THAT(model.column_upper, ElementsAre(4, 1, kInfinity));
  expect_refusals(seed("lp/every-section"),
                  {{"End\n", "", "model:13: the file ends before End"},
                   {"3.5e1", "3,5", "model:3: '3,5' is not a number; write a decimal point"},
                   {"3.5e1", "NaN", "model:3: 'NaN' is not a number"},
                   {" / 2", "", "must be followed by / 2"},
                   {">= 1", ">= 2 y", "model:5: expected only a number on the right"},
                   {">= 1", "+ [ x ^ 2 ] / 3 >= 1", "model:5: brackets can be divided only by 2"},
                   {">= 1", "= 1 -> y >= 1", "model:5: indicator constraints"},
                   {"General", "Semi-continuous", "semicontinuous"},
                   {"General", "SOS", "special ordered sets"}});
}

TEST_F(Formats, QuadraticSectionsAgreeAndCannotBeMixedUp) {
  const std::string head = "NAME\nROWS\n N o\nCOLUMNS\n x o 1\n y o 1\n";
  const std::string triangle = " x x 2\n x y 1\nENDATA\n";
  const std::string whole = " x x 2\n x y 1\n y x 1\nENDATA\n";
  EXPECT_THAT(read(head + "QUADOBJ\n" + triangle).quadratic.values, ElementsAre(2, 1, 1));
  EXPECT_EQ(read(head + "QMATRIX\n" + whole), read(head + "QSECTION o\n" + triangle));
  EXPECT_THAT([&] { read(head + "QUADOBJ\n" + whole); }, refuses_with("model:10: this quadratic entry is given twice"));
  EXPECT_THAT([&] { read(head + "QMATRIX\n" + triangle); },
              refuses_with("model:9: this quadratic entry has no equal mirror"));
}

TEST_F(Formats, Cbf) {
  const Model model = read(seed("cbf/every-section"));
  EXPECT_THAT(model.column_cones, ElementsAre(Cone{ConeKind::kRotated, 0, 3}, Cone{ConeKind::kSemidefinite, 4, 3}));
  EXPECT_THAT(model.row_cones, ElementsAre(Cone{ConeKind::kSecondOrder, 0, 2}, Cone{ConeKind::kSemidefinite, 3, 3}));
  EXPECT_THAT(model.cone_rhs, ElementsAre(0, 1, 0, -1, 0, 0));
  EXPECT_DOUBLE_EQ(model.cost[5], 2 * std::sqrt(2.0));
  expect_refusals(seed("cbf/every-section"), {{"QR 3", "EXP 2", "model:10: an exponential cone has 3"},
                                              {"QR 3", "@0:POW 3", "model:10: cone '@0:POW' is not declared"},
                                              {"0 3 2", "0 4 2", "model:35: 4 is out of range"},
                                              {"0 0 0 1\n", "", "cut short"},
                                              {"4 2", "999999900 2", "model:9: these sizes need"}});
}

TEST_F(Formats, Sdpa) {
  const Model model = read(seed("sdpa/two-blocks"));
  EXPECT_THAT(model.row_cones, ElementsAre(Cone{ConeKind::kSemidefinite, 0, 3}));
  EXPECT_DOUBLE_EQ(model.cone_rhs[1], std::sqrt(2.0));
  EXPECT_THAT(model.by_column.indices, ElementsAre(0, 4));
  expect_refusals(seed("sdpa/two-blocks"),
                  {{"2 2 2 2", "2 2 1 2", "model:8: an entry lies off the diagonal"},
                   {"1 1 1 1 1", "0 1 2 1 1", "model:7: this entry, or its mirror image, is already on line 6"},
                   {"2 2 2 2", "3 2 2 2", "model:8: 3 is out of range"}});
}

TEST_F(Formats, BinaryModelsOfFormatOneOpenAndNoDamageGoesUnseen) {
  EXPECT_EQ(read_model(fixture("model-v1.cuabip")), read(seed("cbf/every-section")));
  const std::string bytes = read_file(fixture("model-v1.cuabip"));
  for (std::size_t k = 0; k < bytes.size(); k += 3) {
    std::string damaged = bytes;
    damaged[k] ^= 0x10;
    EXPECT_THROW(read(damaged), InputError) << k;
    EXPECT_THROW(read(bytes.substr(0, k)), InputError) << k;
  }
}

TEST_F(Formats, Libsvm) {
  const Dataset data = read_libsvm(scratch.write("d", seed("libsvm/two-samples")), true);
  EXPECT_THAT(data.labels, ElementsAre(1, -1));
  EXPECT_THAT(data.samples.indices, ElementsAre(1, 2, 0));
  EXPECT_THAT(data.samples.values, ElementsAre(-1000, 0.5, 2));
  for (const auto& file :
       std::vector<std::pair<std::string, std::string>>{{"1 1:2\n1 2:1 2:3\n", "d:2: feature 2 is given twice"},
                                                        {"1 1:0,5\n", "decimal point"},
                                                        {"1:2\n", "label is missing"}}) {
    EXPECT_THAT([&] { read_libsvm(scratch.write("d", file.first), true); }, refuses_with(file.second));
  }
}

TEST_F(Formats, FuzzSeedsAndEveryPrefixOfThemParseOrAreRefused) {
  for (const Parser& parser : kParsers) {
    int accepted = 0;
    for (const auto& entry :
         std::filesystem::directory_iterator(CUABIP_SOURCE_DIR "/tests/fuzz/seeds/" + std::string(parser.name))) {
      const std::string bytes = read_file(entry.path());
      for (std::size_t size = 0; size <= bytes.size(); ++size) {
        try {
          parser.parse(scratch.write("input", bytes.substr(0, size)));
          ++accepted;
        } catch (const InputError& error) {
          EXPECT_THAT(error.what(), testing::HasSubstr("input"));
        }
      }
    }
    EXPECT_GT(accepted, 0) << parser.name;
  }
}

TEST(Escaping, NamesStayText) {
  EXPECT_EQ(csv_cell("=SUM(A1)"), "'=SUM(A1)");
  EXPECT_EQ(csv_cell(" @a,\"b\""), "\"' @a,\"\"b\"\"\"");
  EXPECT_EQ(csv_cell("-7"), "-7");
  EXPECT_EQ(printable("\x1b[2J\xC2\x9B\xC3\xA9"), "\\x1b[2J\\u009b\xC3\xA9");
}

TEST(Cgroups, TheTightestAncestorCounts) {
  const Scratch scratch;
  std::filesystem::create_directories(scratch.path("pod/job"));
  std::filesystem::create_directories(scratch.path("cpu,cpuacct"));
  scratch.write("pod/memory.max", "1000000\n");
  scratch.write("pod/job/memory.max", "max\n");
  scratch.write("pod/job/cpu.max", "250000 100000\n");
  scratch.write("cpu,cpuacct/cpu.cfs_quota_us", "50000\n");
  scratch.write("cpu,cpuacct/cpu.cfs_period_us", "100000\n");
  const CgroupLimits second = read_cgroup_limits(scratch.path(), scratch.write("v2", "0::/pod/job\n"));
  EXPECT_EQ(second.memory_bytes, 1e6);
  EXPECT_EQ(second.cores, 2.5);
  const CgroupLimits first = read_cgroup_limits(scratch.path(), scratch.write("v1", "3:cpu,cpuacct:/docker/abc\n"));
  EXPECT_EQ(first.cores, 0.5);
  EXPECT_FALSE(first.memory_bytes);
}

}  // namespace
}  // namespace cuabip::test
