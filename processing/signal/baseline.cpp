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
Matrix whittaker(const Matrix& signal, const Vector& weights, double penalty) {
  const Index size = signal.rows();
  Vector pivot = weights;
  Vector first = Vector::Zero(size);
  Vector second = Vector::Zero(size);
  for (Index i = 0; i + 2 < size; ++i) {
    pivot.segment<3>(i) += penalty * Eigen::Vector3d(1, 4, 1);
    first.segment<2>(i).array() -= 2 * penalty;
    second(i) = penalty;
  }
  Matrix z = (weights.asDiagonal() * signal).transpose();
  for (Index i = 0; i < size; ++i) {
    first(i) /= pivot(i);
    second(i) /= pivot(i);
    if (i + 1 < size) {
      pivot(i + 1) -= squared(first(i)) * pivot(i);
      first(i + 1) -= first(i) * second(i) * pivot(i);
      z.col(i + 1) -= first(i) * z.col(i);
    }
    if (i + 2 < size) {
      pivot(i + 2) -= squared(second(i)) * pivot(i);
      z.col(i + 2) -= second(i) * z.col(i);
    }
  }
  for (Index i = size - 1; i >= 0; --i) {
    z.col(i) /= pivot(i);
    if (i + 1 < size) z.col(i) -= first(i) * z.col(i + 1);
    if (i + 2 < size) z.col(i) -= second(i) * z.col(i + 2);
  }
  return z.transpose();
}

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
    const Vector above = total - whittaker(total, weights, penalty);
    // Points within the noise keep their full weight above the baseline too. Otherwise the baseline
    // would sink to the lowest points of the noise.
    const Vector next = above.unaryExpr([&](double a) {
      return a > 2 * noise ? std::max(squared(2 * noise / a), kLeastWeight) : 1.0;
    });
    if ((next - weights).lpNorm<Eigen::Infinity>() < 0.02) break;
    weights = next;
  }
  return whittaker(signal, weights, penalty);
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
    above = total - whittaker(total, weights, penalty);
  }
  return whittaker(signal, weights, penalty);
}

}  // namespace coelute::signal
