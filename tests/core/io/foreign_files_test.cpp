#include "core/io/escaping.h"
#include "core/io/graph_reader.h"
#include "core/io/model_file.h"
#include "tests/support/files.h"

namespace cuabip::test {
namespace {

Model model_in(std::string_view name, const std::string& text) {
  const Scratch scratch;
  return read_model(scratch.write(name, text));
}

Graph edges_in(const std::string& text) {
  const Scratch scratch;
  return read_graph(scratch.write("g.csv", text));
}

TEST(ForeignFiles, ZerosBesideAnEntryAreNoRepeat) {
  const Model model = model_in("m.mps", "ROWS\n N c\n L r\nCOLUMNS\n x c 0 c 2\n x r 0 r 3\n x r 0 c 0\nENDATA\n");
  EXPECT_EQ(model.cost, Vector{2});
  EXPECT_EQ(model.by_column.values, Vector{3});
}

TEST(ForeignFiles, ATraceBelowZeroDoesNotFreeAColumn) {
  EXPECT_EQ(model_in("m.mps", "ROWS\n N c\nCOLUMNS\n x c 1\nBOUNDS\n UP b x -3e-17\nENDATA\n").column_lower, Vector{0});
}

TEST(ForeignFiles, WhatIsNotSupportedIsNamed) {
  const std::string columns = "ROWS\n N c\nCOLUMNS\n x c 1\n";
  const std::string rows = "Minimize\n x\nSubject To\n x >= 1\n";
  const std::vector<std::pair<std::string, std::string>> cases{
      {columns + "RHS\nCSECTION k 0.0 QUAD\n x\nENDATA\n", "m:6: cones in a CSECTION"},
      {columns + "GENCONS\n MAX g\nENDATA\n", "m:5: general constraints"},
      {rows + "General Constraints\n g: x = MAX ( y , z )\nEnd\n", "m:5: general constraints"},
      {"Minimize\n x\nPWLObj\n x: (0, 1) (1, 2)\nEnd\n", "m:3: piecewise-linear functions"},
      {"max: 3 x;\n", "m:1: files in the dialect of lp_solve"}};
  for (const auto& entry : cases)
    EXPECT_THAT([&] { model_in("m", entry.first); }, refuses_with(entry.second + " are not supported"));
  EXPECT_EQ(model_in("m", rows + " scenario + pwl >= 2\nEnd\n").columns(), 3);
  EXPECT_EQ(model_in("m", columns + "csection c 2\nENDATA\n").columns(), 2);
}

TEST(ForeignFiles, AnUnclosedBracketDoesNotSpoilLaterOnes) {
  const Model model = model_in("m.lp", "Minimize\n a[+b[1-2]+c(+d(3-4)\nEnd\n");
  ASSERT_EQ(model.columns(), 4);
  EXPECT_EQ(model.column_name(1), "b[1-2]");
  EXPECT_EQ(model.column_name(3), "d(3-4)");
}

TEST(ForeignFiles, AFirstLinkWithoutAWeightIsNoHeading) {
  for (const char* first : {"a,b,NaN", "a,b,#N/A", "a,c,heavy"})
    EXPECT_THAT([&] { edges_in(std::string(first) + "\nc,d,1\nd,c,2\n"); }, refuses_with("g.csv:1: weight")) << first;
  EXPECT_THAT([] { edges_in("source,target,weight\na,b,nan\nc,d,1\n"); }, refuses_with("g.csv:2: weight"));
  EXPECT_THROW(edges_in("a,b,\nc,d,1\nd,c,2\n"), InputError);
  EXPECT_EQ(edges_in("airport,other,flights\nc,d,1\nd,c,2\n").arcs.size(), 2);
}

TEST(ForeignFiles, AQuotedLineBreakStaysInItsCell) {
  std::string plain;
  for (int line = 0; line < 30; ++line) plain += "a,b,plain\n";
  const std::string broken = "a,\"two\nlines\",\"see\r\n\n# c,d\"\n";
  for (const std::string& links : {broken + plain, plain + broken, broken}) {
    const Graph graph = edges_in("from,to,note\n" + links);
    EXPECT_EQ(graph.names[graph.nodes() - 1], "two\nlines");
    EXPECT_EQ(graph.nodes(), links == broken ? 2 : 3);
  }
  EXPECT_THAT([&] { edges_in("a,b\nb,\"c\nc,d\n"); }, refuses_with("g.csv:2: a quote opens here"));
}

TEST(ForeignFiles, MessagesSpellOutWhatTurnsText) {
  const std::string turn{'\xE2', '\x80', '\xAE'};
  EXPECT_EQ(displayable("a" + turn + "\xC3\xA9\n"), "a\\u202e\xC3\xA9\\x0a");
  EXPECT_EQ(csv_cell("a" + turn), "a" + turn);
}

}  // namespace
}  // namespace cuabip::test
