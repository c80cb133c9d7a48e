#include "processing/resolve/automatic/identify/identify.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "processing/numeric/checks.hpp"
#include "processing/resolve/automatic/identify/odds.hpp"

namespace coelute::resolve {
namespace {

/// The error that all the stated times share is tried in these steps, as a share of the time.
constexpr double kStretchStep = 0.002;
constexpr int kStretchSteps = 20;
/// One stated time's own error: this share of it, and this many standard deviations of its peak.
constexpr double kOwnTimeError = 0.003;
constexpr double kOwnWidthError = 0.4;
/// The costs of two analytes in one peak, and of an analyte that the standards do not show.
constexpr double kSharingCost = 2;
constexpr double kMissingCost = 14;
/// Two peaks further apart than this, in standard deviations of their sum, would show two apexes.
constexpr double kWidestSharing = 3;
/// A second match that costs less than this above the best puts the identity in doubt.
constexpr double kDoubtfulMargin = 1.5;

/// An analyte, and what it may be matched to. The choice after the last candidate is none.
struct Choices {
  Index analyte = 0;
  double stated_min = 0;
  const std::vector<Candidate>* candidates = nullptr;
  bool follows_in_mixture = false;  ///< Its level rises together with that of the one before it.

  Index count() const { return std::ssize(*candidates) + 1; }
  const Candidate* at(Index i) const { return i + 1 < count() ? &(*candidates)[i] : nullptr; }
};

/// The time may have been noted from any of the standards.
double distance_cost(const Candidate& candidate, double stated_min) {
  const auto cost = [&](const TabledPeak& peak) {
    const double scale = std::hypot(kOwnTimeError * stated_min, kOwnWidthError * peak.sigma_min);
    return student_cost((peak.apex_min - stated_min) / scale, 3);
  };
  double least = cost(candidate);
  for (const auto& peak : candidate.followed) least = peak ? std::min(least, cost(*peak)) : least;
  return least;
}

/// A far smaller peak than its neighbours is more often an impurity than an analyte.
Vector own_costs(const Choices& choices, double stretch) {
  Vector costs = Vector::Constant(choices.count(), kMissingCost);
  for (Index i = 0; i + 1 < choices.count(); ++i) {
    const double smaller = std::log(choices.at(0)->height / choices.at(i)->height);
    costs(i) = distance_cost(*choices.at(i), choices.stated_min * (1 + stretch)) +
               std::min(squared(smaller) / 4, kMissingCost / 2);
  }
  return costs;
}

bool same_peak(const Candidate& first, const Candidate& second) {
  return std::abs(first.apex_min - second.apex_min) < std::min(first.sigma_min, second.sigma_min);
}

/// A row for each choice of `early`, and a column for each of `late`.
Matrix pair_costs(const Choices& early, const Choices& late) {
  Matrix costs = Matrix::Zero(early.count(), late.count());
  for (Index i = 0; i + 1 < early.count() && late.follows_in_mixture; ++i) {
    for (Index j = 0; j + 1 < late.count(); ++j) {
      const Candidate& first = *early.at(i);
      if (same_peak(first, *late.at(j))) {
        const bool fits = late.stated_min - early.stated_min < kWidestSharing * first.sigma_min;
        costs(i, j) = fits ? kSharingCost : signal::kSaturated;
      } else if (late.at(j)->apex_min < first.apex_min) {
        costs(i, j) = signal::kSaturated;
      }
    }
  }
  return costs;
}

/// For each choice of each analyte, the cost of the best match of the whole method that makes that
/// choice. This is the forward-backward form of dynamic programming.
std::vector<Vector> best_costs(std::span<const Choices> order, double stretch) {
  std::vector<Vector> own;
  std::vector<Vector> forward;
  for (std::size_t k = 0; k < order.size(); ++k) {
    forward.push_back(own.emplace_back(own_costs(order[k], stretch)));
    if (k == 0) continue;
    const Matrix paths = pair_costs(order[k - 1], order[k]).colwise() + forward[k - 1];
    forward[k] += paths.colwise().minCoeff().transpose();
  }
  Vector backward =
      Vector::Constant(order.back().count(), student_cost(stretch / kUsualTimeError, 2));
  for (std::size_t k = order.size(); k-- > 0;) {
    forward[k] += backward;
    if (k == 0) break;
    const Matrix paths =
        pair_costs(order[k - 1], order[k]).rowwise() + (own[k] + backward).transpose();
    backward = paths.rowwise().minCoeff();
  }
  return forward;
}

std::vector<Vector> best_costs(std::span<const Choices> order) {
  std::vector<Vector> best = best_costs(order, 0);
  for (int step = -kStretchSteps; step <= kStretchSteps; ++step) {
    const std::vector<Vector> costs = best_costs(order, kStretchStep * step);
    for (std::size_t k = 0; k < best.size(); ++k) best[k] = best[k].cwiseMin(costs[k]);
  }
  return best;
}

std::optional<Location> choose(const CandidateSearch& search, Vector costs) {
  Index best = 0;
  const double least = costs.minCoeff(&best);
  if (best == std::ssize(search.candidates)) return std::nullopt;
  Location location{search.candidates[best], search.top, search.cells, search.offsets_min};
  costs(best) = costs(costs.size() - 1) = signal::kSaturated;
  if (costs.minCoeff(&best) < least + kDoubtfulMargin) {
    location.other_candidate_min = search.candidates[best].apex_min;
  }
  return location;
}

/// The apex of the top standard's peak that is nearest to `location`. Unlike that of the level
/// image, it does not depend on where the search began.
double tabled_apex(const Location& location, const TabledStandards& standards) {
  const PeakTable& table = standards.tables[location.top];
  const auto distance = [&](const auto& peak) {
    return std::abs(peak.apex_min - location.apex_min);
  };
  const auto tabled = std::ranges::min_element(table, {}, distance);
  return tabled == table.end() || distance(*tabled) > location.sigma_min ? location.apex_min
                                                                         : tabled->apex_min;
}

/// Looks again around the peaks themselves, so that nothing that is learned depends on the stated
/// times.
void centre_on_peak(Location& location, const Method& method, Index a, const Vector& times,
                    const TabledStandards& standards) {
  const auto distance = [&](const auto& peak) {
    return std::abs(peak.apex_min - location.apex_min);
  };
  const CandidateSearch search = find_candidates(method, a, times, standards);
  const auto again = std::ranges::min_element(search.candidates, {}, distance);
  if (again == search.candidates.end() || !same_peak(*again, location)) return;
  location = {*again, search.top, search.cells, search.offsets_min, location.other_candidate_min};
}

/// Spreads analytes that share one peak over it, as far apart as the method states them.
void divide_peak(std::span<const Choices> sharing, std::vector<Identification>& found) {
  const double first = sharing.front().stated_min;
  const double last = sharing.back().stated_min;
  for (const Choices& choices : sharing) {
    Location& location = found[choices.analyte].location.value();
    const double offset = choices.stated_min - (first + last) / 2;
    const auto narrow = [&](TabledPeak& peak) {
      peak.apex_min += peak.lag_min + offset;
      peak.sigma_min = std::sqrt(std::max(squared(peak.sigma_min) - squared((last - first) / 2),
                                          squared(0.6 * peak.sigma_min)));
    };
    narrow(location);
    for (auto& peak : location.followed) {
      if (peak) narrow(*peak);
    }
  }
}

void divide_shared_peaks(std::span<const Choices> order, std::vector<Identification>& found) {
  const auto shares_with_next = [&](std::size_t k) {
    if (k + 1 == order.size() || !order[k + 1].follows_in_mixture) return false;
    const auto& early = found[order[k].analyte].location;
    const auto& late = found[order[k + 1].analyte].location;
    return early && late && same_peak(*early, *late);
  };
  for (std::size_t first = 0, last = 0; first < order.size(); first = ++last) {
    while (shares_with_next(last)) ++last;
    if (last > first) divide_peak(order.subspan(first, last - first + 1), found);
  }
}

/// The times of the three peaks of a standard that are nearest to `time_min`.
std::string nearest_peaks(PeakTable table, double time_min) {
  std::ranges::stable_sort(table, {},
                           [&](const auto& p) { return std::abs(p.apex_min - time_min); });
  std::vector<double> times;
  for (std::size_t i = 0; i < std::min<std::size_t>(3, table.size()); ++i) {
    times.push_back(table[i].apex_min);
  }
  std::ranges::sort(times);
  if (times.empty()) return "the top standard has no peak at all";
  return fmt::format("the nearest peaks of the top standard are at {:.4g} min",
                     fmt::join(times, ", "));
}

std::string why_not_found(const Analyte& analyte, Index a, const CandidateSearch& search,
                          const TabledStandards& standards) {
  if (std::ranges::none_of(standards.runs, [&](const StandardRun& s) { return s.levels(a) > 0; })) {
    return "no standard holds it";
  }
  const double stated = expected_time(analyte);
  if (std::isnan(stated)) return "the method gives it no retention time";
  if (search.cells.empty()) return fmt::format("no standard was measured at {:.4g} min", stated);
  return fmt::format(
      "{} near {:.4g} min, and {}",
      search.candidates.empty() ? "no peak rises with its level" : "no peak is left for it", stated,
      nearest_peaks(standards.tables[search.top], stated));
}

}  // namespace

std::vector<Identification> identify_analytes(const Method& method,
                                              const TabledStandards& standards,
                                              const Workspace& workspace) {
  std::vector<Identification> found(method.analytes.size());
  std::vector<CandidateSearch> searches(found.size());
  Vector times(found.size());
  std::ranges::transform(method.analytes, times.begin(), expected_time);
  workspace.for_each(found.size(), [&](std::size_t a) {
    if (workspace.out_of_time()) return;
    found[a].problem = numeric::failure_of(
        [&] { searches[a] = find_candidates(method, static_cast<Index>(a), times, standards); });
  });
  std::vector<Choices> order;
  for (Index a = 0; a < std::ssize(found); ++a) {
    if (searches[a].candidates.empty()) continue;
    order.push_back({a, expected_time(method.analytes[a]), &searches[a].candidates});
  }
  std::ranges::stable_sort(order, {}, &Choices::stated_min);
  for (std::size_t k = 1; k < order.size(); ++k) {
    order[k].follows_in_mixture =
        rise_together(standards.runs, order[k - 1].analyte, order[k].analyte);
  }
  const std::vector<Vector> costs = order.empty() ? std::vector<Vector>{} : best_costs(order);
  for (std::size_t k = 0; k < order.size(); ++k) {
    const Index a = order[k].analyte;
    const auto& location = found[a].location = choose(searches[a], costs[k]);
    if (location) times(a) = tabled_apex(*location, standards);
  }
  workspace.for_each(order.size(), [&](std::size_t k) {
    const Index a = order[k].analyte;
    if (auto& location = found[a].location)
      numeric::failure_of([&] { centre_on_peak(*location, method, a, times, standards); });
  });
  divide_shared_peaks(order, found);
  for (Index a = 0; a < std::ssize(found); ++a) {
    if (found[a].location || !found[a].problem.empty()) continue;
    found[a].problem = why_not_found(method.analytes[a], a, searches[a], standards);
  }
  return found;
}

}  // namespace coelute::resolve
