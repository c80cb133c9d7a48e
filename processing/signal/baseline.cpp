#include "processing/signal/baseline.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "processing/numeric/checks.hpp"
#include "processing/numeric/order_statistics.hpp"
#include "processing/signal/noise.hpp"

namespace coelute::signal {
namespace {

/// Keeps the smoother's equations well posed under a long peak.
constexpr double kLeastWeight = 1e-6;

/// Whittaker's smoother: solves (W + penalty D'D) z = W y for second differences D, by an L D L'
/// factorisation of the five-banded system.
class Whittaker {
 public:
  Whittaker(const Vector& weights, double penalty)
      : weights_(weights),
        per_pivot_(weights.size()),
        first_(weights.size()),
        second_(weights.size()) {
    const Index size = weights.size();
    const auto starts_at = [&](Index i) { return i >= 0 && i + 2 < size ? penalty : 0.0; };
    // What the two rows before have taken from this row's band, and from the next one's diagonal.
    double from_pivot = 0;
    double from_first = 0;
    double from_next_pivot = 0;
    for (Index i = 0; i < size; ++i) {
      const double pivot =
          weights(i) + starts_at(i) + 4 * starts_at(i - 1) + starts_at(i - 2) - from_pivot;
      const double first = -2 * (starts_at(i) + starts_at(i - 1)) - from_first;
      per_pivot_(i) = 1 / pivot;
      first_(i) = first * per_pivot_(i);
      second_(i) = starts_at(i) * per_pivot_(i);
      from_pivot = from_next_pivot + first * first_(i);
      from_first = first * second_(i);
      from_next_pivot = starts_at(i) * second_(i);
    }
  }

  Vector smoothed(const Vector& trace) const {
    Vector z = weights_.cwiseProduct(trace);
    solve([&](Index i) -> double& { return z(i); });
    return z;
  }

  Matrix smoothed(const Matrix& signal) const {
    if (signal.cols() == 1) return smoothed(Vector(signal));
    Matrix z = (weights_.asDiagonal() * signal).transpose();
    solve([&](Index i) { return z.col(i); });
    return z.transpose();
  }

 private:
  template <class Scan>
  void solve(const Scan& scan) const {
    const Index size = weights_.size();
    scan(1) -= first_(0) * scan(0);
    for (Index i = 2; i < size; ++i)
      scan(i) -= first_(i - 1) * scan(i - 1) + second_(i - 2) * scan(i - 2);
    scan(size - 1) *= per_pivot_(size - 1);
    scan(size - 2) = per_pivot_(size - 2) * scan(size - 2) - first_(size - 2) * scan(size - 1);
    for (Index i = size - 3; i >= 0; --i)
      scan(i) = per_pivot_(i) * scan(i) - second_(i) * scan(i + 2) - first_(i) * scan(i + 1);
  }

  const Vector& weights_;
  Vector per_pivot_;
  Vector first_;
  Vector second_;
};

/// The medians of overlapping stretches of `length` scans, joined by straight lines.
Vector running_median(const Vector& trace, Index length) {
  const Index knots = 2 + 4 * (trace.size() - length) / length;
  const double spacing =
      static_cast<double>(trace.size() - length) / static_cast<double>(knots - 1);
  Vector medians(knots);
  for (Index k = 0; k < knots; ++k) {
    medians(k) = numeric::lower_median(
        Vector(trace.segment(static_cast<Index>(spacing * static_cast<double>(k)), length)));
  }
  Vector line(trace.size());
  for (Index t = 0; t < line.size(); ++t) {
    const double place = static_cast<double>(2 * t - length + 1) / (2 * spacing);
    const Index k = std::clamp<Index>(static_cast<Index>(place), 0, knots - 2);
    line(t) = medians(k) + (place - static_cast<double>(k)) * (medians(k + 1) - medians(k));
  }
  return line;
}

double whittaker_penalty(double stiffness_scans) {
  return std::pow(stiffness_scans / std::numbers::pi, 4);
}

}  // namespace

Matrix polynomial_basis(const Vector& time, Index degree) {
  numeric::require(degree >= 0, "the baseline has no valid degree");
  Matrix basis = Matrix::Ones(time.size(), degree + 1);
  if (time.size() == 0 || degree == 0) return basis;
  const double length = std::max(time(time.size() - 1) - time(0), 1e-12);
  const Eigen::ArrayXd x = 2 * (time.array() - time(0)) / length - 1;
  basis.col(1) = x;
  for (Index k = 2; k <= degree; ++k) {
    const auto n = static_cast<double>(k);
    basis.col(k) =
        ((2 * n - 1) * x * basis.col(k - 1).array() - (n - 1) * basis.col(k - 2).array()) / n;
  }
  return basis;
}

Matrix penalised_baseline(const Matrix& signal, double stiffness_scans) {
  if (signal.rows() < 4) return signal.colwise().minCoeff().replicate(signal.rows(), 1);
  const double penalty = whittaker_penalty(stiffness_scans);
  const Vector total = signal.rowwise().sum();
  const Index inner = total.size() - 2;
  const Vector bends = total.head(inner) - 2 * total.segment(1, inner) + total.tail(inner);
  // The lower quartile of |second difference| is 0.78 standard deviations of white noise.
  const double noise = numeric::lower_quantile(Vector(bends.cwiseAbs()), 0.25) / 0.78;
  Vector weights = Vector::Ones(total.size());
  for (int pass = 0; pass < 12; ++pass) {
    const Vector above = total - Whittaker(weights, penalty).smoothed(total);
    // Points within the noise keep their full weight above the baseline too. Otherwise the baseline
    // would sink to the lowest points of the noise.
    const Vector next = above.unaryExpr([&](double a) {
      return a > 2 * noise ? std::max(squared(2 * noise / a), kLeastWeight) : 1.0;
    });
    if ((next - weights).lpNorm<Eigen::Infinity>() < 0.02) break;
    weights = next;
  }
  return Whittaker(weights, penalty).smoothed(signal);
}

Matrix robust_baseline(const Matrix& signal, double stiffness_scans) {
  // Peaks are far more common than dips, so a scan below the baseline is believed for longer.
  constexpr double kDipTolerance = 3;
  // Beyond this the equations lose their precision, so a long trace is given a softer baseline.
  constexpr double kStiffestScans = 1000;
  if (signal.rows() < 4) return signal.colwise().minCoeff().replicate(signal.rows(), 1);
  const Vector total = signal.rowwise().sum();
  const double penalty = whittaker_penalty(std::min(stiffness_scans, kStiffestScans));
  const double noise = trace_noise_sd(total);
  Vector above = total - running_median(total, std::clamp<Index>(std::lround(stiffness_scans), 2,
                                                                 total.size() / 2));
  Vector weights;
  for (int pass = 0; pass < 8; ++pass) {
    const double scale =
        2 * std::max(noise, numeric::lower_quantile(Vector(above.cwiseAbs()), 0.25));
    weights = above.unaryExpr([&](double a) {
      const double z = a / (a < -2 * scale ? kDipTolerance * scale : scale);
      return std::max(1 / squared(1 + squared(z) / 2), kLeastWeight * kLeastWeight);
    });
    above = total - Whittaker(weights, penalty).smoothed(total);
  }
  return Whittaker(weights, penalty).smoothed(signal);
}

}  // namespace coelute::signal
