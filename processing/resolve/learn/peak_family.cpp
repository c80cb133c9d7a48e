#include "processing/resolve/learn/peak_family.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace coelute::resolve {
namespace {

// The shared parameters come first, then each peak's place and width.
constexpr Index kAsymmetry = 0;
constexpr Index kFrontWeight = 1;
constexpr Index kTailWeight = 2;
constexpr Index kFirstPeak = 3;

}  // namespace

PeakFamily::PeakFamily(std::vector<double> apexes_min, std::vector<double> sigmas_min)
    : parameters(Vector::Zero(kFirstPeak + 2 * std::ssize(apexes_min))),
      apexes_min_(std::move(apexes_min)),
      sigmas_min_(std::move(sigmas_min)) {}

double PeakFamily::apex_min(Index k) const {
  return apexes_min_[k] + sigmas_min_[k] * parameters(kFirstPeak + 2 * k);
}

double PeakFamily::sigma_min(Index k) const {
  return sigmas_min_[k] * std::exp(0.4 * parameters(kFirstPeak + 2 * k + 1));
}

double PeakFamily::curve(double distance) const {
  const bool tail = distance > 0;
  const double lean = 0.8 * std::tanh(0.4 * parameters(kAsymmetry));
  const double weight =
      0.7 / (1 + 6 * std::exp(-1.5 * parameters(tail ? kTailWeight : kFrontWeight)));
  const double z = distance / (tail ? 1 + lean : 1 - lean);
  // Scaled so that half height stays where a Gaussian has it.
  const double steepness = std::expm1(2 * weight * M_LN2) / (2 * M_LN2);
  return std::pow(1 + steepness * z * z, -0.5 / weight);
}

Matrix PeakFamily::profiles(const Vector& time) const {
  Matrix columns(time.size(), std::ssize(apexes_min_));
  for (Index k = 0; k < columns.cols(); ++k) {
    const double apex = apex_min(k);
    const double sigma = sigma_min(k);
    columns.col(k) =
        time.unaryExpr([&](double t) { return curve((t - apex) / sigma); }) / sigma / 2.6;
  }
  return columns;
}

Vector PeakFamily::penalties() const {
  const Index count = std::ssize(apexes_min_);
  Vector all(parameters.size() + count - 1);
  all.head(parameters.size()) = parameters;
  // Neighbours on one column have much the same width.
  for (Index k = 1; k < count; ++k) {
    all(parameters.size() + k - 1) = std::log(sigma_min(k) / sigma_min(k - 1)) / 0.12;
  }
  return all;
}

}  // namespace coelute::resolve
