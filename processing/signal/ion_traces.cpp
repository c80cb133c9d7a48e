#include "processing/signal/ion_traces.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/linalg.hpp"
#include "processing/numeric/matrix.hpp"
#include "processing/numeric/order_statistics.hpp"
#include "processing/signal/baseline.hpp"
#include "processing/signal/block.hpp"
#include "processing/signal/noise.hpp"

namespace coelute::signal {
namespace {

/// One compound's ions differ in shape by up to this share, as from scan skew and a threshold.
constexpr double kSameShape = 0.04;
/// A misfit is noise up to this multiple of the variance, since that is only roughly known.
constexpr double kNoiseMargin = 2;
/// Two ions agree on an amount within this share of it, beyond their noise.
constexpr double kSameAmount = 0.07;
/// No other compound can take signal away. An ion under this share shows another spectrum.
constexpr double kMuchLower = 0.7;
/// Fewer ions than this cannot confirm one another.
constexpr std::size_t kFewestClean = 2;
/// A named ion has two votes, and another has one. Two ions alone may be one ion and its isotope.
constexpr std::size_t kFewestVotes = 3;

/// The derivative by a delay.
Vector by_delay(const Vector& time, const Vector& profile) {
  Vector slope(profile.size());
  for (Index t = 0; t < slope.size(); ++t) {
    const Index before = std::max<Index>(0, t - 1);
    const Index after = std::min(slope.size() - 1, t + 1);
    slope(t) = (profile(before) - profile(after)) / (time(after) - time(before));
  }
  return slope;
}

Indices where_clean(const std::vector<IonMatch>& matches) {
  Indices ions = numeric::first_indices(std::ssize(matches));
  std::erase_if(ions, [&](Index c) { return !matches[c].is_clean(); });
  return ions;
}

/// The ions' traces in units of amount, so that those of the compound alone are all equal.
struct Traces {
  Vector time;
  Matrix signal;
  Matrix variance;

  Vector mean_of(const Indices& ions) const {
    const Vector weights = variance(Eigen::all, ions).colwise().mean().cwiseInverse();
    return signal(Eigen::all, ions) * (weights / weights.sum());
  }

  /// Compares every ion with the mean of `ions`, whose own noise counts too.
  std::vector<IonMatch> matched_to(const Indices& ions) const {
    const Vector noise = variance(Eigen::all, ions).cwiseInverse().rowwise().sum().cwiseInverse();
    return match_ions(time, signal, variance.colwise() + noise, mean_of(ions));
  }

  Traces within(Interval core) const {
    const Index first = std::lower_bound(time.begin(), time.end(), core.low) - time.begin();
    const Index count =
        std::upper_bound(time.begin(), time.end(), core.high) - time.begin() - first;
    if (count < kFewestScans) return *this;
    return {time.segment(first, count), signal.middleRows(first, count),
            variance.middleRows(first, count)};
  }

