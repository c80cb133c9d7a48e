#include "processing/resolve/automatic/decide/changed_spectrum.hpp"

#include <algorithm>
#include <cmath>

#include "processing/resolve/automatic/identify/odds.hpp"

namespace coelute::resolve {
namespace {

/// A spectrum changes by about this tangent with no cause that the run's other peaks would show.
constexpr double kUsualSpectrumChange = 0.02;
/// The same for a change that no other run shows.
constexpr double kPassingSpectrumChange = 0.012;

/// The largest change that recurs in another analyte of the run. No value if none does.
double change_of_others(const Target& target, Witnesses witnesses) {
  double largest = kNoValue;
  for (const Witness& witness : witnesses) {
    if (witness.recurs && witness.analyte() != target.analyte())
      largest = std::fmax(largest, witness.spectrum_change);
  }
  return largest;
}

/// A fault of the instrument or the eluent lasts, so it recurs in the batch. A new buffer or a
/// dirty source also changes the spectra of the run's other analytes, and of the checks.
double own_change_cost(const Target& target, const SpectrumChange& change, Witnesses witnesses) {
  const Witness& own = own_witness(witnesses, target.analyte());
  if (!own.recurs && std::isnan(own.known_change)) {
    return student_cost(target.gained(change.gained).norm() / kPassingSpectrumChange, 4);
  }
  // A large difference is as likely to be a matrix compound, so it vouches for no more.
  const double others =
      std::min(finite_or(change_of_others(target, witnesses), 0), kUnrelatedSpectra / 2);
  const double usual = std::max({kUsualSpectrumChange, finite_or(own.known_change, 0), others});
  return student_cost(target.gained(change.unexplained).norm() / usual, 2);
}

/// The cost that another compound has the peak's spectrum. That is the less likely if it is just
/// what a fault of the instrument, or a run that is known to hold the analyte, would give.
double stranger_cost(const Target& target, const SpectrumChange& change, const Witness& own) {
  const double gained = target.gained(change.gained).norm();
  const double unexplained = std::max(target.gained(change.unexplained).norm(), gained / 10);
  return target.stranger_cost(std::fmin(std::sqrt(gained * unexplained), own.from_known));
}

/// The cost that an interferent has the analyte's very profile by chance. It is small if the
/// interferents are so many that they imitate any profile.
double coincidence_cost(const Projection& run, const RunFit& fit, Index k) {
  const auto share_at = [&](double sigmas) {
    const Vector time = run.time.array() + sigmas * fit.peak(k).expected.shape->sigma_min();
    return share_apart_from_interferents(run, summed_profile(fit, with_lobes(fit, k), time));
  };
  const double elsewhere = std::min(share_at(-1), share_at(1));
  const double here = share_at(0);
  return std::clamp(2 * std::log(elsewhere / here), 0.0, 2 * kCoelutionCost);
}

void take_as_changed(Explanation& explanation, const Target& target, const SpectrumChange& change) {
  const Vector loading = explanation.fit->peak(target.member).loading.normalized();
  explanation.area /= 1 + loading.dot(change.gained_along * loading);
  // Other interferents could hold part of the change, and their crosstalk would then move the area.
  const Matrix& crosstalk = explanation.fit->crosstalk();
  const Vector real =
      explanation.fit->projection().compound_weight.cwiseProduct(crosstalk * loading);
  const double unseen =
      kUnseenChange * std::hypot(1.0, real.norm()) * target.gained(change.unexplained).norm();
  explanation.ambiguity_sd = std::hypot(explanation.ambiguity_sd, unseen * explanation.area);
  if (explanation.reading == Reading::as_standards) explanation.reading = Reading::changed_spectrum;
}

/// What it costs that the analyte, and an interferent with its very profile, are where they are.
/// The `changed` fit may have moved onto a neighbour. Then the analyte is where the other has it.
double cost_of_place(const Explanation& as_learned, const Explanation& changed,
                     const Target& target) {
  constexpr double kAnotherPeak = 1.5;  // In standard deviations.
  const Index k = target.member;
  const auto cost_in = [&](const RunFit& fit) {
    return shift_cost(fit, k, displacement(fit, k)) +
           coincidence_cost(*target.seen.as_learned.projection, fit, k);
  };
  const double apart = displacement(*as_learned.fit, k) - displacement(*changed.fit, k);
  return std::abs(apart) > kAnotherPeak * target.reference().shape.sigma_min()
             ? std::min(cost_in(*as_learned.fit), cost_in(*changed.fit))
             : cost_in(*changed.fit);
}

/// The analyte's share of the peak that the `changed` fit sees. If it is small, the interferent
/// keeps that peak's spectrum steady by itself.
double share_of(const Explanation& as_learned, const Explanation& changed) {
  const double whole = summed_area(*changed.fit, with_lobes(*changed.fit, changed.peaks.front()));
  return std::max(0.0, finite_or(as_learned.area / whole, 1));
}

/// True if the analyte is the lesser part of that peak, and the fit is sure of it all the same.
bool is_told_apart(const Explanation& as_learned, const Explanation& changed) {
  constexpr double kSignificant = 5;  // In standard deviations of its area.
  return as_learned.area > kSignificant * as_learned.sd() && share_of(as_learned, changed) < 0.5;
}

/// Both sets of fits explain the data equally well, so only their assumptions can decide. This
/// counts the costs of the fits `as_learned` from that of `changed`, the likeliest of the others.
void add_cost_of_interferent(std::vector<Explanation>& as_learned, const Explanation& changed,
                             const Target& target, const SpectrumChange& change,
                             Witnesses witnesses) {
  const Index k = target.member;
  const Witness& own = own_witness(witnesses, target.analyte());
  // If other analytes have changed as lastingly, each would need a compound of its own.
  const bool shared = own.recurs && std::isfinite(change_of_others(target, witnesses));
  // Another compound may elute anywhere.
  const double anywhere = changed.cost - shift_cost(*changed.fit, k, displacement(*changed.fit, k));
  const double compound = anywhere + (shared ? 2 : 1) * kCoelutionCost;
  const double stranger = compound + stranger_cost(target, change, own);
  const double coincidence = coincidence_cost(*target.seen.as_learned.projection, *changed.fit, k);
  // An interferent would not keep step with the analyte from sample to sample, nor be likely to add
  // just what a fault of the instrument adds.
  const double imitation = stranger_cost(target, change, own) -
                           target.stranger_cost(target.gained(change.gained).norm());
  const Explanation& best = as_learned.front();
  const double in_step = shared ? 1 : own.steady ? std::min(1.0, 2 * share_of(best, changed)) : 0;
  double beside =
      anywhere + cost_of_place(best, changed, target) + imitation + in_step * kCoelutionCost;
  // A close relative can imitate such a part, so absence stays plausible.
  if (is_told_apart(best, changed)) beside = std::min(beside, stranger - 1);
  const double least = best.cost;
  for (Explanation& explanation : as_learned) {
    // A small peak beside a large interferent is there all the same, if the fit is sure of it.
    const bool absent =
        explanation.area < std::min(changed.area / 5, kClearPeak * explanation.sd());
    explanation.cost += (absent ? std::min(stranger, compound + coincidence) : beside) - least;
    if (absent) explanation.reading = Reading::absent;
  }
  if (std::ranges::count(as_learned, Reading::absent, &Explanation::reading) == 0) {
    as_learned.push_back(
        {Reading::absent, stranger, 0, changed.noise_sd, 0, as_learned.front().fit});
  }
}

/// The peak's spectrum is too far from the analyte's for a change. So either an interferent has the
/// analyte's very profile, or it is the whole peak.
void add_stranger(std::vector<Explanation>& all, const Target& target, double difference) {
  const Explanation best = all.front();
  if (!(best.area > 3 * best.sd()) || difference < kUnrelatedSpectra / 2) return;
  const double coincidence = coincidence_cost(best.fit->projection(), *best.fit, target.member);
  // With no coincidence to explain, it stays just short of plausible.
  const double margin = kPlausibleMargin + 1 + target.stranger_cost(difference) - coincidence;
  all.push_back(
      {Reading::absent, best.cost + std::max(0.1, margin), 0, best.noise_sd, 0, best.fit});
}

}  // namespace

std::vector<Explanation> weigh_spectrum_change(std::vector<Explanation> as_learned,
                                               std::vector<Explanation> changed,
                                               const Target& target, Witnesses witnesses) {
  const SpectrumChange& change = target.seen.change.value();
  const double difference = target.gained(change.gained).norm();
  if (changed.empty() ||
      !(changed.front().area > 3 * changed.front().sd() && difference > kLeastSpectrumChange)) {
    add_stranger(as_learned, target, difference);
    sort_by_cost(as_learned);
    return as_learned;
  }
  add_cost_of_interferent(as_learned, changed.front(), target, change, witnesses);
  double cost = own_change_cost(target, change, witnesses);
  // The interferents that the change has taken away may have been needed after all.
  if (as_learned.front().reading != Reading::absent) {
    cost += std::max(0.0, changed.front().fit->surprise() - as_learned.front().fit->surprise() -
                              kPlausibleMargin);
  }
  for (Explanation& explanation : changed) {
    take_as_changed(explanation, target, change);
    explanation.cost += cost;
    as_learned.push_back(explanation);
  }
  sort_by_cost(as_learned);
  return as_learned;
}

}  // namespace coelute::resolve
