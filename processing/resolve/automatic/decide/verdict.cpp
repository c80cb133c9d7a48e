#include "processing/resolve/automatic/decide/verdict.hpp"

#include <algorithm>
#include <cmath>

#include "processing/resolve/automatic/identify/odds.hpp"

namespace coelute::resolve {

void give_verdict(std::span<const Explanation> explanations, Peak& peak) {
  constexpr double kTwoSided95 = 1.96;
  const Explanation& best = *std::ranges::min_element(explanations, {}, &Explanation::cost);
  double half_width = kTwoSided95 * best.sd();
  peak.reading = best.reading;
  for (const Explanation& other : explanations) {
    const double margin = other.cost - best.cost;
    if (!(margin < kPlausibleMargin)) continue;
    // As in a profile likelihood, a less likely reading is followed less far into its own errors.
    const double apart = std::abs(other.area - best.area);
    const double reach =
        apart + kTwoSided95 * other.sd() * std::sqrt(1 - margin / kPlausibleMargin);
    if (reach <= half_width) continue;
    half_width = reach;
    if (apart < kTwoSided95 * best.sd()) continue;
    peak.rival = other.reading;
    peak.rival_area = other.area;
    peak.rival_probability = 1 / (1 + std::exp(margin));
  }
  peak.area = best.area;
  peak.area_sd = best.noise_sd;
  peak.ambiguity_sd =
      std::sqrt(std::max(0.0, squared(half_width / kTwoSided95) - squared(best.noise_sd)));
}

Explanation reading_of_standard(std::span<const Explanation> explanations, double due_area) {
  constexpr double kUsualScatter = 0.03;
  return std::ranges::min(explanations, {}, [&](const Explanation& each) {
    const double miss = student_cost((each.area / due_area - 1) / kUsualScatter, 4);
    return each.cost + std::min(miss, kPlausibleMargin);
  });
}

}  // namespace coelute::resolve
