#include "processing/resolve/automatic/identify/alignment.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "processing/numeric/order_statistics.hpp"
#include "processing/resolve/automatic/identify/odds.hpp"

namespace coelute::resolve {
namespace {

/// A run is followed if it moves by up to this share of the time, or this many tolerances.
constexpr double kFarthestShare = 0.15;
constexpr double kFarthestTolerances = 25;
/// Of the top standard's height. Weaker peaks are too common in a matrix to be evidence.
constexpr double kLeastHeight = 0.02;
/// A run may move in step or in proportion, or in between, so a large move fits less exactly.
constexpr double kToleranceOfMove = 0.1;
/// Where a table has more peaks than this, the rest show how tall the ripples of its baseline are.
constexpr std::size_t kMostLandmarks = 40;
constexpr std::size_t kMostProposals = 200;
/// A proposal within this share of a tolerance of an earlier one would come to the same.
constexpr double kSameProposal = 0.2;

/// A peak that a landmark could be.
struct Match {
  std::size_t landmark = 0;
  double offset_min = 0;
  double odds = 0;  ///< For the landmark against chance, if their times agree exactly.
};

/// The length of a peak's spectrum on the cells that the landmark is compared on.
double length_for(const Landmark& landmark, const signal::TablePeak& peak, double whole_length) {
  if (landmark.ions.empty()) return whole_length;
  double sum = 0;
  for (const Index cell : landmark.ions) sum += squared(peak.spectrum(cell));
  return std::sqrt(sum);
}

std::vector<Match> matches_of(std::span<const Landmark> landmarks, const PeakTable& table,
                              Interval span) {
  std::vector<double> lengths;
  for (const signal::TablePeak& peak : table) lengths.push_back(peak.spectrum.norm());
  std::vector<Match> matches;
  for (std::size_t m = 0; m < landmarks.size(); ++m) {
    const Landmark& landmark = landmarks[m];
    const double least = kLeastHeight * landmark.spectrum.norm();
    std::vector<const signal::TablePeak*> tall;
    for (std::size_t i = 0; i < table.size(); ++i) {
      if (length_for(landmark, table[i], lengths[i]) > least) tall.push_back(&table[i]);
    }
    const double per_min = static_cast<double>(1 + tall.size()) / (span.high - span.low);
    const double reach =
        std::max(kFarthestShare * landmark.apex_min, kFarthestTolerances * landmark.tolerance_min);
    for (const signal::TablePeak* peak : tall) {
      const double offset = peak->apex_min - landmark.apex_min;
      if (std::abs(offset) > reach) continue;
      const double chance = per_min * std::sqrt(2 * std::numbers::pi) * landmark.tolerance_min;
      const bool one_channel = peak->spectrum.size() == 1 || landmark.ions.size() == 1;
      const double likeness =
          one_channel ? 1 : spectral_odds(landmark.difference_to(peak->spectrum));
      if (likeness > chance / 10) matches.push_back({m, offset, likeness / chance});
    }
  }
  return matches;
}

/// Scores `proposal`, and moves it to the mean of the matches that support it.
Alignment weigh(Alignment proposal, std::span<const Landmark> landmarks,
                std::span<const Match> matches) {
  std::vector<double> odds(landmarks.size());
  std::vector<double> misses(landmarks.size());
  for (const Match& match : matches) {
    const Landmark& landmark = landmarks[match.landmark];
    const double expected = proposal.offset_at(landmark.apex_min);
    const double tolerance = std::hypot(landmark.tolerance_min, kToleranceOfMove * expected);
    const double miss = match.offset_min - expected;
    const double here = match.odds * std::exp(-student_cost(miss / tolerance, 5)) *
                        landmark.tolerance_min / tolerance;
    odds[match.landmark] += here;
    misses[match.landmark] += here * miss;
  }
  double miss = 0;
  double found = 1e-9;
  std::vector<double> surprises;
  for (std::size_t m = 0; m < landmarks.size(); ++m) {
    const Landmark& landmark = landmarks[m];
    // Each landmark is as likely to be in the run as not.
    proposal.support_by_landmark.emplace_back(landmark.analyte, std::log1p(odds[m]));
    proposal.support += proposal.support_by_landmark.back().second;
    const double weight = 1 / ((1 + odds[m]) * squared(landmark.tolerance_min));
    miss += weight * misses[m];
    found += weight * odds[m];
    const double usual = std::max(landmark.tolerance_min, kUsualTimeError * landmark.apex_min);
    surprises.push_back(student_cost(proposal.offset_at(landmark.apex_min) / usual, kShiftFreedom));
  }
  proposal.support -= numeric::lower_quantile(surprises, 0.75);
  proposal.shift_min += miss / found;
  return proposal;
}

}  // namespace

double Landmark::difference_to(const Vector& other) const {
  return ions.empty() ? signal::spectral_difference(spectrum, other)
                      : signal::spectral_difference(spectrum(ions), other(ions));
}

bool Alignment::holds_without(const Indices& analytes) const {
  double others = 0;
  for (const auto& [analyte, gain] : support_by_landmark) {
    if (std::ranges::count(analytes, analyte) == 0) others += gain;
  }
  return std::min(others, support) > kPlausibleMargin / 2;
}

std::vector<Landmark> landmarks_of(const PeakTable& table) {
  std::vector<Landmark> landmarks;
  if (table.empty()) return landmarks;
  std::vector<double> heights;
  for (const signal::TablePeak& peak : table) heights.push_back(peak.height);
  std::ranges::sort(heights, std::greater{});
  double least = kLeastHeight * heights[std::min<std::size_t>(1, heights.size() / 4)];
  if (heights.size() > kMostLandmarks) {
    // If hardly a peak stands out from those, they are no ripples but a crowd of compounds.
    const double ripple = heights[kMostLandmarks];
    least = std::max(least, heights[2] > 3 * ripple ? 3 * ripple : ripple);
  }
  for (const signal::TablePeak& peak : table) {
    if (peak.height < least) continue;
    landmarks.push_back({peak.apex_min, kApexTolerance * peak.sigma_min(), peak.spectrum});
  }
  return landmarks;
}

Alignment align(std::span<const Landmark> landmarks, const PeakTable& table, Interval span) {
  std::vector<Match> matches = matches_of(landmarks, table, span);
  std::ranges::stable_sort(matches, std::greater{}, &Match::odds);
  Alignment still = weigh({}, landmarks, matches);
  Alignment best{.support = still.support, .support_by_landmark = still.support_by_landmark};
  std::vector<Alignment> tried;
  for (const Match& match : std::span(matches).first(std::min(matches.size(), kMostProposals))) {
    const Landmark& landmark = landmarks[match.landmark];
    const double time = std::max(landmark.apex_min, 1e-9);
    for (const Alignment& proposal : {Alignment{.shift_min = match.offset_min},
                                      Alignment{.stretch = match.offset_min / time}}) {
      const auto repeats = [&](const Alignment& other) {
        return std::abs(other.shift_min - proposal.shift_min) +
                   std::abs(other.stretch - proposal.stretch) * span.high <
               kSameProposal * landmark.tolerance_min;
      };
      if (std::ranges::any_of(tried, repeats)) continue;
      tried.push_back(proposal);
      Alignment weighed = weigh(proposal, landmarks, matches);
      if (weighed.support > best.support) best = std::move(weighed);
    }
  }
  best.support -= still.support;
  for (std::size_t m = 0; m < landmarks.size(); ++m)
    best.support_by_landmark[m].second -= still.support_by_landmark[m].second;
  return best;
}

}  // namespace coelute::resolve
