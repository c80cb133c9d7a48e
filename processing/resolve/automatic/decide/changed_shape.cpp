#include "processing/resolve/automatic/decide/changed_shape.hpp"

#include <algorithm>
#include <cmath>

#include "processing/resolve/automatic/identify/odds.hpp"

namespace coelute::resolve {
namespace {

/// The cost of a peak of any shape when nothing says whether the run is sound, and of one that is
/// hardly deformed. The further apart its lobes are, the more it costs, on the scale of this many
/// standard deviations.
constexpr double kChangedShapeCost = 10.5;
constexpr double kSlightChangeCost = 5;
constexpr double kLobeDistance = 2.5;
/// What it takes from that cost if another peak is deformed alike, and adds to it if none is.
constexpr double kAlikeGain = 8;
constexpr double kUnlikeCost = 4;
/// What each further sign takes: a second such peak, or lobes that are steady through the batch.
constexpr double kFurtherGain = 5.5;
/// A peak is pure if the interferents cannot imitate this share of its profile.
constexpr double kPurePeak = 0.6;

/// A fault of the column or the solvent deforms all of a run's peaks alike.
double cost_from_witnesses(const Deformation& deformation, Index analyte, Witnesses witnesses) {
  const Witness& own = own_witness(witnesses, analyte);
  std::vector<double> unlike = unlikeness(deformation, analyte, witnesses);
  // Two neighbours may give two peaks the same shoulder by chance, but not in run after run.
  for (double& each : unlike) each = std::max(each, own.usually_unlike);
  // One peak that agrees says more than several that do not, since faults hit early peaks most.
  double cost = unlike.empty() ? 0 : unlike[0] * kUnlikeCost - (1 - unlike[0]) * kAlikeGain;
  if (unlike.size() > 1) cost -= (1 - unlike[1]) * kFurtherGain;
  return own.steady_lobes ? std::min(cost, 0.0) - kFurtherGain : cost;
}

/// `reach` is the distance to its farthest lobe, in standard deviations.
double changed_shape_cost(const Deformation& deformation, double reach, Index analyte,
                          Witnesses witnesses) {
  const double size = deformation.size() / kUsualDeformation;
  const double alone =
      std::min(kChangedShapeCost, kSlightChangeCost + 1.5 * student_cost(size, 3)) +
      squared(reach / kLobeDistance) / 2;
  const double witnessed =
      std::min(1.0, squared(size)) * cost_from_witnesses(deformation, analyte, witnesses);
  // Without lobes, the fit's own priors already follow the witnesses.
  return std::max(reach > 0 ? 0 : kSlightChangeCost / 2, alone + witnessed);
}

}  // namespace

Explanation as_one_peak(const RunFit& fit, const Target& target, Witnesses witnesses) {
  const Index k = target.member;
  const Indices peaks = with_lobes(fit, k);
  const double area = summed_area(fit, peaks);
  // One cost replaces those of their shapes.
  double cost = total_cost(fit);
  double reach = 0;
  for (const Index j : peaks) {
    cost -= fit.shape_cost(j) + (j == k ? 0 : look_alike_cost(fit, j));
    if (j == k || fit.peak(j).area < kLeastLobe * area) continue;
    reach = std::max(reach, std::abs(distance_between(fit, k, j)));
    // A lobe that recurs is as much a lasting fault as a compound of the batch.
    cost -= gain_of_recurring(fit, j);
    if (shows_own_spectrum(fit, j)) cost += kAlikeGain;
  }
  // A peak that only changes its shape keeps one spectrum throughout.
  const Projection& run = fit.projection();
  if (run.interferents.cols() > 0 &&
      share_apart_from_interferents(run, summed_profile(fit, peaks, run.time)) < kPurePeak) {
    cost += kUnlikeCost;
  }
  const Deformation deformation = deformation_of(fit, peaks);
  // Either its main lobe or its middle is where the analyte is expected.
  const double middle = deformation.mean_shift_min - fit.prior().mean(kShift);
  const double main = fit.peak(k).area > area / 3 ? displacement(fit, k) : middle;
  cost += changed_shape_cost(deformation, reach, target.analyte(), witnesses) +
          std::min(shift_cost(fit, k, main), shift_cost(fit, k, middle));
  return explanation_of(fit, peaks, Reading::changed_shape, cost);
}

std::optional<Explanation> as_split_peak(const RunFit& fit, const Target& target,
                                         Witnesses witnesses) {
  Indices peaks{target.member};
  double cost = total_cost(fit);
  for (const Lobe& lobe : lobes_of(fit, target.member)) {
    auto shared = std::ranges::count_if(witnesses, [&](const Witness& witness) {
      return witness.analyte() != target.analyte() && has_one_like(witness.lobes, lobe);
    });
    // Among many peaks, a few have such a lobe by chance.
    shared = std::max<std::ptrdiff_t>(0, shared - std::ssize(witnesses) / 5);
    const Witness& own = own_witness(witnesses, target.analyte());
    const bool lasts = has_one_like(own.lasting_lobes, lobe);
    if ((!lasts && (shared == 0 || own.usually_unlike > 0.5)) || shows_own_spectrum(fit, lobe.peak))
      continue;
    const double gain = (shared > 0 ? kAlikeGain : 0) + (shared > 1 ? kFurtherGain : 0) +
                        (lasts ? kFurtherGain : 0);
    cost += std::max(0.0, kChangedShapeCost + squared(lobe.distance / kLobeDistance) / 2 - gain) -
            other_compound_cost(fit, lobe.peak);
    peaks.push_back(lobe.peak);
  }
  if (peaks.size() == 1) return std::nullopt;
  return explanation_of(fit, peaks, Reading::changed_shape, cost);
}

}  // namespace coelute::resolve
