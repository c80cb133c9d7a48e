#include "processing/resolve/learn/shape_update.hpp"

#include <cmath>

#include "processing/numeric/linalg.hpp"
#include "processing/resolve/learn/cluster.hpp"
#include "processing/signal/baseline.hpp"

namespace coelute::resolve {
namespace {

// The correction is a sum of Gaussian bumps; distances are in the peak's standard deviations.
constexpr Index kBumps = 28;
constexpr double kFirstBump = -6.5;
constexpr double kBumpSpacing = 0.55;
/// One more term per analyte scales the family's own curve.
constexpr Index kTerms = kBumps + 1;

/// The terms at `distance`, each scaled to its prior standard deviation: a few per cent of the
/// apex on the peak itself, and little where the family has already fallen to nothing.
Vector correction_terms(const PeakFamily& family, const Vector& amplitudes, double distance) {
  Vector terms = Vector::Zero(kTerms);
  for (Index m = 0; m < kBumps; ++m) {
    const double z = (distance - kFirstBump) / kBumpSpacing - static_cast<double>(m);
    if (std::abs(z) < 6) terms(m) = amplitudes(m) * std::exp(-z * z / 2);
  }
  terms(kBumps) = family.curve(distance);
  return terms;
}

Vector bump_amplitudes(const PeakFamily& family) {
  Vector amplitudes(kBumps);
  for (Index m = 0; m < kBumps; ++m) {
    const double centre = kFirstBump + kBumpSpacing * static_cast<double>(m);
    amplitudes(m) = 0.03 * std::sqrt(family.curve(centre)) + 0.0005;
  }
  return amplitudes;
}

}  // namespace

std::vector<PeakShape> free_shapes(const PeakFamily& family, const std::vector<PeakShape>& present,
                                   const std::vector<StandardFit>& fits) {
  const Index size = kTerms * std::ssize(present);
  const Vector amplitudes = bump_amplitudes(family);
  Matrix information = Matrix::Identity(size, size);
  Vector score = Vector::Zero(size);
  for (const StandardFit& standard : fits) {
    const Projection& run = standard.fit.projection();
    Matrix profiles = Matrix::Zero(run.time.size(), size);
    Matrix loadings = Matrix::Zero(run.along.cols(), size);
    Matrix rest = run.along;
    double tallest = 0;
    for (Index m = 0; m < std::ssize(standard.present); ++m) {
      const Index k = standard.present[m];
      const MemberFit& peak = standard.fit.peak(m);
      const Vector& loading = standard.fit.members()[m].loading;
      const Vector distance = present[k].distance(run.time, peak.elution);
      const double height = peak.area * present[k].height() / std::exp(peak.elution(kWidth));
      for (Index t = 0; t < distance.size(); ++t) {
        profiles.row(t).segment(k * kTerms, kTerms) =
            height * correction_terms(family, amplitudes, distance(t));
      }
      loadings.middleCols(k * kTerms, kTerms).colwise() = loading;
      const Vector tailing = present[k].basis(run.time, peak.elution).col(1 + kTailing);
      const Vector known =
          profiles.col(k * kTerms + kBumps) + peak.area * peak.elution(kTailing) * tailing;
      rest -= known * loading.transpose();
      tallest = std::max(tallest, height * loading.norm());
    }
    // Tall standards differ from each other by more than their noise. The second term keeps them
    // from dominating the fit.
    const Vector weight =
        (run.along_variance.array() * standard.fit.noise_scale() + squared(0.002 * tallest))
            .rsqrt();
    const Matrix baseline = signal::polynomial_basis(
        run.time, std::max<Index>(1, baseline_bends(run.time, present[0].sigma_min())));
    profiles =
        numeric::regressed_out(weight.asDiagonal() * baseline, weight.asDiagonal() * profiles);
    const Matrix in_time = profiles.transpose() * profiles;
    const Matrix in_spectrum = loadings.transpose() * loadings;
    information += in_time.cwiseProduct(in_spectrum);
    const Matrix seen = (weight.asDiagonal() * rest).eval().transpose() * profiles;
    score += seen.cwiseProduct(loadings).colwise().sum().transpose();
  }
  const Vector coefficients = numeric::solve_symmetric(information, score);
  std::vector<PeakShape> shapes;
  for (Index k = 0; k < std::ssize(present); ++k) {
    const Vector own = coefficients.segment(k * kTerms, kTerms) + Vector::Unit(kTerms, kBumps);
    shapes.emplace_back(present[k].apex_min(), present[k].sigma_min(), [&](double distance) {
      return correction_terms(family, amplitudes, distance).dot(own);
    });
  }
  return shapes;
}

}  // namespace coelute::resolve
