#include "processing/resolve/automatic/identify/table_candidates.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/matrix.hpp"
#include "processing/signal/block.hpp"
#include "processing/signal/ion_traces.hpp"
#include "processing/signal/noise.hpp"

namespace coelute::resolve {
namespace {

constexpr std::size_t kIonsFollowed = 5;
constexpr std::size_t kMostCompoundsTried = 32;
/// A compound rises with the level if that accounts for this share of it in the top standard.
constexpr double kLeastRise = 0.05;

/// The summit of the compound's ions that is nearest uphill of `time_min`. Its height is a multiple
/// of `response`.
signal::TracePeak summit_near(const signal::GriddedRun& run, const Indices& ions,
                              const Vector& response, double time_min, double sigma_min) {
  constexpr double kReach = 6;     // In standard deviations.
  constexpr Index kLookAhead = 2;  // In scans, of which there are about two to one.
  signal::Slab slab =
      run.cut({time_min - kReach * sigma_min, time_min + kReach * sigma_min}, sigma_min / 2, ions);
  if (slab.time.size() == 0) return {time_min};
  signal::fill_gaps(slab.signal);
  const Vector profile = signal::median_profile(signal::above_background(slab.signal), response);
  Index apex = 0;
  (slab.time.array() - time_min).abs().minCoeff(&apex);
  for (Index last = -1; apex != last;) {
    const Index first = std::max<Index>(0, (last = apex) - kLookAhead);
    const Index count = std::min(profile.size() - first, 2 * kLookAhead + 1);
    if (Index best = 0; profile.segment(first, count).maxCoeff(&best) > profile(apex))
      apex = first + best;
  }
  return {.apex_min = slab.time(apex), .height = profile(apex)};
}

/// Its height is what the level accounts for, in the signal's unit.
Candidate follow_compound(const signal::TablePeak& peak, const CandidateSearch& search,
                          const LevelContrast& contrast,
                          const std::vector<StandardRun>& standards) {
  const Indices ions = strongest_ions(peak.spectrum, kIonsFollowed);
  Candidate candidate{
      {peak.apex_min, peak.sigma_min(), peak.limits}, 0, peak.spectrum(search.cells)};
  candidate.followed.resize(standards.size());
  for (Index s = 0; s < contrast.levels.size(); ++s) {
    const std::size_t r = contrast.standards[s];
    const double offset = search.offsets_min(static_cast<Index>(r));
    const signal::TracePeak found = summit_near(standards[r].run, ions, peak.spectrum(ions),
                                                peak.apex_min + offset, peak.sigma_min());
    candidate.height += contrast.weights(s) * found.height * candidate.spectrum.norm();
    // A small move is lost in the spacing of the scans.
    const double move = found.apex_min - peak.apex_min;
    if (contrast.levels(s) > 0 && found.height > contrast.levels(s) / 2 &&
        std::abs(move - offset) > peak.sigma_min()) {
      candidate.followed[r] = {
          found.apex_min, peak.sigma_min(), {peak.limits.low + move, peak.limits.high + move}};
    }
  }
  return candidate;
}

/// Where many analytes elute, many tall peaks are expected, and none is likelier for its height.
void level_heights(CandidateSearch& search, const Vector& times) {
  const auto analytes =
      std::ranges::count_if(times, [&](double t) { return search.range.contains(t); });
  const double usual =
      search.candidates[std::min(analytes / 2, std::ssize(search.candidates) - 1)].height;
  for (Candidate& candidate : search.candidates)
    candidate.height = std::min(candidate.height, usual);
}

}  // namespace

void search_ion_table(CandidateSearch& search, const Vector& times,
                      const TabledStandards& standards) {
  if (search.cells.empty()) return;
  std::vector<const signal::TablePeak*> near;
  for (const signal::TablePeak& peak : standards.tables[search.top]) {
    if (search.reaches(peak)) near.push_back(&peak);
  }
  std::ranges::stable_sort(
      near, {}, [&](const auto* peak) { return std::abs(peak->apex_min - times(search.analyte)); });
  near.resize(std::min(near.size(), kMostCompoundsTried));
  const LevelContrast contrast =
      level_contrast(search, times, search.range, standards.runs, [](std::size_t) { return true; });
  for (const signal::TablePeak* peak : near) {
    Candidate candidate = follow_compound(*peak, search, contrast, standards.runs);
    if (candidate.height > kLeastRise * candidate.spectrum.norm())
      search.candidates.push_back(std::move(candidate));
  }
  if (search.candidates.empty()) return;
  search.basis = CandidateSearch::Basis::ion_table;
  std::ranges::stable_sort(search.candidates, std::greater{}, &Candidate::height);
  level_heights(search, times);
}

Indices strongest_ions(const Vector& spectrum, std::size_t count) {
  Indices ions = numeric::first_indices(spectrum.size());
  std::erase_if(ions, [&](Index c) { return !(spectrum(c) > 0); });
  std::ranges::stable_sort(ions, std::greater{}, [&](Index c) { return spectrum(c); });
  ions.resize(std::min(ions.size(), count));
  std::ranges::sort(ions);
  return ions;
}

}  // namespace coelute::resolve
