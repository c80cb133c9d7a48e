#include "processing/numeric/unimodal.hpp"

namespace coelute::numeric {
namespace {

/// The best rising fit of every prefix at once, by pooling adjacent violators. Entry i of each
/// member describes the first i values: their error, and the start and level of their last pool.
struct RisingFits {
  explicit RisingFits(const Vector& values)
      : error(Vector::Zero(values.size() + 1)), level(error), start(error.size(), 0) {
    for (Index end = 1; end <= values.size(); ++end) {
      Index first = end - 1;
      double mean = values(first);
      double scatter = 0;
      while (first > 0 && level(first) >= mean) {
        const auto own = static_cast<double>(end - first);
        const auto other = static_cast<double>(first - start[first]);
        scatter += error(first) - error(start[first]) +
                   squared(level(first) - mean) * own * other / (own + other);
        mean = (own * mean + other * level(first)) / (own + other);
        first = start[first];
      }
      error(end) = error(first) + scatter;
      level(end) = mean;
      start[end] = first;
    }
  }

  Vector of_prefix(Index length) const {
    Vector fit(length);
    for (Index end = length; end > 0; end = start[end]) {
      fit.segment(start[end], end - start[end]).setConstant(level(end));
    }
    return fit;
  }

  Vector error;
  Vector level;
  Indices start;
};

}  // namespace

Vector closest_unimodal(const Vector& values) {
  const RisingFits front(values);
  const RisingFits back(values.reverse());
  Index split = 0;
  (front.error + back.error.reverse()).minCoeff(&split);
  Vector fit(values.size());
  fit.head(split) = front.of_prefix(split);
  fit.tail(values.size() - split) = back.of_prefix(values.size() - split).reverse();
  return fit;
}

}  // namespace coelute::numeric
