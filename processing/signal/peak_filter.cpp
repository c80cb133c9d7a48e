#include "processing/signal/peak_filter.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "processing/numeric/interpolate.hpp"

namespace coelute {

FilteredPeak filter_peak(const Vector& time, const Matrix& signal, double apex_min,
                         double sigma_min) {
  const double scale = std::numbers::sqrt2 * sigma_min;
  const Index first =
      std::lower_bound(time.begin(), time.end(), apex_min - 4 * scale) - time.begin();
  const Index last =
      std::upper_bound(time.begin(), time.end(), apex_min + 4 * scale) - time.begin();
  const Index count = last - first;
  if (count < 5 || apex_min < time(first) || apex_min > time(last - 1)) {
    return {Vector::Zero(signal.cols()), 0};
  }
  const Eigen::ArrayXd z = (time.segment(first, count).array() - apex_min) / scale;
  Vector kernel = (1 - z.square()) * (-z.square() / 2).exp() * trapezoid_weights(z).array();
  const Vector slope = z - z.mean();
  kernel.array() -= kernel.mean();
  kernel -= slope * kernel.dot(slope) / slope.squaredNorm();
  // The integral of the wavelet times a unit Gaussian of the matching width.
  kernel /= std::sqrt(2 * std::numbers::pi) * 2 / std::pow(3.0, 1.5);
  return {signal.middleRows(first, count).transpose() * kernel, kernel.norm()};
}

}  // namespace coelute
