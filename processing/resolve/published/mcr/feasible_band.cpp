#include "processing/resolve/published/mcr/feasible_band.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/interpolate.hpp"
#include "processing/numeric/linalg.hpp"
#include "processing/numeric/unimodal.hpp"

namespace coelute::resolve {
namespace {

/// A constraint counts as broken from this many standard deviations of the noise.
constexpr double kBroken = 3;
/// Measured data are bilinear to about this share of their height.
constexpr double kBilinearError = 0.005;
constexpr int kBandSteps = 40;

/// The last of equal steps from zero to `end` before one is not `feasible`.
template <class Test>
double feasible_reach(double end, Test feasible) {
  int steps = 0;
  while (steps < kBandSteps && feasible(end * (steps + 1) / kBandSteps)) ++steps;
  return end * steps / kBandSteps;
}

}  // namespace

Interval feasible_band(const BilinearRun& run, Index k) {
  const Vector own = run.profiles.col(k);
  const Eigen::ArrayXd spectrum = run.spectra.col(k);
  const Vector weights = numeric::trapezoid_weights(run.time);
  const double noise = std::sqrt(numeric::inverse_symmetric(numeric::gram_of(run.spectra))(k, k));
  const double slack = kBroken * noise + kBilinearError * own.maxCoeff();

  Interval band;
  for (Index j = run.known; j < run.profiles.cols(); ++j) {
    const Vector other = run.profiles.col(j);
    if (!(other.maxCoeff() > 0)) continue;
    const auto feasible = [&](double t) {
      const Vector profile = own + t * other;
      if (profile.minCoeff() < -slack) return false;
      return !run.unimodal ||
             (profile - numeric::closest_unimodal(profile)).lpNorm<Eigen::Infinity>() < slack;
    };
    const Eigen::ArrayXd room = run.spectra.col(j).array() + kBroken / other.norm() +
                                kBilinearError * run.spectra.col(j).maxCoeff();
    const double most = (room / spectrum.max(1e-300)).minCoeff();
    const double least = -(own.maxCoeff() + slack) / other.maxCoeff();
    band.low += feasible_reach(least, feasible) * weights.dot(other);
    band.high += feasible_reach(most, feasible) * weights.dot(other);
  }
  band.low = std::max(band.low, -weights.dot(own));
  return band;
}

}  // namespace coelute::resolve
