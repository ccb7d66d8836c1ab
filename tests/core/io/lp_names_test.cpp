#include "core/io/model_file.h"
#include "tests/support/files.h"

namespace cuabip::test {
namespace {

class LpNames : public testing::Test {
 protected:
  Model read(std::string_view text) {
    return read_model(scratch.write("model.lp", text),
                      {.notice = [this](const std::string& notice) { notices += notice; }, .relaxes_integers = true});
  }

  Scratch scratch;
  std::string notices;
};

TEST_F(LpNames, AKeywordCanNameAColumnAtTheStartOfAnyLine) {
  const std::string text =
      "Minimize\n o: 2 x +\n K\nSubject To\n K + x >= -3\n c: x -\n K\n <= 8\nBounds\n K free\n x <= 5\nGenerals\n K\n "
      "x\nEnd\n";
  Model expected = read(replaced(text, "K", "plain"));
  expected.column_names = {};
  for (const char* name : {"end", "gen", "bin", "bound", "st", "max", "sos", "integer"}) {
    Model model = read(replaced(text, "K", name));
    EXPECT_EQ(model.column_name(1), name);
    model.column_names = {};
    EXPECT_TRUE(model == expected) << name;
  }
  EXPECT_THAT(expected.column_upper, testing::ElementsAre(5, kInfinity));
}

TEST_F(LpNames, BracketsHoldSignsButNotBlanks) {
  const Model model =
      read("Minimize\n ship[a-b,2+3]+y(p*q)-z(1 + [y(p*q)^2]/2\nSubject To\n cap[a:b]: ship[a-b,2+3]>=1\nEnd\n");
  ASSERT_EQ(model.columns(), 3);
  EXPECT_EQ(model.column_name(0), "ship[a-b,2+3]");
  EXPECT_EQ(model.row_name(0), "cap[a:b]");
  EXPECT_THAT(model.cost, testing::ElementsAre(1, 1, -1));
  EXPECT_EQ(model.quadratic_diagonal(1), 1);
}

TEST_F(LpNames, RowsWithOneLabelAreAllKept) {
  const Model model = read("Minimize\n x\nSubject To\n a: x >= 1\n a: x >= 2\n a_2: x >= 3\nEnd\n");
  EXPECT_THAT(model.row_lower, testing::ElementsAre(1, 2, 3));
  EXPECT_EQ(model.row_name(1), "a_2_");
  EXPECT_THAT(notices, testing::HasSubstr("model.lp:5: label 'a' is used again"));
}

TEST_F(LpNames, TextAfterEndGetsANoticeAndCommentsDoNot) {
  read("Minimize\n x\nEnd\n\n\\ remark\n");
  EXPECT_EQ(notices, "");
  read("Minimize\n x\nEnd\n\n x >= 2\n");
  EXPECT_THAT(notices, testing::HasSubstr("model.lp:5: the text after End is ignored"));
}

}  // namespace
}  // namespace cuabip::test
