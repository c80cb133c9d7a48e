#include "processing/resolve/automatic/learn/elution_spread.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <string>

namespace coelute::resolve {
namespace {

/// The usual figures below count as much as this many standards.
constexpr double kWeightOfUsual = 1.5;
/// A peak this many standard deviations from the run's other peaks is taken to be disturbed itself.
constexpr double kDiscordant = 3;
/// Even neighbours differ by this share of a change that the whole run shows.
constexpr double kUnsharedChange = 0.15;

Elution usual_scatter(const PeakShape& shape) { return {0.3 * shape.sigma_min(), 0.03, 0.04}; }
Elution usual_jitter(const PeakShape& shape) { return {0.08 * shape.sigma_min(), 0.012, 0.025}; }
Elution usual_between_days(const PeakShape& shape) { return {0.7 * shape.sigma_min(), 0.07, 0.12}; }

/// Estimates a variance from deviations that were themselves measured with error.
class Spread {
 public:
  explicit Spread(const Elution& usual_sd)
      : usual_(usual_sd.cwiseAbs2()),
        sum_(kWeightOfUsual * usual_),
        count_(Elution::Constant(kWeightOfUsual)) {}

  void add(const Elution& deviation, const Elution& error_variance) {
    const Elution weight = usual_.cwiseQuotient(usual_ + error_variance);
    sum_ += weight.cwiseProduct(deviation.cwiseAbs2() - error_variance);
    count_ += weight;
  }

  Elution variance() const { return sum_.cwiseMax(kWeightOfUsual * usual_).cwiseQuotient(count_); }

 private:
  Elution usual_;
  Elution sum_;
  Elution count_;
};

struct DayMean {
  Elution sum = Elution::Zero();
  double count = 0;
};

/// The further apart two peaks are, the less of a change in elution they share.
double relative_distance(double first_min, double second_min) {
  return std::abs(first_min - second_min) / std::max({first_min, second_min, 1e-9});
}

Elution pair_variance(const Reference& first, const Reference& second, const Elution& scatter) {
  const double apart = relative_distance(first.shape.apex_min(), second.shape.apex_min());
  const Elution usual = usual_jitter(first.shape).cwiseAbs2() +
                        usual_jitter(second.shape).cwiseAbs2() +
                        squared(apart) * scatter.cwiseAbs2();
  Spread spread(usual.cwiseSqrt());
  for (const StandardPeak& peak : first.peaks) {
    const auto other = std::ranges::find(second.peaks, peak.standard, &StandardPeak::standard);
    if (other != second.peaks.end()) {
      spread.add(peak.elution - other->elution, peak.variance + other->variance);
    }
  }
  return spread.variance();
}

struct ElutionEstimate {
  double value = 0;
  double variance = 0;
};

/// A weighted mean that discounts discordant members. They err together in part, so the result is
/// never taken to be much better than the best of them.
ElutionEstimate consensus(const std::vector<ElutionEstimate>& estimates, double prior_variance) {
  std::vector<double> weights;
  weights.reserve(estimates.size());
  for (const ElutionEstimate& e : estimates) weights.push_back(1 / e.variance);
  ElutionEstimate mean;
  for (int pass = 0; pass < 4; ++pass) {
    double total = 0;
    double sum = 0;
    for (std::size_t i = 0; i < estimates.size(); ++i) {
      total += weights[i];
      sum += weights[i] * estimates[i].value;
    }
    mean = {sum / total, std::max(1 / total, 0.4 / *std::ranges::max_element(weights))};
    for (std::size_t i = 0; i < estimates.size(); ++i) {
      const ElutionEstimate& e = estimates[i];
      const double from_others = squared(e.value - mean.value) / e.variance;
      const double from_prior = squared(e.value) / (e.variance + prior_variance);
      const double surprise = std::max(from_others, pass == 0 ? from_prior : 0);
      weights[i] = 1 / (e.variance * std::max(1.0, surprise / squared(kDiscordant) * 2));
    }
  }
  return mean;
}

}  // namespace

Elution matrix_effect_sd(const PeakShape& shape) { return {0.05 * shape.sigma_min(), 0.01, 0.02}; }

ElutionSpread::ElutionSpread(const std::vector<Reference>& references,
                             const std::vector<StandardRun>& standards)
    : references_(references) {
  for (const Reference& reference : references) {
    std::map<std::string, DayMean> days;
    for (const StandardPeak& peak : reference.peaks) {
      DayMean& day = days[standards[peak.standard].set];
      day.sum += peak.elution;
      day.count += 1;
    }
    Spread within(usual_scatter(reference.shape));
    for (const StandardPeak& peak : reference.peaks) {
      const auto& [sum, count] = days[standards[peak.standard].set];
      if (count < 2) continue;
      within.add((peak.elution - sum / count) * std::sqrt(count / (count - 1)), peak.variance);
    }
    Spread between(usual_between_days(reference.shape));
    for (const auto& [name, day] : days) {
      if (days.size() > 1) between.add(day.sum / day.count, Elution::Zero());
    }
    scatter_.emplace_back(within.variance().cwiseSqrt());
    between_days_.emplace_back(
        between.variance().cwiseSqrt().cwiseMax(usual_between_days(reference.shape)));
  }
}

Elution ElutionSpread::difference(Index first, Index second) const {
  return pair_variance(references_[first], references_[second],
                       scatter_[first].cwiseMax(scatter_[second]))
      .cwiseSqrt();
}

ElutionPrior ElutionSpread::prior(Index analyte, std::span<const MeasuredElution> others) const {
  ElutionPrior prior{.run_sd = scatter_[analyte], .batch_sd = between_days_[analyte]};
  std::array<std::vector<ElutionEstimate>, 3> by_term;
  for (const MeasuredElution& other : others) {
    Elution unshared = Elution::Constant(kUnsharedChange);
    unshared(kShift) += relative_distance(references_[analyte].shape.apex_min(),
                                          references_[other.analyte].shape.apex_min());
    const Elution variance = other.variance + unshared.cwiseProduct(other.elution).cwiseAbs2() +
                             difference(analyte, other.analyte).cwiseAbs2();
    for (Index e = 0; e < 3; ++e) by_term.at(e).push_back({other.elution(e), variance(e)});
  }
  for (Index e = 0; e < 3 && !others.empty(); ++e) {
    const std::vector<ElutionEstimate>& estimates = by_term.at(e);
    const double open = squared(prior.run_sd(e)) + squared(prior.batch_sd(e));
    const ElutionEstimate told = consensus(estimates, open);
    const double trust = open / (open + told.variance);
    prior.mean(e) = trust * told.value;
    prior.run_sd(e) = std::hypot((1 - trust) * prior.run_sd(e), trust * std::sqrt(told.variance));
    prior.batch_sd(e) *= 1 - trust;
  }
  return prior;
}

}  // namespace coelute::resolve
