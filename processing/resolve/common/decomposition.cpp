#include "processing/resolve/common/decomposition.hpp"

#include <algorithm>

#include "processing/numeric/linalg.hpp"
#include "processing/numeric/nnls.hpp"
#include "processing/numeric/products.hpp"
#include "processing/resolve/common/purest.hpp"
#include "processing/signal/baseline.hpp"

namespace coelute::resolve {
namespace {

/// The background bends over no less than this many standard deviations of a peak.
constexpr double kBackgroundStiffness = 20;
constexpr int kBackgroundPasses = 3;
constexpr int kInterferentSweeps = 6;
/// Interferents under this share of the window's peaks are left in the residual.
constexpr double kSmallestShown = 2e-3;

Index components_in(const Matrix& rest, const Decomposition& parts, Index most) {
  const Vector strengths = numeric::leading_svd(rest, std::min(most, numeric::kLargestNnls)).values;
  const double least = std::max(1.5 * signal::noise_singular_value(rest.rows(), rest.cols()),
                                kSmallestShown * parts.peaks().norm());
  return (strengths.array() > least).count();
}

/// Among many peaks no scan shows pure baseline, so a baseline common to all channels rides on
/// their tails. Each interferent's own profile does return to zero, so the baseline is fitted again
/// under each.
void lower_background(Decomposition& parts, Index most, double stiffness_scans) {
  const Index count = components_in(parts.residual(), parts, most);
  for (int pass = 0; pass < kBackgroundPasses && count > 1; ++pass) {
    const Matrix rest = parts.residual();
    const Matrix spectra = purest_spectra(rest, count, Matrix(rest.cols(), 0));
    Matrix floors = numeric::least_squares(spectra, rest.transpose()).transpose();
    for (auto floor : floors.colwise()) floor = signal::penalised_baseline(floor, stiffness_scans);
    parts.background += floors * spectra.transpose();
  }
}

}  // namespace

void add_interferents(Decomposition& parts, Index most) {
  const Matrix rest = parts.residual();
  const Index count = components_in(rest, parts, most);
  if (count == 0) return;
  Matrix spectra = purest_spectra(rest, count, Matrix(rest.cols(), 0));
  Matrix profiles;
  for (int sweep = 0; sweep < kInterferentSweeps; ++sweep) {
    numeric::solve_non_negative(spectra.transpose() * spectra, numeric::times(rest, spectra),
                                profiles);
    numeric::solve_non_negative(profiles.transpose() * profiles,
                                numeric::transposed_times(rest, profiles), spectra);
  }
  parts.profiles = numeric::beside(parts.profiles, profiles);
  parts.spectra = numeric::beside(parts.spectra, spectra);
}

Decomposition bare_window(const signal::Block& block, const Region& region) {
  return {.time = block.time,
          .kept = block.kept,
          .signal = block.signal * Vector(region.noise.weight(block.kept)).asDiagonal()};
}

void add_background(Decomposition& parts, Index most, double sigma_min) {
  const Index last = parts.time.size() - 1;
  const double step = (parts.time(last) - parts.time(0)) / static_cast<double>(last);
  const double stiffness = kBackgroundStiffness * sigma_min / step;
  parts.background = signal::penalised_baseline(
      parts.signal - parts.profiles * parts.spectra.transpose(), stiffness);
  lower_background(parts, most, stiffness);
}

Evidence evidence_of(const Decomposition& parts, const Region& region, Index member,
                     const signal::ChannelGrid& grid, double offset_min) {
  const Vector unweight = region.noise.weight(parts.kept).cwiseInverse();
  Indices cells;
  for (const Index place : parts.kept) cells.push_back(region.cells[place]);
  Vector channels = numeric::to_vector(grid.channels);
  if (region.on_own_ions) channels = channels(cells).eval();
  const auto on_grid = [&](const Vector& whitened) {
    Vector spectrum = Vector::Zero(static_cast<Index>(grid.cells()));
    spectrum(cells) = whitened.cwiseProduct(unweight);
    if (region.on_own_ions) spectrum = spectrum(cells).eval();
    return numeric::to_floats(spectrum.normalized());
  };
  const auto component = [&](Index k) {
    return Component{numeric::to_floats(parts.profiles.col(k) * parts.spectra.col(k).dot(unweight)),
                     on_grid(parts.spectra.col(k))};
  };
  const Matrix residual = parts.residual();
  Evidence evidence{.axis = numeric::to_floats(parts.time.array() + offset_min),
                    .channels = numeric::to_floats(channels),
                    .excitation_nm = numeric::to_floats(numeric::to_vector(grid.excitation_nm)),
                    .measured = numeric::to_floats(parts.signal * unweight),
                    .background = numeric::to_floats(parts.background * unweight),
                    .residual = numeric::to_floats(residual * unweight),
                    .analyte = component(member),
                    .reference = on_grid(region.spectra(parts.kept, member))};
  // What this run shows of the spectrum: the model's, plus what the residual holds under the peak.
  const Vector profile = parts.profiles.col(member);
  if (profile.squaredNorm() > 0) {
    evidence.analyte.spectrum =
        on_grid(parts.spectra.col(member) + residual.transpose() * profile / profile.squaredNorm());
  }
  for (Index k = 0; k < parts.profiles.cols(); ++k) {
    if (k != member) evidence.others.push_back(component(k));
  }
  return evidence;
}

double lack_of_fit_pct(const Decomposition& parts, const Region& region) {
  const Vector unweight = region.noise.weight(parts.kept).cwiseInverse();
  const double data = (parts.signal * unweight.asDiagonal()).norm();
  return data > 0 ? 100 * (parts.residual() * unweight.asDiagonal()).norm() / data : 0;
}

}  // namespace coelute::resolve
