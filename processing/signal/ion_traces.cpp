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
constexpr double kSameAmount = 0.1;
/// No other compound can take signal away. An ion under this share shows another spectrum.
constexpr double kMuchLower = 0.7;
/// Fewer ions than this cannot confirm one another.
constexpr std::size_t kFewestClean = 2;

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

double margin_of(const IonMatch& match, double usual) {
  return kSameAmount * std::abs(usual) + 3 * match.amount_sd;
}

/// True if the `named` ions have one clear peak, in their usual ratios.
bool named_ions_agree(const Traces& core, const Indices& named) {
  if (named.size() < kFewestClean) return false;
  const std::vector<IonMatch> matches = core.matched_to(named);
  return std::ranges::all_of(named, [&](Index c) {
    const IonMatch& match = matches[c];
    return match.is_clean() && match.amount_sd < kSameAmount &&
           std::abs(match.amount - 1) < margin_of(match, 1);
  });
}

/// Leaves out the ions that are too high, since another compound with the very same profile adds to
/// them. If most disagree, or one is far too low, the spectrum has changed and all must stay.
Indices without_high_ions(const Indices& ions, const std::vector<IonMatch>& matches) {
  std::vector<double> amounts;
  for (const Index c : ions) amounts.push_back(matches[c].amount);
  const double usual = numeric::lower_median(amounts);
  Indices agreeing;
  for (const Index c : ions) {
    const IonMatch& match = matches[c];
    if (match.amount + 3 * match.amount_sd < kMuchLower * usual) return ions;
    if (match.amount - usual < margin_of(match, usual)) agreeing.push_back(c);
  }
  const auto close = std::ranges::count_if(
      agreeing, [&](Index c) { return usual - matches[c].amount < margin_of(matches[c], usual); });
  return 2 * close > std::ssize(ions) ? agreeing : ions;
}

/// Of `ions`, which are clean under the peak, those that are clean beside it too, if enough are.
Indices also_clean_beside(const Indices& ions, const Traces& whole) {
  const Indices usual =
      Traces{whole.time, whole.signal(Eigen::all, ions), whole.variance(Eigen::all, ions)}
          .of_usual_shape();
  if (usual.size() <= kFewestClean) return ions;
  Indices clean;
  for (const Index place : usual) clean.push_back(ions[place]);
  return clean;
}

}  // namespace

bool IonMatch::is_clean() const { return misfit <= kSameShape * length; }

std::vector<IonMatch> match_ions(const Vector& time, const Matrix& signal, const Matrix& variance,
                                 const Vector& profile, Lags lags) {
  Matrix design = numeric::beside(profile, polynomial_basis(time, 1));
  if (lags == Lags::fitted) design = numeric::beside(design, by_delay(time, profile));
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
    if (lags == Lags::none) continue;
    const Index last = design.cols() - 1;
    match.lag_min = terms(last, c) / lengths(last) / match.amount;
    match.lag_sd_min = term_sds(last, c) / lengths(last) / std::abs(match.amount);
  }
  return matches;
}

Vector median_profile(const Matrix& signal, const Vector& response) {
  Vector profile(signal.rows());
  Vector scan(signal.cols());
  const Index middle = (scan.size() - 1) / 2;
  for (Index t = 0; t < profile.size(); ++t) {
    scan = signal.row(t).transpose().cwiseQuotient(response);
    std::nth_element(scan.begin(), scan.begin() + middle, scan.end());
    profile(t) = scan(middle);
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
  const Indices leading = named_ions_agree(under, named) ? named : under.of_usual_shape();
  const Vector none = Vector::Constant(signal.cols(), kNoValue);
  IonConsensus found{numeric::first_indices(signal.cols()), none, none};
  if (leading.empty()) return found;
  const std::vector<IonMatch> matches = under.matched_to(leading);
  const Indices alike = where_clean(matches);
  for (const Index c : alike) {
    found.amounts(c) = matches[c].amount;
    found.amount_sds(c) = matches[c].amount_sd;
  }
  if (alike.size() >= kFewestClean)
    found.clean = also_clean_beside(without_high_ions(alike, matches), whole);
  return found;
}

}  // namespace coelute::signal
