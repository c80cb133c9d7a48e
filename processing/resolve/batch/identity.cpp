#include "processing/resolve/batch/identity.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/linalg.hpp"
#include "processing/signal/baseline.hpp"

namespace coelute::resolve {
namespace {

/// Profiles that differ by less than this share of their length are one profile.
constexpr double kSameProfile = 0.04;
constexpr std::size_t kQualifierIons = 3;
constexpr double kWeakestQualifier = 0.1;  // Of the base peak.

/// The spectrum of an interferent that has the peak's own profile, or zeros if there is none. Of
/// the spectra that would do, it is the shortest.
Vector inseparable_spectrum(const Projection& run, const Vector& profile) {
  Vector none = Vector::Zero(run.interferent_spectra.rows());
  if (run.interferents.cols() == 0) return none;
  const Vector weight = run.interferent_variance.cwiseSqrt().cwiseInverse();
  const Matrix line = weight.asDiagonal() * signal::polynomial_basis(run.time, 1);
  const Matrix interferents = numeric::regressed_out(line, weight.asDiagonal() * run.interferents);
  const Vector own = numeric::regressed_out(line, weight.cwiseProduct(profile));
  const Vector mixture = numeric::least_squares(interferents, own);
  const double missed = (own - interferents * mixture).squaredNorm();
  const double noise = 2 * static_cast<double>(own.size()) * mixture.squaredNorm();
  const bool inseparable = missed < squared(kSameProfile) * own.squaredNorm() + noise &&
                           missed < 0.1 * own.squaredNorm();
  return inseparable ? Vector(run.interferent_spectra * mixture / mixture.squaredNorm()) : none;
}

double worst_ion_ratio_pct(const Vector& expected, const Vector& found, const Vector& sd) {
  Indices ions = numeric::first_indices(expected.size());
  std::ranges::stable_sort(ions, std::greater{}, [&](Index ion) { return expected(ion); });
  const Index base = ions.front();
  if (!(found(base) > 0)) return kNoValue;
  double worst = 0;
  for (std::size_t i = 1; i < ions.size() && i <= kQualifierIons; ++i) {
    const Index ion = ions[i];
    if (expected(ion) < kWeakestQualifier * expected(base)) break;
    const double due = expected(ion) / expected(base) * found(base);
    const double noise = std::hypot(sd(ion) / due, sd(base) / found(base));
    worst = std::max(worst, std::abs(found(ion) / due - 1) - 3 * noise);
  }
  return 100 * worst;
}

}  // namespace

Identity identity_of(const Observation& seen, const Decomposition& parts, const Region& region,
                     Index member, Detector detector) {
  const RunFit& fit = seen.fit.value();
  const double area = fit.peak(member).area;
  if (parts.kept.size() < 2 || !(area > 0)) return {};
  const Vector profile = fit.profile(member);
  const Vector expected = area * parts.spectra.col(member);
  const Vector extra = inseparable_spectrum(fit.projection(), profile);
  const double noise_variance = profile.cwiseAbs2().dot(fit.projection().interferent_variance) /
                                squared(profile.squaredNorm());
  const double excess =
      std::max(0.0, extra.squaredNorm() - static_cast<double>(extra.size()) * noise_variance);
  Identity identity{.spectral_match = expected.norm() / std::sqrt(expected.squaredNorm() + excess)};
  if (detector == Detector::ms) {
    const Vector unweight = region.noise.weight(parts.kept).cwiseInverse();
    identity.ion_ratio_deviation_pct = worst_ion_ratio_pct(
        expected.cwiseProduct(unweight), (expected + extra).cwiseProduct(unweight),
        std::sqrt(noise_variance) * unweight);
  }
  return identity;
}

}  // namespace coelute::resolve
