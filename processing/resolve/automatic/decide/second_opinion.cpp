#include "processing/resolve/automatic/decide/second_opinion.hpp"

#include <algorithm>
#include <cmath>

#include "processing/resolve/automatic/identify/odds.hpp"

namespace coelute::resolve {
namespace {

/// A fit whose shape misses the peak by more than this, in %, errs by about a third of that.
constexpr double kPoorShapePct = 3;
/// The integral takes over only if it is this many times as sure, so that the two seldom alternate.
constexpr double kClearlySurer = 1.3;
/// The fit's uncertainty is taken this many times, since it assumes a model.
constexpr double kFitMargin = 1.5;
/// How far the less sure measure stays behind while the two agree.
constexpr double kLead = kPlausibleMargin + 2.5;
/// An integral that is much less sure than this share is no witness against the fit.
constexpr double kCredibleIntegral = 0.025;
/// What a peak's time costs when it is as near as usual. The fit's cost holds as much.
constexpr double kUsualShiftCost = 2;

/// The readings' own standard deviations, weighted by their odds.
double usual_sd(const std::vector<Explanation>& explanations) {
  double sum = 0;
  double total = 0;
  for (const Explanation& each : explanations) {
    const double odds = std::exp(explanations.front().cost - each.cost);
    sum += odds * each.sd();
    total += odds;
  }
  return sum / total;
}

/// The surer of the two measures gives the result. The other becomes plausible too if they differ
/// by more than both their uncertainties explain, since then one of them is misled.
double cost_of(const Explanation& integral, const std::vector<Explanation>& explanations) {
  const Explanation& fitted = explanations.front();
  const double apart =
      (integral.area - fitted.area) / std::hypot(integral.sd(), kFitMargin * fitted.sd());
  const double lead = std::max(0.1, kLead - student_cost(apart, 4));
  // Its doubts are shares of its area, so an integral that has lost the peak would look sure.
  const double sd = integral.sd() * std::max(1.0, fitted.area / integral.area);
  if (kClearlySurer * sd < std::min(fitted.sd(), usual_sd(explanations))) return fitted.cost - lead;
  return fitted.cost + lead + squared(integral.sd() / integral.area / kCredibleIntegral);
}

}  // namespace

void weigh_integral(const std::optional<Integral>& integral, const IntegralCheck& check,
                    std::vector<Explanation>& explanations, Peak& peak) {
  Peak integrated = integral ? check.judged(*integral) : Peak{};
  const double error = check.fit_error(peak.area, integrated.area);
  const double misfit = peak.shape_misfit_pct > kPoorShapePct ? peak.shape_misfit_pct / 100 : 0;
  for (Explanation& each : explanations) {
    each.ambiguity_sd = std::hypot(each.ambiguity_sd, std::max(error, misfit / 3 * each.area));
  }
  Explanation found{Reading::as_standards, 0, integrated.area, integrated.area_sd,
                    integrated.ambiguity_sd};
  if (!integral || !std::isfinite(found.area + found.sd())) return;
  if (!explanations.empty()) {
    found.cost =
        cost_of(found, explanations) + std::max(0.0, integral->shift_cost - kUsualShiftCost);
  }
  if (explanations.empty() || found.cost < explanations.front().cost) {
    integrated.truncated = peak.truncated;
    integrated.ion_ratio_deviation_pct = peak.ion_ratio_deviation_pct;
    peak = std::move(integrated);
  }
  explanations.push_back(found);
}

}  // namespace coelute::resolve
