#include "processing/signal/noise.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>
#include <utility>

#include "processing/numeric/checks.hpp"
#include "processing/numeric/linalg.hpp"
#include "processing/numeric/order_statistics.hpp"
#include "processing/numeric/products.hpp"

namespace coelute::signal {
namespace {

/// A detector's filter may hide all but this fraction of the variance from differences in time.
constexpr double kSmoothedShare = 0.1;
constexpr double kMedianOfChiSquare = 0.4549;

/// Second differences, scaled so that white noise keeps its variance.
Matrix bends_of(const std::vector<Matrix>& stretches) {
  Index rows = 0;
  for (const Matrix& x : stretches) rows += std::max<Index>(0, x.rows() - 2);
  Matrix bends(rows, stretches.empty() ? 0 : stretches.front().cols());
  rows = 0;
  for (const Matrix& x : stretches) {
    const Index inner = x.rows() - 2;
    if (inner <= 0) continue;
    numeric::require_same_size(x.cols(), bends.cols());
    bends.middleRows(std::exchange(rows, rows + inner), inner) =
        (x.topRows(inner) - 2 * x.middleRows(1, inner) + x.bottomRows(inner)) * std::sqrt(1 / 6.0);
  }
  return bends;
}

/// The step of a signal that is rounded more coarsely than its noise, so that many scans repeat
/// the one before. Zero for any other.
double rounding_step(const std::vector<Matrix>& stretches) {
  double step = std::numeric_limits<double>::infinity();
  Index repeats = 0;
  Index cells = 0;
  for (const Matrix& x : stretches) {
    if (x.rows() < 2) continue;
    const double equal = 1e-9 * x.cwiseAbs().maxCoeff();
    for (const auto trace : x.colwise()) {
      for (Index t = 1; t < trace.size(); ++t) {
        const double jump = std::abs(trace(t) - trace(t - 1));
        step = std::min(step, jump > equal ? jump : step);
        repeats += jump <= equal ? 1 : 0;
      }
    }
    cells += x.size() - x.cols();
  }
  return 5 * repeats > cells ? finite_or(step, 0) : 0;
}

/// The least variance that any channel is given: rounding, and what a threshold hides.
double least_variance(const std::vector<Matrix>& stretches) {
  double largest = 0;
  double smallest = std::numeric_limits<double>::infinity();
  Index zeros = 0;
  Index cells = 0;
  for (const Matrix& x : stretches) {
    for (const double value : std::span(x.data(), x.size())) {
      largest = std::max(largest, std::abs(value));
      if (value == 0) ++zeros;
      if (value != 0) smallest = std::min(smallest, std::abs(value));
    }
    cells += x.size();
  }
  if (largest == 0) return 1;
  const bool thresholded = 3 * zeros > cells;
  return squared(
      std::max({1e-6 * largest, thresholded ? smallest / 2 : 0, rounding_step(stretches) / 2}));
}

/// Per channel, from the squares of its `bends`.
Vector variance_of_bends(const Matrix& bends, double least) {
  Vector variance = Vector::Constant(bends.cols(), least);
  if (bends.size() == 0) return variance;
  for (Index c = 0; c < bends.cols(); ++c) {
    variance(c) = std::max(least, numeric::lower_median(bends.col(c)) / kMedianOfChiSquare);
  }
  // The median ignores peaks, but is imprecise. It is used to find the scans without peaks, whose
  // mean then gives the variance.
  const Vector activity = bends * variance.cwiseInverse() / static_cast<double>(bends.cols());
  const double spread = 1 + 6 * std::sqrt(2.0 / static_cast<double>(bends.cols()));
  const double quiet =
      spread * std::max(numeric::lower_quantile(activity, 0.3), bends.cols() < 8 ? 1.0 : 0);
  Indices scans;
  for (Index t = 0; t < bends.rows(); ++t) {
    if (activity(t) <= quiet) scans.push_back(t);
  }
  for (Index c = 0; c < bends.cols() && !scans.empty(); ++c) {
    variance(c) = std::max(least, bends.col(c)(scans).cwiseMin(16 * variance(c)).mean());
  }
  return variance.cwiseMax(0.05 * numeric::lower_median(variance));
}

/// From the scatter of high cells about a low-rank fit to all the standards.
double counting_gain(const Vector& floor, const Matrix& signal, const Matrix& above, Index rank) {
  if (signal.cols() < rank + 3 || signal.rows() < 3 * rank) return 0;
  const Vector weight = floor.cwiseSqrt().cwiseInverse();
  const Matrix weighted = signal * weight.asDiagonal();
  const Matrix spectra = numeric::leading_svd(weighted, rank).right;
  const Matrix scores = numeric::times(weighted, spectra);
  const Matrix residual = weighted - numeric::times(scores, spectra.transpose());
  const double high = 0.05 * (above * weight.asDiagonal()).maxCoeff();
  std::vector<double> gains;
  for (Index c = 0; c < signal.cols(); ++c) {
    const double unexplained = 1 - spectra.row(c).squaredNorm();
    for (Index t = 0; t < signal.rows() && unexplained > 0.3; ++t) {
      if (above(t, c) * weight(c) <= std::max(high, 10.0)) continue;
      const double excess = squared(residual(t, c)) / (kMedianOfChiSquare * unexplained) - 1;
      gains.push_back(excess * floor(c) / above(t, c));
    }
  }
  return gains.size() < 10 ? 0 : std::max(0.0, numeric::lower_median(gains));
}

/// From the fourth differences in time of the high cells, which a smooth peak hardly has.
double gain_from_roughness(const Vector& floor, const std::vector<Matrix>& above) {
  const Eigen::Matrix<double, 5, 1> difference =
      Eigen::Matrix<double, 5, 1>(1, -4, 6, -4, 1).normalized();
  std::vector<double> gains;
  for (const Matrix& x : above) {
    const double high = 0.05 * (x * floor.cwiseSqrt().cwiseInverse().asDiagonal()).maxCoeff();
    for (Index c = 0; c < x.cols(); ++c) {
      for (Index t = 2; t + 2 < x.rows(); ++t) {
        if (x(t, c) <= std::max(high, 10.0) * std::sqrt(floor(c))) continue;
        const double variance =
            squared(difference.dot(x.col(c).segment<5>(t - 2))) / kMedianOfChiSquare;
        gains.push_back((variance - floor(c)) / x(t, c));
      }
    }
  }
  return gains.size() < 10 ? std::numeric_limits<double>::infinity()
                           : std::max(0.0, numeric::lower_median(gains));
}

std::vector<Matrix> each_above_background(const std::vector<Matrix>& peaks) {
  std::vector<Matrix> above;
  std::ranges::transform(peaks, std::back_inserter(above), above_background);
  return above;
}

/// Weights each channel by its noise at half the height of a typical one of the peaks.
NoiseModel weighted_on(const std::vector<Matrix>& above, Vector floor, double gain) {
  Matrix heights(std::ssize(above), floor.size());
  for (Index r = 0; r < heights.rows(); ++r) heights.row(r) = above[r].colwise().maxCoeff();
  Vector variance = floor;
  for (Index c = 0; c < floor.size(); ++c)
    variance(c) += gain * numeric::lower_median(heights.col(c)) / 2;
  return {std::move(floor), gain, variance.cwiseSqrt().cwiseInverse()};
}

}  // namespace

Matrix above_background(const Matrix& signal) {
  Matrix above = signal;
  for (Index c = 0; c < signal.cols(); ++c) {
    above.col(c).array() -= numeric::lower_quantile(signal.col(c), 0.2);
  }
  return above.cwiseMax(0);
}

Matrix NoiseModel::weighted_variance(const Matrix& signal, const Indices& kept) const {
  Matrix variance = Matrix::Zero(signal.rows(), signal.cols());
  if (gain > 0) variance = gain * above_background(signal);
  variance.rowwise() += floor(kept).transpose();
  return variance * Vector(weight(kept).cwiseAbs2()).asDiagonal();
}

Vector channel_variance(const std::vector<Matrix>& stretches) {
  return variance_of_bends(bends_of(stretches).cwiseAbs2(), least_variance(stretches));
}

Vector channel_variance_among_peaks(const std::vector<Matrix>& stretches) {
  constexpr Index kCompounds = 5;
  // Noise that the channels share is removed with the compounds, and may be most of it.
  constexpr double kSharedNoise = 4;
  const double least = least_variance(stretches);
  Matrix bends = bends_of(stretches);
  Vector variance = variance_of_bends(bends.cwiseAbs2(), least);
  bends *= Vector(variance.cwiseSqrt().cwiseInverse()).asDiagonal();
  if (std::min(bends.rows(), bends.cols()) < 4 * kCompounds) return variance;
  const Matrix spectra = numeric::leading_svd(bends, kCompounds).right;
  const Matrix rest =
      (bends - numeric::times(numeric::times(bends, spectra), spectra.transpose())).cwiseAbs2();
  for (Index c = 0; c < variance.size(); ++c) {
    const double own = rest.col(c).mean() / std::max(1 - spectra.row(c).squaredNorm(), 1e-9);
    if (spectra.row(c).squaredNorm() > 0.5) continue;
    variance(c) = std::max(least, variance(c) * std::min(1.0, kSharedNoise * own));
  }
  return variance;
}

double trace_noise_sd(const Vector& trace) { return std::sqrt(channel_variance({trace})(0)); }

NoiseModel noise_model(Vector floor, const std::vector<Matrix>& peaks, Index rank) {
  const std::vector<Matrix> above = each_above_background(peaks);
  // Many compounds inflate the first estimate, and narrow peaks the second.
  const double gain = peaks.empty() ? 0
                                    : std::min(counting_gain(floor, numeric::stacked(peaks),
                                                             numeric::stacked(above), rank + 1),
                                               gain_from_roughness(floor, above) / kSmoothedShare);
  return weighted_on(above, std::move(floor), gain);
}

NoiseModel ion_noise_model(Vector floor, const std::vector<Matrix>& peaks) {
  const std::vector<Matrix> above = each_above_background(peaks);
  const double gain = finite_or(gain_from_roughness(floor, above), 0);
  return weighted_on(above, std::move(floor), gain);
}

Vector bilinear_error(const Matrix& signal) {
  constexpr double kShareOfSignal = 0.003;
  Vector energy = Vector::Zero(signal.rows());
  for (Index j = 0; j < signal.cols(); ++j) {
    energy += (signal.col(j).array() - numeric::lower_median(signal.col(j))).square().matrix();
  }
  // It spreads to the next scans, as the detector's filter does.
  Vector spread = energy;
  const Index inner = energy.size() - 1;
  spread.head(inner) = spread.head(inner).cwiseMax(energy.tail(inner));
  spread.tail(inner) = spread.tail(inner).cwiseMax(energy.head(inner));
  return squared(kShareOfSignal) * spread;
}

double noise_singular_value(Index rows, Index columns) {
  // The Marchenko-Pastur edge, plus a margin for its fluctuation.
  return 1.05 * (std::sqrt(static_cast<double>(rows)) + std::sqrt(static_cast<double>(columns))) +
         1;
}

}  // namespace coelute::signal
