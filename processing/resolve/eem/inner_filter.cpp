#include "processing/resolve/eem/inner_filter.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/levenberg.hpp"

namespace coelute::resolve {
namespace {

/// The attenuation, as a natural logarithm, that a top standard or an interferent plausibly has.
constexpr double kUsualAttenuation = 0.25;
/// A real residual is smooth, and worth about this many independent values, however many its cells.
constexpr double kResidualFreedom = 30;
constexpr double kLargestAttenuation = 2;
constexpr int kAttenuationRounds = 3;

/// `strengths` are attenuations at each component's maximum, for a score of `scales`.
Matrix transmission_for(const LandscapeFit& fit, const Fluorophores& known, const Vector& scores,
                        const Vector& strengths, const Vector& scales) {
  const Index count = known.loads.rows();
  const Matrix bands =
      fit.excitation.cwiseMax(0) *
      fit.excitation.colwise().maxCoeff().cwiseMax(1e-9).cwiseInverse().asDiagonal();
  // An interferent's spectrum comes from this very sample, and is already dimmed.
  Matrix excess = Matrix::Zero(scores.size(), scores.size());
  excess.leftCols(count) = scores.cwiseMax(0).replicate(1, count);
  excess.topLeftCorner(count, count) -= known.loads.transpose();
  const Matrix attenuation = bands * strengths.cwiseQuotient(scales).asDiagonal() * excess;
  return (-attenuation.array().min(kLargestAttenuation).max(-kLargestAttenuation)).exp();
}

}  // namespace

void fit_inner_filter(LandscapeFit& fit, const Fluorophores& known) {
  Vector scales = fit.scores;
  scales.head(known.top_scores.size()) = known.top_scores;
  scales = scales.cwiseMax(1e-100);
  // The strengths are the squares of the parameters, since nothing absorbs less than nothing.
  Vector roots = Vector::Constant(scales.size(), 0.2);
  for (int round = 0; round < kAttenuationRounds; ++round) {
    const Vector scores = fit.scores;
    const double unit = fit.residual().norm() / std::sqrt(kResidualFreedom);
    if (!(unit > 0)) return;
    const auto residuals = [&](const Vector& at) {
      fit.transmission = transmission_for(fit, known, scores, at.cwiseAbs2(), scales);
      fit.refit_scores();
      Vector all(fit.landscape.size() + at.size());
      all << fit.residual().reshaped() / unit, at.cwiseAbs2() / kUsualAttenuation;
      return all;
    };
    roots = numeric::minimise_residuals(residuals, roots, 8);
    residuals(roots);
  }
}

}  // namespace coelute::resolve
