#include "core/io/model_file.h"

#include <filesystem>

#include "tests/support/files.h"
#include "tests/support/models.h"

namespace cuabip::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class Mps : public testing::Test {
 protected:
  Model read(std::string_view text) {
    return read_model(scratch.write("model.mps", text),
                      {.notice = [this](const std::string& notice) { notices += notice; }, .relaxes_integers = true});
  }
  Model with_bounds(const std::string& bounds) {
    return read("NAME\nROWS\n N obj\n L r\nCOLUMNS\n x obj 1 r 1\nBOUNDS\n" + bounds + "\nENDATA\n");
  }

  Scratch scratch;
  std::string notices;
  std::string workshop = read_file(fixture("workshop.mps"));
};

TEST_F(Mps, ReadsEveryPartOfAModel) {
  Model model = read(workshop);
  EXPECT_EQ(model.name, "workshop");
  EXPECT_EQ(model.column_name(1), "windows");
  EXPECT_EQ(model.row_name(2), "paint");
  model.name = {};
  model.column_names = model.row_names = {};
  EXPECT_EQ(model, workshop_model());
}

TEST_F(Mps, SpellingsOfOneModelAgree) {
  const Model expected = read(workshop);
  const std::vector<std::pair<std::string, std::string>> edits{{"OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE"},
                                                               {"OBJSENSE\n    MAX", "objsense\nmax"},
                                                               {"\n", "\r\n"},
                                                               {"\n", "\r"},
                                                               {"\n", "\n\n* remark\n"},
                                                               {"    ", "\t"},
                                                               {"    limits", "          "},
                                                               {"18 ", "+1.8D1 "},
                                                               {"ENDATA\n", "endata"},
                                                               {"NAME", "\xEF\xBB\xBFNAME"},
                                                               {"\n    ", "\n"},
                                                               {"COLUMNS", "  COLUMNS"},
                                                               {"paint     3", "paint     3 $ remark"},
                                                               {"L  paint", "L  paint * remark"},
                                                               {"    doors     paint", "              paint"}};
  for (const auto& [from, to] : edits) EXPECT_EQ(read(replaced(workshop, from, to)), expected) << to;
}

TEST_F(Mps, FixedFormatAllowsSpacesInNames) {
  const Model model = read(replaced(replaced(workshop, "lathe", "la  1"), "doors", "do rs"));
  EXPECT_EQ(model.row_name(0), "la  1");
  EXPECT_EQ(model.column_name(0), "do rs");
  EXPECT_EQ(model.by_column, workshop_model().by_column);
  EXPECT_EQ(model.row_upper, workshop_model().row_upper);
}

TEST_F(Mps, RangesFollowTheRowTypeAndSign) {
  const Model model = read(
      "NAME\nROWS\n N o\n E a\n E b\n L c\n G d\nCOLUMNS\n x a 1\nRHS\n s a 5 b 5\n s c 5 d 5\n"
      "RANGES\n s a 2 b -2\n s c -2 d -2\nENDATA\n");
  EXPECT_THAT(model.row_lower, ElementsAre(5, 3, 3, 5));
  EXPECT_THAT(model.row_upper, ElementsAre(7, 5, 5, 7));
}

TEST_F(Mps, EveryBoundType) {
  const std::vector<std::tuple<std::string, double, double>> cases{
      {" UP b x 4", 0, 4},
      {" LO b x -2", -2, kInfinity},
      {" FX b x 3", 3, 3},
      {" FR b x", -kInfinity, kInfinity},
      {" MI b x", -kInfinity, kInfinity},
      {" UP b x 4\n PL b x", 0, kInfinity},
      {" BV b x", 0, 1},
      {" BV x 1", 0, 1},
      {" LI b x 2\n UI b x 7", 2, 7},
      {" UP x 4", 0, 4},
      {" FR x", -kInfinity, kInfinity},
      {" UP b x -1", -kInfinity, -1},
      {" LO b x 0\n UP b x -1", 0, -1},
      {" LO b x -1e20\n UP b x 1e30", -kInfinity, kInfinity},
      {" up b x Infinity", 0, kInfinity}};
  for (const auto& [text, lower, upper] : cases) {
    const Model model = with_bounds(text);
    EXPECT_EQ(model.column_lower[0], lower) << text;
    EXPECT_EQ(model.column_upper[0], upper) << text;
  }
  EXPECT_THAT(notices, HasSubstr("negative upper bound"));
}

