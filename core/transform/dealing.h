#pragma once

#include "core/split/locality.h"
#include "core/split/share.h"
#include "core/transform/transformation.h"

namespace cuabip {

// Cuts a model that the leader holds into even shares, one for each rank. An LP's lines may change their order for it.
class Dealing final : public Transformation {
 public:
  Dealing(const Model& gathered, const Ranks& ranks)
      : order_(ranks.leads() && gathered.is_linear() ? order_for_locality(gathered.by_column, ranks.count())
                                                     : std::nullopt),
        inverse_(order_ ? inverse(*order_) : LineOrder()),
        share_(order_ ? deal(reordered(gathered, *order_), ranks) : deal(gathered, ranks)) {}

  const Model& model() const override { return share_; }
  Point forward(Point point) const override { return scatter(share_, order_ ? reordered(point, *order_) : point); }
  Point backward(Point point) const override {
    point = gather(share_, point);
    return order_ ? reordered(point, inverse_) : point;
  }
  Point backward_ray(Point ray) const override { return backward(std::move(ray)); }

 private:
  std::optional<LineOrder> order_;  // only the leader has one
  LineOrder inverse_;
  Model share_;
};

}  // namespace cuabip