  /// The ions that have the shape of the majority.
  Indices of_usual_shape() const {
    const Vector noise = variance.rowwise().mean() * (2 / static_cast<double>(signal.cols()));
    const Vector median = median_profile(signal, Vector::Ones(signal.cols()));
    const Indices first = where_clean(match_ions(time, signal, variance.colwise() + noise, median));
    return first.empty() ? first : where_clean(matched_to(first));
  }
};

double margin_of(const IonMatch& match) { return kSameAmount + 3 * match.amount_sd; }

std::size_t count_named(const Indices& ions, const Indices& named) {
  return std::ranges::count_if(ions, [&](Index c) { return std::ranges::count(named, c) > 0; });
}

/// The largest set of ions whose traces equal that of one of them. Ions that another compound
/// disturbs are seldom equal, since each gets another share of it. Empty if too few are.
Indices largest_equal_set(const Traces& traces, const Indices& named) {
  const Matrix products =
      numeric::gram_of(numeric::regressed_out(polynomial_basis(traces.time, 1), traces.signal));
  const Vector noise = traces.variance.colwise().sum();
  Indices best;
  std::size_t most_votes = kFewestVotes - 1;
  Indices lowest_first = numeric::first_indices(products.cols());
  std::ranges::stable_sort(lowest_first, {}, [&](Index c) { return products(c, c); });
  for (const Index founder : lowest_first) {
    // A noisy ion equals many others, and so shows nothing.
    if (noise(founder) > numeric::lower_median(noise)) continue;
    Indices equal = numeric::first_indices(products.cols());
    std::erase_if(equal, [&](Index c) {
      const double apart = products(c, c) + products(founder, founder) - 2 * products(c, founder);
      return apart - kNoiseMargin * (noise(c) + noise(founder)) >
             squared(kSameAmount) * products(founder, founder);
    });
    if (const std::size_t votes = equal.size() + count_named(equal, named); votes > most_votes)
      std::tie(most_votes, best) = std::pair(votes, std::move(equal));
  }
  return best;
}

/// Of `ions`, which have one shape, those that have the amount of the leading ones. Another
/// compound with the very same profile adds to the rest. But if most disagree, or one is far too
/// low, the spectrum has changed, and there are none.
Indices of_one_amount(const Indices& ions, const std::vector<IonMatch>& matches,
                      const Indices& named) {
  Indices agreeing = ions;
  std::erase_if(agreeing,
                [&](Index c) { return std::abs(matches[c].amount - 1) > margin_of(matches[c]); });
  // Where the named ions confirm it, a missing one may have been another compound's in the
  // standards.
  const bool is_confirmed = count_named(agreeing, named) >= kFewestClean;
  const bool lacks_one = std::ranges::any_of(ions, [&](Index c) {
    return matches[c].amount + 3 * matches[c].amount_sd < kMuchLower &&
           (!is_confirmed || count_named({c}, named) > 0);
  });
  return 2 * agreeing.size() > ions.size() && !lacks_one ? agreeing : Indices{};
}

/// Of the `ions` that are clean under the peak, those that are clean beside it too.
Indices clean_beside(const Indices& ions, const Traces& whole) {
  Indices clean;
  for (const Index place :
       Traces{whole.time, whole.signal(Eigen::all, ions), whole.variance(Eigen::all, ions)}
           .of_usual_shape())
    clean.push_back(ions[place]);
  return clean;
}

}  // namespace

bool IonMatch::is_clean() const { return misfit <= kSameShape * length; }

std::vector<IonMatch> match_ions(const Vector& time, const Matrix& signal, const Matrix& variance,
                                 const Vector& profile, Freedom freedom) {
  Matrix design = numeric::beside(profile, freedom == Freedom::lag ? Matrix(by_delay(time, profile))
                                                                   : polynomial_basis(time, 1));
  const Vector lengths = design.colwise().norm().cwiseMax(1e-300);
  design *= lengths.cwiseInverse().asDiagonal();
  const Matrix dual = numeric::solve_symmetric(numeric::gram_of(design), design.transpose());
  const Matrix terms = dual * signal;
  const Matrix term_sds = (dual.cwiseAbs2() * variance).cwiseSqrt();
  const Vector excess =
      (signal - design * terms).colwise().squaredNorm() - kNoiseMargin * variance.colwise().sum();
  std::vector<IonMatch> matches(signal.cols());
  for (Index c = 0; c < signal.cols(); ++c) {
    IonMatch& match = matches[c];
    match = {.amount = terms(0, c) / lengths(0),
             .amount_sd = term_sds(0, c) / lengths(0),
             .misfit = std::sqrt(std::max(0.0, excess(c))),
             .length = std::abs(terms(0, c))};
    if (freedom != Freedom::lag) continue;
    const Index last = design.cols() - 1;
    match.lag_min = terms(last, c) / lengths(last) / match.amount;
    match.lag_sd_min = term_sds(last, c) / lengths(last) / std::abs(match.amount);
  }
  return matches;
}

Vector median_profile(const Matrix& signal, const Vector& response) {
  Vector profile(signal.rows());
  std::vector<double> scan(signal.cols());
  for (Index t = 0; t < profile.size(); ++t) {
    for (Index c = 0; c < signal.cols(); ++c) scan[c] = signal(t, c) / response(c);
    profile(t) = numeric::nth_value(scan, (scan.size() - 1) / 2);
  }
  return profile;
}

IonConsensus ion_consensus(const Vector& time, const Matrix& signal, const Matrix& variance,
                           const Vector& response, const Indices& named, Interval core) {
  const Vector per_amount = response.cwiseMax(1e-6 * response.maxCoeff()).cwiseInverse();
  Traces whole{time, signal * per_amount.asDiagonal(),
               variance * per_amount.cwiseAbs2().asDiagonal()};
  for (auto ion : whole.signal.colwise()) ion.array() -= numeric::lower_quantile(ion, 0.2);
  const Traces under = whole.within(core);
  Indices leading = largest_equal_set(under, named);
  if (leading.empty()) leading = under.of_usual_shape();
  const Vector none = Vector::Constant(signal.cols(), kNoValue);
  IonConsensus found{numeric::first_indices(signal.cols()), IonSupport::none, none, none};
  if (leading.empty()) return found;
  const std::vector<IonMatch> matches = under.matched_to(leading);
  const Indices alike = where_clean(matches);
  for (const Index c : alike) {
    found.amounts(c) = matches[c].amount;
    found.amount_sds(c) = matches[c].amount_sd;
  }
  if (alike.size() < kFewestClean) return found;
  found.support = IonSupport::shape;
  const Indices agreeing = of_one_amount(alike, matches, named);
  // A changed spectrum keeps all its ions, so that the fit can see the change.
  found.clean = agreeing.empty() ? alike : agreeing;
  Indices throughout = clean_beside(found.clean, whole);
  if (throughout.size() <= kFewestClean) return found;
  found.clean = std::move(throughout);
  if (!agreeing.empty()) found.support = IonSupport::clean;
  return found;
}

}  // namespace coelute::signal
