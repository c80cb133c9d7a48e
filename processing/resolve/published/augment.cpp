#include "processing/resolve/published/augment.hpp"

#include <algorithm>
#include <cmath>

#include <algorithm>
#include <cmath>
#include <utility>

#include "processing/numeric/interpolate.hpp"

namespace coelute::resolve {
namespace {

void add_run(Augmented& runs, const Decomposition& parts, Matrix signal, const Vector* axis,
             Index member) {
  std::vector<Elution> elutions = parts.elutions;
  Matrix profiles = parts.profiles;
  if (axis != nullptr) {
    const double shift = elutions[member](kShift);
    signal = numeric::interpolated_rows(parts.time, signal, axis->array() + shift);
    profiles = numeric::interpolated_rows(parts.time, profiles, axis->array() + shift);
    for (Elution& elution : elutions) elution(kShift) -= shift;
  }
  runs.times.push_back(axis != nullptr ? *axis : parts.time);
  runs.signals.push_back(std::move(signal));
  runs.elutions.push_back(std::move(elutions));
  runs.profiles.push_back(std::move(profiles));
}

/// In the worst run that has a clear peak of it, the share of analyte `k` that is left in the
/// residual.
double worst_misfit(const Calibrants& calibrants, const ResolvedRuns& runs) {
  constexpr double kClearPeak = 30;  // In units of the noise.
  const Index k = calibrants.member;
  const Matrix residual = runs.signal - runs.profiles * runs.spectra.transpose();
  const Vector direction = calibrants.region.spectra.col(k).normalized();
  const Vector own = runs.profiles.col(k) * runs.spectra.col(k).dot(direction);
  const Vector left = residual * direction;
  const Vector unweight = calibrants.region.noise.weight.cwiseInverse();
  const Vector variance =
      calibrants.region.noise.weighted_variance(runs.signal * unweight.asDiagonal(),
                                                numeric::first_indices(unweight.size())) *
      direction.cwiseAbs2();
  double worst = 0;
  Index first = 0;
  for (const Vector& time : runs.times) {
    const auto scans = Eigen::seqN(std::exchange(first, first + time.size()), time.size());
    const Vector peak = own(scans);
    if (peak.norm() < kClearPeak) continue;
    const Vector nearness = peak.cwiseMax(0) / peak.maxCoeff();
    const double excess = nearness.cwiseSqrt().dot(left(scans).cwiseAbs2() - 4 * variance(scans));
    worst = std::max(worst, std::sqrt(std::max(0.0, excess)) / peak.norm());
  }
  return std::min(worst, 1.0);
}

/// For an algorithm that treats each run alone. The standards hold only the analytes.
ResolvedRuns side_by_side(const Calibrants& calibrants, const Decomposition& sample) {
  constexpr std::size_t kMostShown = 40;
  Augmented runs = augment(calibrants, spread_of_standards(calibrants, kMostShown), sample, false);
  const Index analytes = calibrants.region.spectra.cols();
  for (std::size_t i = 0; i < runs.standards.size(); ++i) {
    runs.profiles[i] =
        numeric::beside(runs.profiles[i].leftCols(analytes),
                        Matrix::Zero(runs.times[i].size(), sample.profiles.cols() - analytes));
  }
  return {runs.standards, runs.times, numeric::stacked(runs.signals),
          numeric::stacked(runs.profiles), sample.spectra};
}

}  // namespace

Augmented augment(const Calibrants& calibrants, const Indices& standards,
                  const Decomposition& sample, bool aligned) {
  const Index analytes = calibrants.region.spectra.cols();
  const Vector* axis = aligned ? &calibrants.standards[standards.front()].parts.time : nullptr;
  Augmented runs{.standards = standards};
  for (const Index s : standards) {
    const Decomposition& parts = calibrants.standards[s].parts;
    const Index others = parts.profiles.cols() - analytes;
    const Matrix interference =
        parts.profiles.rightCols(others) * parts.spectra.rightCols(others).transpose();
    add_run(runs, parts, parts.peaks() - interference, axis, calibrants.member);
  }
  add_run(runs, sample, sample.peaks(), axis, calibrants.member);
  return runs;
}

numeric::Mask correspondence(const Calibrants& calibrants, const Indices& standards,
                             Index components) {
  numeric::Mask absent = numeric::Mask::Constant(std::ssize(standards) + 1, components, true);
  for (Index i = 0; i < std::ssize(standards); ++i) {
    const Vector& levels = calibrants.standards[standards[i]].levels;
    absent.row(i).head(levels.size()) = levels.array() == 0;
  }
  absent.bottomRows(1) = false;
  return absent;
}

Estimate estimate_from(const Calibrants& calibrants, const Augmented& runs,
                       const Decomposition& sample, const Matrix& profiles, const Matrix& spectra) {
  const Index k = calibrants.member;
  Vector scores(runs.times.size());
  Index first = 0;
  for (Index run = 0; run < scores.size(); first += runs.times[run++].size()) {
    const Vector& time = runs.times[run];
    scores(run) = numeric::trapezoid_weights(time).dot(profiles.col(k).segment(first, time.size()));
  }
  const Index last = scores.size() - 1;
  Estimate found{
      .area = scores(last) * area_per_score(calibrants, runs.standards, scores.head(last)),
      .parts = sample};
  const double moved = sample.elutions[k](kShift) - runs.elutions.back()[k](kShift);
  found.parts->profiles =
      numeric::interpolated_rows(runs.times.back(), profiles.bottomRows(runs.times.back().size()),
                                 sample.time.array() - moved);
  found.parts->spectra = spectra;
  found.runs = {runs.standards, runs.times, numeric::stacked(runs.signals), profiles, spectra};
  found.misfit_pct = 100 * worst_misfit(calibrants, *found.runs);
  return found;
}

FactorModel factor_model(const Calibrants& calibrants, const Estimate& estimate,
                         const Decomposition& sample, double offset_min) {
  const ResolvedRuns runs =
      estimate.runs ? *estimate.runs : side_by_side(calibrants, estimate.parts.value_or(sample));
  const Region& region = calibrants.region;
  const Vector unweight = region.noise.weight.cwiseInverse();
  const Matrix spectra = unweight.asDiagonal() * runs.spectra;
  const Matrix profiles = runs.profiles * spectra.colwise().norm().asDiagonal();

  FactorModel model{.weights = {region.noise.weight.begin(), region.noise.weight.end()},
                    .spectra = numeric::to_rows(numeric::unit_columns(spectra)),
                    .analytes = {region.analytes.begin(), region.analytes.end()}};
  const signal::ChannelGrid& grid = calibrants.grid;
  for (const Index cell : region.cells) {
    model.channels.push_back(grid.channels[cell % grid.channels.size()]);
    if (!grid.excitation_nm.empty())
      model.excitation_nm.push_back(grid.excitation_nm[cell / grid.channels.size()]);
  }
  Index first = 0;
  for (std::size_t i = 0; i < runs.times.size(); first += runs.times[i++].size()) {
    FactorModel::Slab& slab = model.runs.emplace_back();
    if (i < runs.standards.size())
      slab.reference = calibrants.standards[runs.standards[i]].reference;
    const Vector time = runs.times[i].array() + (slab.reference ? 0 : offset_min);
    slab.axis = {time.begin(), time.end()};
    slab.data =
        numeric::to_rows(runs.signal.middleRows(first, time.size()) * unweight.asDiagonal());
    slab.profiles = numeric::to_rows(profiles.middleRows(first, time.size()));
  }
  return model;
}

bool is_third_order(const Calibrants& calibrants) {
  return calibrants.grid.excitation_nm.size() > 1 && calibrants.grid.channels.size() > 1;
}

Matrix on_whole_grid(const Calibrants& calibrants, const Matrix& whitened) {
  const Region& region = calibrants.region;
  Matrix whole =
      Matrix::Constant(whitened.rows(), static_cast<Index>(calibrants.grid.cells()), kNoValue);
  const double noise = std::sqrt(region.noise.weight.cwiseAbs2().cwiseInverse().mean());
  whole(Eigen::all, region.cells) =
      whitened * (noise * region.noise.weight).cwiseInverse().asDiagonal();
  return whole;
}

}  // namespace coelute::resolve
