#include "processing/resolve/automatic/fit/fit_cost.hpp"

#include <algorithm>
#include <cmath>

#include "processing/resolve/automatic/fit/spectrum_change.hpp"
#include "processing/resolve/automatic/identify/odds.hpp"

namespace coelute::resolve {
namespace {

/// Dips and steps are rarer than peaks.
constexpr double kDipCost = 2;
constexpr double kStepCost = 9;

/// A negative area is noise up to a point, and beyond it a fault of the fit.
double negative_area_cost(const RunFit& fit, Index k) {
  const FittedPeak& peak = fit.peak(k);
  const double tallest =
      fit.projection().tallest() / (peak.expected.shape->height() * peak.loading.norm());
  return student_cost(std::min(0.0, peak.area / std::min(fit.area_sd({k}), tallest / 10) + 2), 10);
}

/// The cost of there being a compound like `j` at its place.
double rarity(const RunFit& fit, Index j) {
  const FittedPeak& peak = fit.peak(j);
  // Isomers and homologues accompany an analyte far more often than they replace it.
  const bool accompanies = fit.peak(peak.like).area > 0.05 * peak.area;
  const double likeness = accompanies ? -std::log(kIsomerChance) : stranger_spectrum_cost(0);
  return kCoelutionCost +
         (shows_own_spectrum(fit, j) ? 0 : fit.projection().spectral_power() * likeness);
}

/// A look-alike starts with its member's shape, but another compound may have any. Only one that is
/// fused with the member must keep near that shape, or it could take any part of the member.
double excused_shape_cost(const RunFit& fit, Index j) {
  constexpr double kFused = 2.5;  // In standard deviations.
  constexpr double kOtherShapeCost = 2;
  if (distance_from_member(fit, j) < kFused || fit.peak(j).area < 0) return 0;
  return std::max(0.0, fit.shape_cost(j) - kOtherShapeCost);
}

}  // namespace

double distance_from_member(const RunFit& fit, Index j) {
  const FittedPeak& peak = fit.peak(j);
  return std::abs(peak.present_form()(kShift) - fit.peak(peak.like).present_form()(kShift)) /
         peak.expected.shape->sigma_min();
}

bool is_recurring(const RunFit& fit, const FittedPeak& peak, const RecurringPeak& recurring) {
  return peak.kind == FittedPeak::Kind::look_alike && peak.area > 0 &&
         peak.loading.normalized().dot(fit.peak(recurring.like).loading.normalized()) > 0.999 &&
         recurring.is_at(peak.present_form()(kShift) - fit.prior().mean(kShift));
}

bool shows_own_spectrum(const RunFit& fit, Index j) {
  // The share of its profile that they leave: at most, and over that of the whole peak.
  constexpr double kImitated = 0.5;
  constexpr double kBetterImitated = 0.7;
  if (fit.crosstalk().size() == 0) return false;
  const Projection& run = fit.projection();
  const FittedPeak& member = fit.peak(fit.peak(j).like);
  const Vector own = fit.peak(j).profile(run.time);
  const Vector both = fit.peak(j).area * own + member.area * member.profile(run.time);
  return share_apart_from_interferents(run, own) <
         std::min(kImitated, kBetterImitated * share_apart_from_interferents(run, both));
}

double gain_of_recurring(const RunFit& fit, Index j) {
  const auto is_it = [&](const RecurringPeak& each) {
    return is_recurring(fit, fit.peak(j), each);
  };
  return std::ranges::any_of(fit.projection().recurring, is_it) ? rarity(fit, j) : 0;
}

double other_compound_cost(const RunFit& fit, Index j) { return rarity(fit, j) + kChanceGain; }

double look_alike_cost(const RunFit& fit, Index j) {
  return other_compound_cost(fit, j) - gain_of_recurring(fit, j) - excused_shape_cost(fit, j) +
         (fit.peak(j).area < 0 ? kDipCost : 0);
}

double total_cost(const RunFit& fit) {
  double cost = fit.cost() + kStepCost * static_cast<double>(fit.steps());
  for (Index j = 0; j < std::ssize(fit.peaks()); ++j) {
    if (fit.peak(j).kind == FittedPeak::Kind::member) cost += negative_area_cost(fit, j);
    if (fit.peak(j).kind == FittedPeak::Kind::look_alike) cost += look_alike_cost(fit, j);
  }
  return cost;
}

}  // namespace coelute::resolve
