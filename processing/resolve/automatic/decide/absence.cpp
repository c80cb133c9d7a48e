#include "processing/resolve/automatic/decide/absence.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "processing/resolve/automatic/fit/absence_screen.hpp"
#include "processing/resolve/automatic/identify/odds.hpp"
#include "processing/signal/baseline.hpp"

namespace coelute::resolve {
namespace {

/// Of the spectrum's strongest channel.
constexpr double kStrongChannel = 0.1;
/// The baseline under a crowd of peaks is uncertain by this share of their height.
constexpr double kCrowdedBaseline = 0.15;
constexpr double kBaselineStiffness = 30;  // In standard deviations of the peak.
/// A peak nearer than this, in standard deviations, has been weighed by the fit.
constexpr double kFittedReach = 5;
/// A peak table gives an area to about this share.
constexpr double kTableAreaSd = 0.05;

/// The largest area that leaves every channel non-negative once the analyte is taken out.
double largest_area(const Target& target, const Vector& profile, const Decomposition& parts) {
  const double step =
      (parts.time.maxCoeff() - parts.time(0)) / static_cast<double>(parts.time.size() - 1);
  const double sigma = target.reference().shape.sigma_min();
  const Matrix peaks =
      parts.signal - signal::penalised_baseline(parts.signal, kBaselineStiffness * sigma / step);
  const Vector dual = profile / profile.squaredNorm();
  const Vector under = peaks.transpose() * dual;
  const Vector noise =
      (target.region.noise.weighted_variance(target.seen.block.signal, parts.kept).transpose() *
       dual.cwiseAbs2())
          .cwiseSqrt();
  const Vector spectrum = parts.spectra.col(target.member);
  double bound = signal::kSaturated;
  for (Index c = 0; c < under.size(); ++c) {
    if (spectrum(c) < kStrongChannel * spectrum.maxCoeff()) continue;
    const double slack =
        4 * noise(c) + kCrowdedBaseline * peaks.col(c).cwiseAbs().maxCoeff() * dual.sum();
    bound = std::min(bound, (under(c) + slack) / spectrum(c));
  }
  return bound;
}

/// Confines the ambiguous part of an estimate to between zero and `bound`.
void truncate_to_bound(Explanation& estimate, double bound) {
  constexpr int kSteps = 200;
  const double sd = estimate.ambiguity_sd;
  if (!(bound > 0) || bound > estimate.area + 2 * sd) return;
  const double low = std::max(0.0, std::min(estimate.area, bound) - 6 * sd);
  const Eigen::ArrayXd areas = Eigen::ArrayXd::LinSpaced(kSteps, low, bound);
  const Eigen::ArrayXd exponent = -((areas - estimate.area) / sd).square() / 2;
  Eigen::ArrayXd density = (exponent - exponent.maxCoeff()).exp();
  density /= density.sum();
  const double mean = (density * areas).sum();
  // If the fit exceeds the bound, cutting it off must not make it look more precise than it was.
  const double overshoot = std::max(0.0, estimate.area - bound) / 2;
  estimate.ambiguity_sd = std::max(std::sqrt((density * (areas - mean).square()).sum()),
                                   std::min(overshoot, bound / 2));
  estimate.area = mean;
}

}  // namespace

void bound_by_emptiest_channel(std::vector<Explanation>& explanations, const Target& target,
                               const Decomposition& parts) {
  for (Explanation& explanation : explanations) {
    if (explanation.ambiguity_sd < std::max(0.1 * explanation.area, explanation.noise_sd)) continue;
    const Vector profile = explanation.fit->peak(target.member).profile(parts.time);
    truncate_to_bound(explanation, largest_area(target, profile, parts));
  }
}

void add_readings_of_ions(std::vector<Explanation>& explanations, const Target& target,
                          const Decomposition& parts) {
  constexpr double kIonsDisagree = 1.12;
  if (!target.region.takes_short_cuts) return;
  const Explanation best = explanations.front();
  const auto add = [&](double area) {
    explanations.push_back({area > 0 ? Reading::changed_spectrum : Reading::absent,
                            best.cost + kPlausibleMargin / 2, area, best.noise_sd, 0, best.fit});
  };
  if (target.seen.ion_support != signal::IonSupport::clean && best.area > 3 * best.noise_sd) {
    const double bound =
        largest_area(target, best.fit->peak(target.member).profile(parts.time), parts);
    if (2 * bound < best.area || target.seen.ion_support == signal::IonSupport::none) add(0);
  }
  if (!target.seen.areas_by_ion) return;
  const auto [least, most] = *target.seen.areas_by_ion;
  if (best.area < least / 2) add(least);
  if (target.reference().ions.value().may_be_shared && most > kIonsDisagree * least) {
    add(least);
    add(most);
  }
}

void add_distant_peaks(std::vector<Explanation>& explanations, const Target& target,
                       const PeakTable& table) {
  const Explanation best = explanations.front();
  const Region& region = target.region;
  const PeakShape& shape = target.reference().shape;
  const Vector own = region.spectra.col(target.member);
  Index base = 0;
  own.maxCoeff(&base);
  for (const signal::TablePeak& peak : table) {
    const double apex = peak.apex_min - target.seen.offset_min;
    const double shift = apex - shape.apex_min() - best.fit->prior().mean(kShift);
    if (region.on_own_ions && peak.spectrum(region.cells[base]) == 0) continue;
    const Vector spectrum = peak.spectrum(region.cells).cwiseProduct(region.noise.weight);
    const double area =
        std::sqrt(2 * std::numbers::pi) * peak.sigma_min() * spectrum.dot(own) / own.squaredNorm();
    if (std::abs(shift) < kFittedReach * shape.sigma_min() ||
        !(area > 5 * std::max(best.area, 3 * best.sd())) ||
        is_another_landmark(target.learned, target.analyte(), peak, target.seen.offset_min)) {
      continue;
    }
    const double difference = signal::spectral_difference(own, spectrum);
    const double stranger =
        kCoelutionCost + best.fit->projection().spectral_power() * target.stranger_cost(difference);
    const double moved =
        shift_cost(*best.fit, target.member, shift) + student_cost(difference / 0.05, 3);
    // Its shape has not been fitted, so it may be the rival but never the result.
    explanations.push_back({Reading::moved, best.cost + std::max(moved - stranger, 1e-3), area,
                            kTableAreaSd * area, 0, best.fit});
  }
}

}  // namespace coelute::resolve
