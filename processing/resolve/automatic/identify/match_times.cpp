#include "processing/resolve/automatic/identify/match_times.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/order_statistics.hpp"
#include "processing/resolve/automatic/identify/odds.hpp"

namespace coelute::resolve {
namespace {

/// The error that all the stated times share is tried in these steps, as a share of the time.
constexpr double kStretchStep = 0.002;
constexpr int kStretchSteps = 20;
/// One stated time's own error: this share of it, and this many standard deviations of its peak.
constexpr double kOwnTimeError = 0.003;
constexpr double kOwnWidthError = 0.4;
/// So many neighbouring times show their common error. One that is far rougher than they costs
/// this.
constexpr Index kTimesForTrend = 13;
constexpr double kRoughTimeCost = 2;
/// The costs of two analytes in one peak, and of an analyte that the standards do not show.
constexpr double kSharingCost = 2;
constexpr double kMissingCost = 14;
/// Two peaks further apart than this, in standard deviations of their sum, would show two apexes.
constexpr double kWidestSharing = 3;
/// A second match that costs less than this above the best puts the identity in doubt.
constexpr double kDoubtfulMargin = 1.5;

/// An analyte, and what it may be matched to. The choice after the last candidate is none.
struct Choices {
  const CandidateSearch* search = nullptr;
  double stated_min = 0;
  double scatter_min = kNoValue;  ///< Of the method's stated times, once that is known.
  Index chain = -1;
  bool follows_in_mixture = false;  ///< Only its order tells it from the one before it.

