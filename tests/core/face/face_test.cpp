#include "core/face/face.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/support/models.h"

namespace cuabip::test {
namespace {

using enum Place;

TEST(Face, ACautiousGuessLeavesAColumnThatIsFarFromItsBound) {
  const Model model = dense_model({1, 5, 5}, {{1, {1, 1, 1}, 1}});
  const Point point{.x = {0.999, 1e-3, 1e-9}, .y = {1}};
  EXPECT_THAT(guess_face(model, point), testing::ElementsAre(kInside, kAtLower, kAtLower, testing::_));
  EXPECT_THAT(guess_face(model, point, 1e-7), testing::ElementsAre(kInside, kInside, kAtLower, testing::_));
}

}  // namespace
}  // namespace cuabip::test