TEST_F(Mps, IntegerMarkersAreRelaxedWithANotice) {
  const Model model =
      read(replaced(workshop, "COLUMNS\n", "COLUMNS\n    M1        'MARKER'                 'INTORG'\n"));
  Model expected = read(workshop);
  expected.column_upper = {1, 1};
  EXPECT_EQ(model, expected);
  EXPECT_THAT(notices, HasSubstr("2 integer columns are relaxed"));
}

TEST_F(Mps, AColumnMayStandUnderBoundsAlone) {
  const Model model = with_bounds(" UP b x 4\n LO b spare 3\n FR b idle\n UP b spare 5");
  EXPECT_THAT(model.column_lower, ElementsAre(0, 3, -kInfinity));
  EXPECT_THAT(model.column_upper, ElementsAre(4, 5, kInfinity));
  EXPECT_EQ(model.column_name(2), "idle");
  EXPECT_THAT(model.by_column.starts, ElementsAre(0, 1, 1, 1));
  EXPECT_THAT(notices, HasSubstr("'spare' stands only under BOUNDS"));
  for (const char* lacks_a_name : {" UP b x 4\n LO b 3", " FR b my column"})
    EXPECT_THAT([&] { with_bounds(lacks_a_name); }, refuses_with("not declared"));
}

TEST_F(Mps, RepeatedNamesAreToldApartInWriting) {
  Model model = workshop_model();
  for (const char* name : {"x", "x"}) model.column_names.push_back(name);
  for (const char* name : {"r", "r", "r_2"}) model.row_names.push_back(name);
  for (const char* name : {"m.mps", "m.lp"}) {
    OutputFile file(scratch.path(name));
    write_model(model, file);
    const Model again = read_model(scratch.path(name));
    EXPECT_EQ(again.by_column, model.by_column);
    EXPECT_EQ(again.column_names.text(), "xx_2");
    EXPECT_EQ(again.row_names.text(), "rr_2_r_2");
  }
}

TEST_F(Mps, AnyBoundKeepsAMarkedColumnFromBeingBinary) {
  const std::string head =
      "NAME\nROWS\n N o\nCOLUMNS\n m 'MARKER' 'INTORG'\n x o 1\n y o 1\n z o 1\n m 'MARKER' 'INTEND'\n w o 1\n";
  EXPECT_THAT(read(head + "BOUNDS\n LO b y 0\n UP b z 7\nENDATA\n").column_upper,
              ElementsAre(1, kInfinity, 7, kInfinity));
}

TEST_F(Mps, PulpsCommentGivesTheSenseUnlessObjsenseDoes) {
  const std::string rest = "ROWS\n N o\nCOLUMNS\n x o 1\nENDATA\n";
  EXPECT_EQ(read("*SENSE:Maximize\nNAME\n" + rest).sense, Sense::kMaximize);
  EXPECT_EQ(read("*SENSE:Minimize\nNAME\n" + rest).sense, Sense::kMinimize);
  EXPECT_EQ(read("*SENSE:Maximize\nNAME\nOBJSENSE\n MIN\n" + rest).sense, Sense::kMinimize);
}

TEST_F(Mps, AConstantGetsANotice) {
  read(workshop);
  EXPECT_THAT(notices, HasSubstr("constant is taken as 1; GLPK"));
}

TEST_F(Mps, ObjnamePicksAmongSeveralFreeRows) {
  const std::string rows = "ROWS\n N a\n N b\nCOLUMNS\n x a 1 b 2\nENDATA\n";
  EXPECT_THAT(read("NAME\n" + rows).cost, ElementsAre(1));
  EXPECT_THAT(read("NAME\nOBJNAME\n b\n" + rows).cost, ElementsAre(2));
  EXPECT_THAT(notices, HasSubstr("1 other N rows are dropped"));
}