  Index count() const { return std::ssize(search->candidates) + 1; }
  const Candidate* at(Index i) const { return i + 1 < count() ? &search->candidates[i] : nullptr; }
};

/// The time may have been noted from any of the standards.
double distance_cost(const Candidate& candidate, double stated_min, double scatter_min) {
  const auto cost = [&](const TabledPeak& peak) {
    const double miss = peak.apex_min - stated_min;
    const double usual = std::hypot(kOwnTimeError * stated_min, kOwnWidthError * peak.sigma_min);
    const double shown = std::hypot(scatter_min, kOwnWidthError / 2 * peak.sigma_min);
    if (!(shown < usual)) return student_cost(miss / usual, 3);
    // One time may be as rough as usual, however exact the others are.
    return std::min(student_cost(miss / shown, 3),
                    student_cost(miss / usual, 3) + kRoughTimeCost + std::log(usual / shown));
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
    costs(i) =
        distance_cost(*choices.at(i), choices.stated_min * (1 + stretch), choices.scatter_min) +
        std::min(squared(smaller) / 4, kMissingCost / 2);
  }
  return costs;
}

/// An ion table has already divided what can be divided.
bool is_shared(const Choices& early, Index i, const Choices& late, Index j) {
  const bool one_table = early.search->basis == CandidateSearch::Basis::ion_table &&
                         late.search->basis == early.search->basis &&
                         late.search->top == early.search->top;
  return one_table ? early.at(i)->apex_min == late.at(j)->apex_min
                   : same_peak(*early.at(i), *late.at(j));
}

/// A row for each choice of `early`, and a column for each of `late`.
Matrix pair_costs(const Choices& early, const Choices& late) {
  Matrix costs = Matrix::Zero(early.count(), late.count());
  for (Index i = 0; i + 1 < early.count() && late.follows_in_mixture; ++i) {
    for (Index j = 0; j + 1 < late.count(); ++j) {
      const Candidate& first = *early.at(i);
      if (is_shared(early, i, late, j)) {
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

TimeMatch choose(const Choices& choices, Vector costs) {
  Index best = 0;
  const double least = costs.minCoeff(&best);
  TimeMatch match{choices.at(best)};
  costs(best) = costs(costs.size() - 1) = signal::kSaturated;
  // The weakest of the named ions is noisy, so one peak may show two apexes.
  for (Index i = 0; match.candidate && i + 1 < choices.count(); ++i) {
    if (choices.search->basis == CandidateSearch::Basis::named_ions &&
        same_peak(*match.candidate, *choices.at(i)))
      costs(i) = signal::kSaturated;
  }
  if (match.candidate && costs.minCoeff(&best) < least + kDoubtfulMargin)
    match.other_candidate_min = choices.at(best)->apex_min;
  return match;
}

/// Many analytes show how the stated times err: by a trend, which is taken out of them, and by a
/// scatter about it. False if they are too few.
bool correct_times(std::span<Choices> order, const std::vector<Vector>& costs) {
  std::vector<std::pair<double, double>> errors;  // By stated time.
  for (std::size_t k = 0; k < order.size(); ++k) {
    if (const Candidate* found = choose(order[k], costs[k]).candidate)
      errors.emplace_back(order[k].stated_min, found->apex_min / order[k].stated_min - 1);
  }
  if (std::ssize(errors) < kTimesForTrend) return false;
  std::ranges::sort(errors);
  const auto trend_at = [&](double time) {
    const auto place = std::ranges::lower_bound(errors, std::pair(time, 0.0)) - errors.begin();
    const auto first =
        std::clamp<Index>(place - kTimesForTrend / 2, 0, std::ssize(errors) - kTimesForTrend);
    std::vector<double> near;
    for (Index i = first; i < first + kTimesForTrend; ++i) near.push_back(errors[i].second);
    return numeric::lower_median(near);
  };
  std::vector<double> misses;
  misses.reserve(errors.size());
  for (const auto& [time, error] : errors)
    misses.push_back(std::abs(error - trend_at(time)) * time);
  const double scatter = 2 * numeric::lower_median(misses);
  for (Choices& choices : order) {
    choices.stated_min *= 1 + trend_at(choices.stated_min);
    choices.scatter_min = scatter;
  }
  return true;
}

/// Analytes that may be found on the same peaks, each chain in the order of its stated times. Those
/// that name no ions are one chain.
std::vector<Choices> in_chains(const Method& method, std::span<const CandidateSearch> searches) {
  std::vector<Choices> order;
  for (const CandidateSearch& search : searches) {
    if (!search.candidates.empty())
      order.push_back({&search, expected_time(method.analytes[search.analyte])});
  }
  std::ranges::stable_sort(order, {}, &Choices::stated_min);
  for (auto late = order.begin(); late != order.end(); ++late) {
    if (late->search->basis != CandidateSearch::Basis::named_ions) continue;
    late->chain = late->search->analyte;
    for (auto early = late;
         early-- != order.begin() && early->search->range.high > late->search->range.low;) {
      if (early->chain < 0 || !share_most_ions(early->search->cells, late->search->cells)) continue;
      late->chain = early->chain;
      break;
    }
  }
  std::ranges::stable_sort(order, {}, &Choices::chain);
  return order;
}

}  // namespace

bool same_peak(const TabledPeak& first, const TabledPeak& second) {
  return std::abs(first.apex_min - second.apex_min) < std::min(first.sigma_min, second.sigma_min);
}

std::vector<TimeMatch> match_times(const Method& method, std::span<const CandidateSearch> searches,
                                   const std::vector<StandardRun>& standards) {
  std::vector<TimeMatch> matches(searches.size());
  std::vector<Choices> order = in_chains(method, searches);
  if (order.empty()) return matches;
  for (std::size_t k = 1; k < order.size(); ++k) {
    order[k].follows_in_mixture =
        order[k - 1].chain == order[k].chain &&
        rise_together(standards, order[k - 1].search->analyte, order[k].search->analyte);
  }
  std::vector<Vector> costs = best_costs(order);
  if (correct_times(order, costs)) costs = best_costs(order, 0);
  for (std::size_t k = 0; k < order.size(); ++k) {
    TimeMatch& match = matches[order[k].search->analyte] = choose(order[k], costs[k]);
    if (k + 1 < order.size() && order[k + 1].follows_in_mixture)
      match.next_in_mixture = order[k + 1].search->analyte;
  }
  return matches;
}

}  // namespace coelute::resolve
