#include "processing/resolve/published/augment.hpp"

#include <algorithm>
#include <cmath>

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
  return found;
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