TEST_F(Mps, RefusalsNameTheFileLineAndCause) {
  const std::vector<std::array<std::string, 3>> cases{
      {"paint     3", "brush     3", "model.mps:11: row 'brush' is not declared"},
      {"paint     3", "paint     nan", "model.mps:11: 'nan' is not a number"},
      {"paint     3", "paint     3,5", "model.mps:11: '3,5' is not a number; write a decimal point"},
      {"paint     3", "paint     1e25", "model.mps:11: a coefficient is infinite"},
      {"paint     3", "lathe     3", "model.mps:11: column 'doors' has two entries in row 'lathe'"},
      {"paint     3", "paint", "model.mps:11: 'doors     paint' has too few"},
      {"windows   paint", "doors     press", "model.mps:13: column 'doors' appears again"},
      {" L  press", " L  lathe", "model.mps:7: row 'lathe' is declared twice"},
      {" L  press", " X  press", "model.mps:7: row type 'X'"},
      {"RHS", "RHX", "model.mps:14: unknown section 'RHX'"},
      {"MAX", "BIG", "model.mps:3: OBJSENSE is 'BIG'"},
      {"ENDATA\n", "", "model.mps:16: the file ends before ENDATA"},
      {"ENDATA", "SOS\nENDATA", "model.mps:17: special ordered sets"},
      {"ENDATA", "INDICATORS\nENDATA", "model.mps:17: indicator constraints"},
      {"ENDATA", "BOUNDS\n SC b doors 4\nENDATA", "model.mps:18: semicontinuous"},
      {"ENDATA", "QUADOBJ\n doors floors 4\nENDATA", "model.mps:18: column 'floors' is not declared"}};
  for (const auto& edit : cases)
    EXPECT_THAT([&] { read(replaced(workshop, edit[0], edit[1])); }, refuses_with(edit[2]));
}

TEST_F(Mps, AGzipStreamCutShortIsRefusedEvenAfterEndata) {
  OutputFile file(scratch.path("whole.mps.gz"));
  write_mps(read(workshop), file);
  const std::string packed = scratch.read("whole.mps.gz");
  EXPECT_EQ(read(packed), read(workshop));
  EXPECT_THAT([&] { read(packed.substr(0, packed.size() - 4)); }, refuses_with("cut short"));
}

TEST_F(Mps, WritingAndReadingBackKeepsTheModel) {
  for_seeds(100, [&](std::uint32_t seed) {
    const Model model = planted_optimum(seed, 3).model;
    for (const MpsLayout layout : {MpsLayout::kFree, MpsLayout::kFixed}) {
      OutputFile file(scratch.path("out.mps"));
      write_mps(model, file, layout);
      Model back = read_model(file.path());
      back.column_names = back.row_names = {};
      EXPECT_EQ(back, model);
    }
  });
}

TEST_F(Mps, AFailedWriteLeavesNothingBehind) {
  const Model spaced = read(replaced(workshop, "lathe", "a_very_long_name"));
  const auto write_fixed = [&] {
    OutputFile file(scratch.path("model.mps"));
    write_mps(spaced, file, MpsLayout::kFixed);
  };
  EXPECT_THAT(write_fixed, refuses_with("cannot hold the name"));
  EXPECT_EQ(read_model(scratch.path("model.mps")), spaced);
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(scratch.path()), {}), 1);
}

TEST(NameTable, TellsApartNamesThatShareTheirFirstBytes) {
  using namespace std::string_literals;
  const std::vector<std::string> names{""s,           "\0"s,      "\0\0"s,     "\1"s,        "abcdefg",
                                       "\001abcdefg", "abcdefgh", "abcdefghi", "abcdefghj"s, "abcdefgh\0"s};
  NameTable table;
  for (const std::string& name : names) EXPECT_TRUE(table.add(name));
  for (Index k = 0; k < std::ssize(names); ++k) EXPECT_EQ(table.find(names[k]), k);
  EXPECT_FALSE(table.find(std::string("abcdefghk")));
}

}  // namespace
}  // namespace cuabip::test
