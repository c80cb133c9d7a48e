#include "processing/resolve/automatic/decide/verdict.hpp"

#include <algorithm>
#include <cmath>

#include "processing/resolve/automatic/identify/odds.hpp"

namespace coelute::resolve {

namespace {

/// Readings that differ by less than this share measure the same peak, and only divide it a little
/// differently from its surroundings.
constexpr double kSamePeak = 0.2;

bool is_same_peak(const Explanation& other, const Explanation& chosen) {
  return std::abs(other.area - chosen.area) <= kSamePeak * std::abs(chosen.area);
}

/// Weighted by their odds, so that the result does not jump when two of them change places.
double mean_area_around(const Explanation& best, std::span<const Explanation> explanations) {
  double sum = 0;
  double total = 0;
  for (const Explanation& other : explanations) {
    if (!is_same_peak(other, best) || !(other.cost < best.cost + kPlausibleMargin)) continue;
    const double odds = std::exp(best.cost - other.cost);
    sum += odds * other.area;
    total += odds;
  }
  return finite_or(sum / total, best.area);
}

}  // namespace

void give_verdict(std::span<const Explanation> explanations, Peak& peak) {
  constexpr double kTwoSided95 = 1.96;
  const Explanation& best = *std::ranges::min_element(explanations, {}, &Explanation::cost);
  const double area = mean_area_around(best, explanations);
  double half_width = std::abs(best.area - area) + kTwoSided95 * best.sd();
  peak.reading = best.reading;
  for (const Explanation& other : explanations) {
    const double margin = other.cost - best.cost;
    if (!(margin < kPlausibleMargin)) continue;
    // As in a profile likelihood, a less likely reading is followed less far into its own errors.
    const double reach = std::abs(other.area - area) +
                         kTwoSided95 * other.sd() * std::sqrt(1 - margin / kPlausibleMargin);
    if (reach <= half_width) continue;
    half_width = reach;
    if (std::abs(other.area - best.area) < kTwoSided95 * best.sd()) continue;
    peak.rival = other.reading;
    peak.rival_area = other.area;
    peak.rival_probability = 1 / (1 + std::exp(margin));
  }
  peak.area = area;
  peak.area_sd = best.noise_sd;
  peak.ambiguity_sd =
      std::sqrt(std::max(0.0, squared(half_width / kTwoSided95) - squared(best.noise_sd)));
}

void keep_readings_of_standard(std::vector<Explanation>& explanations, double due_area) {
  constexpr double kUsualScatter = 0.03;
  const Explanation chosen = std::ranges::min(explanations, {}, [&](const Explanation& each) {
    const double miss = student_cost((each.area / due_area - 1) / kUsualScatter, 4);
    return each.cost + std::min(miss, kPlausibleMargin);
  });
  std::erase_if(explanations, [&](const Explanation& each) {
    return each.area != chosen.area && !is_same_peak(each, chosen);
  });
}

}  // namespace coelute::resolve
