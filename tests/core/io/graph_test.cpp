#include "core/io/graph_reader.h"
#include "tests/support/files.h"
#include "tests/support/models.h"

namespace cuabip::test {
namespace {

std::string arcs_in(std::string_view name, std::string_view text) {
  const Scratch scratch;
  const Graph graph = read_graph(scratch.write(name, text));
  std::ostringstream arcs;
  arcs << graph.nodes() << ":";
  for (const Graph::Arc& arc : graph.arcs)
    arcs << " " << graph.ids[arc.from] << ">" << graph.ids[arc.to] << "*" << arc.weight;
  return arcs.str();
}

TEST(GraphFiles, EdgeListsKeepIdsWithGaps) {
  EXPECT_EQ(arcs_in("g.txt", "# remark\n900\t7\n7 7\n\n7 40"), "3: 900>7*1 7>7*1 7>40*1");
  EXPECT_EQ(arcs_in("g.txt", "1 2 0.5\n2 1 3\n"), "2: 1>2*0.5 2>1*3");
}

TEST(GraphFiles, EdgeListsFromSpreadsheets) {
  for (const char* text : {"1,2,0.5\n2,1,3\n", "Links, by weight\nsource;target;weight\n1;2;0.5;\n;;\n2;1;3;\n",
                           "a b c\n1.0 2.0 .5\n2 1 3", "\"from\",\"to\",\"w\"\r\n\"1\", \"2\", 0.5\r\n2, 1, 3\r\n"}) {
    EXPECT_EQ(arcs_in("g.csv", text), "2: 1>2*0.5 2>1*3") << text;
  }
  const Scratch scratch;
  const Graph named =
      read_graph(scratch.write("g.csv", "Flights\nSource,Target\nNew York,\"Paris, TX\"\nBonn,New York\n"));
  EXPECT_EQ(named.names.size(), 3);
  EXPECT_EQ(named.names[named.arcs[0].to], "Paris, TX");
  EXPECT_THAT([] { arcs_in("g.csv", "1;2;0,5\n2;1;3\n"); }, refuses_with("g.csv:1: weight '0,5' has a comma"));
  EXPECT_THAT([] { arcs_in("g.csv", "1,2,0,5\n2,1,3\n"); }, refuses_with("decimal point"));
}

TEST(GraphFiles, AHeaderNamesTheColumns) {
  for (const char* text : {"target,source,weight\n2,1,0.5\n1,2,3\n", "# to from w\n2 1 0.5\n1 2 3\n",
                           "label,Weight,To_ID,year,FromNodeId\nfriend,0.5,2,1999,1\nfoe,3,1,2004,2\n",
                           "1,2,0.5,old friend\n2,1,3,foe\n", "source,target,w,note\n1,2,0.5,\n2,1,3,foe\n"}) {
    EXPECT_EQ(arcs_in("g.csv", text), "2: 1>2*0.5 2>1*3") << text;
  }
  EXPECT_EQ(arcs_in("g.csv", "source,target,type\n1,2,Directed\n2,3,Directed\n"), "3: 1>2*1 2>3*1");
  EXPECT_THAT([] { arcs_in("g.csv", "# links\nsource,target\n"); },
              refuses_with("g.csv:2: the file has a header and lists no edges"));
}

TEST(GraphFiles, NoticesCiteTheirOwnLines) {
  const Scratch scratch;
  std::string notices;
  const Graph graph =
      read_graph(scratch.write("g.csv", "# remark\n\nfrom,to\nJos\u00e9,Ana\n\nAna,Jose\u0301\nAna,Bo\n"),
                 GraphFormat::kAuto, {{}, [&](const std::string& notice) { notices += notice; }});
  EXPECT_EQ(graph.nodes(), 4);
  EXPECT_THAT(notices, testing::HasSubstr("g.csv:3: 'from,to' is taken for a heading"));
  EXPECT_THAT(notices, testing::ContainsRegex("g.csv:6: node .* only in Unicode normal form"));
}

// A quoted node sends its line the usual way, and plain lines are read ahead in pieces.
TEST(GraphFiles, LongListsReadAsTheirLinesDoAlone) {
  for_seeds(6, [](std::uint32_t seed) {
    Dice dice(seed);
    const std::string delimiter = std::array{" ", ",", " \t", ";"}[dice.between(0, 3)];
    const std::string ending = dice.one_in(2) ? "\r\n" : "\n";
    const bool has_weights = dice.one_in(2);
    const std::int64_t spacing = std::array{1, 9000, 900'000}[dice.between(0, 2)];
    std::string plain;
    std::string quoted;
    for (int line = 0; line < 30'000; ++line) {
      const std::string from = std::to_string(spacing * dice.between(0, 5000));
      std::string rest = delimiter + std::to_string(dice.between(line == 29'000 ? -9 : 0, 99));
      rest.append(has_weights ? delimiter + "1.5e-1" : "").append(ending).append(line == 700 ? "# remark\n" : "");
      plain.append(from).append(rest);
      quoted.append("\"").append(from).append("\"").append(rest);
    }
    EXPECT_TRUE(arcs_in("g.txt", plain) == arcs_in("g.txt", quoted));
    EXPECT_THAT([&] { arcs_in("g.txt", plain + "7" + ending + plain); }, refuses_with("g.txt:30002: "));
  });
}

TEST(GraphFiles, NumbersAndNamesSortTogether) {
  EXPECT_EQ(arcs_in("g.txt", "5000000000 7\n-3 7\n"), "3: 5000000000>7*1 -3>7*1");
  const Scratch scratch;
  const Graph mixed = read_graph(scratch.write("g.txt", "10 9\n9 10\n9 Ana\n"));
  EXPECT_EQ(mixed.names.text(), "109Ana");
  EXPECT_EQ(std::pair(mixed.arcs[2].from, mixed.arcs[2].to), std::pair(1, 2));
}

TEST(GraphFiles, ALongMatrixIsHeldToItsSizes) {
  std::string entries;
  for (int k = 0; k < 30'000; ++k) entries += "2 1\n";
  const std::string banner = "%%MatrixMarket matrix coordinate pattern general\n";
  EXPECT_THAT([&] { arcs_in("g.mtx", banner + "2 2 29000\n" + entries); }, refuses_with("g.mtx:29003: more entries"));
  EXPECT_THAT([&] { arcs_in("g.mtx", banner + "2 2 30001\n" + entries + "0 1\n"); },
              refuses_with("g.mtx:30003: node 0 is outside"));
}

TEST(GraphFiles, ACodePageCanBeNamed) {
  const Scratch scratch;
  const std::string path = scratch.write("g.csv", "\xCE\xEC\xF1\xEA,Bonn\n");
  EXPECT_EQ(read_graph(path, GraphFormat::kAuto, {.encoding = "CP1251"}).names[1], "Омск");
  EXPECT_THAT([&] { read_graph(path, GraphFormat::kAuto, {.encoding = "UTF-8"}); }, refuses_with("not all in UTF-8"));
  EXPECT_THAT([&] { read_graph(path, GraphFormat::kAuto, {.encoding = "runes"}); },
              refuses_with("knows no encoding runes"));
}

TEST(GraphFiles, MatrixMarketIsToldByItsBanner) {
  EXPECT_EQ(arcs_in("g", "%%MatrixMarket matrix coordinate pattern symmetric\n%\n3 3 2\n2 1\n2 2\n"),
            "3: 2>1*1 1>2*1 2>2*1");
  EXPECT_EQ(arcs_in("g", "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 2.5\n"), "2: 1>2*2.5");
}

TEST(GraphFiles, AnEmptyMetisLineIsANodeWithoutNeighbours) {
  EXPECT_EQ(arcs_in("g.graph", "% remark\n3 1\n3\n\n1\n"), "3: 1>3*1 3>1*1");
  EXPECT_EQ(arcs_in("g.graph", "2 1 11\n9 2 4\n9 1 4\n"), "2: 1>2*4 2>1*4");
}

TEST(GraphFiles, RefusalsNameTheFileLineAndCause) {
  const std::string banner = "%%MatrixMarket matrix coordinate pattern general\n";
  const std::vector<std::array<std::string, 3>> cases{
      {"g.txt", "1 2\n3\n", "g.txt:2: "},
      {"g.txt", "1 2 -1\n", "g.txt:1: weight '-1' is negative"},
      {"g.txt", "# nothing\n", "lists no edges"},
      {"g.mtx", banner + "2 2 2\n1 2\n", "g.mtx:3: the file ends after 1 of 2"},
      {"g.mtx", banner + "2 2 1\n1 3\n", "g.mtx:3: node 3 is outside 1 to 2"},
      {"g.mtx", banner + "2 3 1\n1 2\n", "g.mtx:2: the matrix of a graph must be square"},
      {"g.graph", "2 2\n2\n1\n", "declares 2 edges"}};
  for (const auto& file : cases) EXPECT_THAT([&] { arcs_in(file[0], file[1]); }, refuses_with(file[2]));
}

}  // namespace
}  // namespace cuabip::test
