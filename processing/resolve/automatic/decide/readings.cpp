#include "processing/resolve/automatic/decide/readings.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "processing/numeric/interpolate.hpp"
#include "processing/resolve/automatic/identify/odds.hpp"

namespace coelute::resolve {
namespace {

/// A look-alike within this many standard deviations may be a lobe of the analyte's own peak.
constexpr double kFarthestLobe = 6;
/// The cost of a peak of any shape, when no other peak says whether the run is sound. The further
/// apart its lobes are, the more it costs, on the scale of this many standard deviations.
constexpr double kChangedShapeCost = 10.5;
constexpr double kSlightChangeCost = 5;  // For a peak that is hardly deformed.
constexpr double kLobeDistance = 2.5;
/// A peak is pure if the interferents cannot imitate this share of its profile.
constexpr double kPurePeak = 0.6;
constexpr double kLeastLobe = 0.05;  // Of the whole area.
/// Two peaks are deformed alike, or unlike, if their deformations differ by these shares.
constexpr double kAlikeShare = 0.2;
constexpr double kUnlikeShare = 0.5;
/// What each such peak takes from that cost, or adds to it.
constexpr double kAlikeGain = 8;
constexpr double kUnlikeCost = 4;
/// Sound peaks differ from the standards' by this much, as the length of a `deformation`.
constexpr double kUsualDeformation = 0.3;

/// A spectrum changes by about this tangent with no cause that the run's other peaks would show.
constexpr double kUsualSpectrumChange = 0.02;
/// The same for a change that no other run shows.
constexpr double kPassingSpectrumChange = 0.012;
/// A peak stands this many times its uncertainty above zero before it is a witness.
constexpr double kClearPeak = 8;
/// Further from its expected time than this, in standard deviations of the peak, it has moved.
constexpr double kMovedShift = 1.5;

double displacement(const RunFit& fit, Index k) {
  return fit.peak(k).elution(kShift) - fit.prior().mean(kShift);
}

double distance_between(const RunFit& fit, Index k, Index j) {
  return (fit.peak(j).present_form()(kShift) - fit.peak(k).present_form()(kShift)) /
         fit.peak(k).expected.shape->sigma_min();
}

/// Member `k`, then the look-alikes that could be its lobes.
Indices with_lobes(const RunFit& fit, Index k) {
  Indices peaks{k};
  for (Index j = fit.member_count(); j < std::ssize(fit.peaks()); ++j) {
    const FittedPeak& other = fit.peak(j);
    const bool alike = other.loading.normalized().dot(fit.peak(k).loading.normalized()) > 0.999;
    if (other.kind == FittedPeak::Kind::look_alike && alike && other.area > 0 &&
        std::abs(distance_between(fit, k, j)) < kFarthestLobe) {
      peaks.push_back(j);
    }
  }
  return peaks;
}

/// Of `peaks`, as an area of the first.
double summed_area(const RunFit& fit, const Indices& peaks) {
  double signal = 0;
  for (const Index j : peaks) signal += fit.peak(j).area * fit.peak(j).loading.norm();
  return signal / fit.peak(peaks.front()).loading.norm();
}

Vector summed_profile(const RunFit& fit, const Indices& peaks, const Vector& time) {
  Vector sum = Vector::Zero(time.size());
  for (const Index j : peaks)
    sum += fit.peak(j).area * fit.peak(j).loading.norm() * fit.peak(j).profile(time);
  return sum;
}

Vector quantiles_of(const Vector& time, const Vector& profile) {
  constexpr std::array kShares{0.08, 0.2, 0.35, 0.5, 0.65, 0.8, 0.92};
  Vector sums = profile.cwiseMax(0);
  for (Index t = 1; t < sums.size(); ++t) sums(t) += sums(t - 1);
  Vector places(kShares.size());
  for (Index i = 0; i < places.size(); ++i) {
    const double level = kShares[i] * sums(sums.size() - 1);
    const Index t = std::clamp<Index>(
        std::lower_bound(sums.begin(), sums.end(), level) - sums.begin(), 1, sums.size() - 1);
    places(i) = time(t) -
                (time(t) - time(t - 1)) * finite_or((sums(t) - level) / (sums(t) - sums(t - 1)), 0);
  }
  return places;
}

/// How far the quantiles of the sum of `peaks` lie from the standards', in min.
Vector quantile_shifts(const RunFit& fit, const Indices& peaks) {
  const FittedPeak& member = fit.peak(peaks.front());
  const Interval span = member.expected.shape->around(14, 16);
  const Vector time = Vector::LinSpaced(120, span.low, span.high);
  const FittedPeak usual{.expected = member.expected, .area = summed_area(fit, peaks)};
  return quantiles_of(time, summed_profile(fit, peaks, time)) -
         quantiles_of(time, usual.profile(time));
}

Vector deformation_of(const RunFit& fit, const Indices& peaks) {
  const Vector shifts = quantile_shifts(fit, peaks);
  return (shifts.array() - shifts.mean()) / fit.peak(peaks.front()).expected.shape->sigma_min();
}

/// A fault of the column or the solvent deforms all of a run's peaks alike.
double changed_shape_cost(const Vector& deformation, Index analyte,
                          std::span<const Witness> witnesses) {
  double evidence = 0;
  for (const Witness& witness : witnesses) {
    if (witness.elution.analyte == analyte || !witness.is_likely) continue;
    const double share =
        (deformation - witness.deformation).norm() / std::max(deformation.norm(), 1e-9);
    const double unlike =
        std::clamp((share - kAlikeShare) / (kUnlikeShare - kAlikeShare), 0.0, 1.0);
    // One peak that agrees says more than several that do not, since faults hit early peaks most.
    const double cost = unlike * kUnlikeCost - (1 - unlike) * kAlikeGain;
    evidence = evidence == 0 ? cost : std::min(evidence, cost);
  }
  const double size = deformation.norm() / kUsualDeformation;
  const double alone = std::min(kChangedShapeCost, kSlightChangeCost + 1.5 * student_cost(size, 3));
  return std::max(kSlightChangeCost / 2, alone + std::min(1.0, squared(size)) * evidence);
}

Explanation explanation_of(const RunFit& fit, const Indices& peaks, Reading reading, double cost) {
  const double noise = fit.noise_sd(peaks);
  return {reading,
          cost,
          summed_area(fit, peaks),
          noise,
          std::sqrt(std::max(0.0, squared(fit.area_sd(peaks)) - squared(noise))),
          &fit};
}

/// The fit as it stands: the member is the analyte, and its look-alikes are other compounds.
Explanation as_fitted(const RunFit& fit, Index k) {
  const Indices peaks = with_lobes(fit, k);
  const bool seen = fit.peak(k).area > 3 * fit.area_sd({k});
  Reading reading = Reading::as_standards;
  if (peaks.size() > 1) reading = seen ? Reading::look_alike : Reading::absent;
  if (seen &&
      std::abs(displacement(fit, k)) > kMovedShift * fit.peak(k).expected.shape->sigma_min()) {
    reading = Reading::moved;
  }
  return explanation_of(fit, {k}, reading, total_cost(fit));
}

/// The member and its lobes are all the analyte. One cost then replaces those of their shapes.
Explanation as_one_peak(const RunFit& fit, const Target& target,
                        std::span<const Witness> witnesses) {
  const Index k = target.member;
  const Indices peaks = with_lobes(fit, k);
  const double area = summed_area(fit, peaks);
  double cost =
      total_cost(fit) + changed_shape_cost(deformation_of(fit, peaks), target.analyte(), witnesses);
  double reach = 0;
  for (const Index j : peaks) {
    cost -= fit.shape_cost(j) + (j == k ? 0 : look_alike_cost(fit, j));
    if (j == k || fit.peak(j).area < kLeastLobe * area) continue;
    reach = std::max(reach, std::abs(distance_between(fit, k, j)));
    if (shows_own_spectrum(fit, j)) cost += kAlikeGain;
  }
  // A peak that only changes its shape keeps one spectrum throughout.
  const Projection& run = fit.projection();
  if (run.interferents.cols() > 0 &&
      share_apart_from_interferents(run, summed_profile(fit, peaks, run.time)) < kPurePeak) {
    cost += kUnlikeCost;
  }
  // Either its main lobe or its middle is where the analyte is expected.
  const double middle = quantile_shifts(fit, peaks).mean() - fit.prior().mean(kShift);
  const double main = fit.peak(k).area > area / 3 ? displacement(fit, k) : middle;
  cost += squared(reach / kLobeDistance) / 2 +
          std::min(shift_cost(fit, k, main), shift_cost(fit, k, middle));
  return explanation_of(fit, peaks, Reading::changed_shape, cost);
}

void sort_by_cost(std::vector<Explanation>& all) {
  std::ranges::stable_sort(all, {}, &Explanation::cost);
}

std::vector<Explanation> explain_fits(const Fits& fits, const Target& target,
                                      std::span<const Witness> witnesses) {
  std::vector<Explanation> all;
  for (const RunFit& fit : fits) {
    all.push_back(as_fitted(fit, target.member));
    const Indices peaks = with_lobes(fit, target.member);
    if (summed_area(fit, peaks) > kClearPeak * fit.area_sd(peaks))
      all.push_back(as_one_peak(fit, target, witnesses));
  }
  sort_by_cost(all);
  return all;
}

/// A fault of the instrument or the eluent lasts, so it recurs in the batch. A new buffer or a
/// dirty source also changes the spectra of the run's other analytes, and of the checks.
double changed_spectrum_cost(const Target& target, const SpectrumChange& change,
                             std::span<const Witness> witnesses, double known_change) {
  double usual = std::max(kUsualSpectrumChange, known_change);
  bool lasting = known_change > 0;
  for (const Witness& witness : witnesses) {
    if (!witness.recurs) continue;
    if (witness.elution.analyte == target.analyte()) {
      lasting = true;
    } else {
      // A large difference is as likely to be a matrix compound, so it vouches for no more.
      usual = std::max(usual, std::min(witness.spectrum_change, kUnrelatedSpectra / 2));
    }
  }
  if (lasting) return student_cost(target.gained(change.unexplained).norm() / usual, 2);
  return student_cost(target.gained(change.gained).norm() / kPassingSpectrumChange, 4);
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

/// Both sets of fits explain the data equally well, so only their assumptions can decide. All costs
/// are counted from that of the peak as the analyte with a changed spectrum.
std::vector<Explanation> weigh_change(std::vector<Explanation> learned,
                                      std::vector<Explanation> changed, const Target& target,
                                      const SpectrumChange& change, double change_cost) {
  const Explanation own = changed.front();
  const Index k = target.member;
  // Under the other readings the peak is another compound's, which may elute anywhere.
  const double anywhere = own.cost - shift_cost(*own.fit, k, displacement(*own.fit, k));
  const double stranger =
      anywhere + kCoelutionCost + stranger_spectrum_cost(target.gained(change.gained).norm());
  const double coincidence = coincidence_cost(*target.seen.as_learned.projection, *own.fit, k);
  const double least = learned.front().cost;
  for (Explanation& explanation : learned) {
    const bool absent = explanation.area < own.area / 5;
    const double shared = own.cost + coincidence;
    explanation.cost +=
        (absent ? std::min(stranger, anywhere + kCoelutionCost + coincidence) : shared) - least;
    if (absent) explanation.reading = Reading::absent;
  }
  if (std::ranges::count(learned, Reading::absent, &Explanation::reading) == 0) {
    learned.push_back({Reading::absent, stranger, 0, own.noise_sd, 0, learned.front().fit});
  }
  // The interferents that the change has taken away may have been needed after all.
  if (learned.front().reading != Reading::absent) {
    change_cost +=
        std::max(0.0, own.fit->surprise() - learned.front().fit->surprise() - kPlausibleMargin);
  }
  for (Explanation& explanation : changed) {
    take_as_changed(explanation, target, change);
    explanation.cost += change_cost;
    learned.push_back(explanation);
  }
  sort_by_cost(learned);
  return learned;
}

/// If the standards leave open how two neighbours share their signal, the error cancels only in a
/// sample that has them in the standards' proportions.
void add_division_error(Explanation& explanation, const Target& target) {
  const RunFit& fit = *explanation.fit;
  const PeakShape& shape = target.reference().shape;
  const auto is_fused = [&](const UnlistedPeak& other) {
    return std::abs(other.form(kShift) - shape.apex_min()) < kLobeDistance * shape.sigma_min();
  };
  if (std::ranges::any_of(target.reference().unlisted, is_fused)) {
    // The sample's own fit corrects most of this error, through the crosstalk.
    constexpr double kMostLeft = 0.015;
    explanation.ambiguity_sd =
        std::hypot(explanation.ambiguity_sd,
                   std::min(target.reference().division_sd, kMostLeft) * explanation.area);
  }
  for (Index j = 0; j < fit.member_count(); ++j) {
    if (j == target.member || std::abs(distance_between(fit, target.member, j)) > kFarthestLobe)
      continue;
    const Reference& other = target.learned.references[target.region.analytes[j]];
    const double shared =
        std::min(target.reference().division_sd * shape.top_area(),
                 other.division_sd * other.shape.top_area() * fit.peak(j).loading.norm() /
                     fit.peak(target.member).loading.norm());
    const double imbalance =
        explanation.area / shape.top_area() - fit.peak(j).area / other.shape.top_area();
    explanation.ambiguity_sd = std::hypot(explanation.ambiguity_sd, shared * imbalance);
  }
}

}  // namespace

double Explanation::sd() const { return std::hypot(noise_sd, ambiguity_sd); }

Vector Target::gained(const Matrix& change) const {
  return change * seen.as_learned.projection->loadings.col(member).normalized();
}

double shift_cost(const RunFit& fit, Index member, double shift_min) {
  return student_cost(shift_min / std::sqrt(fit.elution_prior_variance(member)(kShift)),
                      kShiftFreedom);
}

std::vector<Explanation> explain(const Target& target, std::span<const Witness> witnesses,
                                 double known_change) {
  const Observation& seen = target.seen;
  std::vector<Explanation> all = explain_fits(seen.as_learned.fits, target, witnesses);
  if (seen.change && !seen.changed.fits.empty()) {
    std::vector<Explanation> changed = explain_fits(seen.changed.fits, target, witnesses);
    if (changed.front().area > 3 * changed.front().sd() &&
        target.gained(seen.change->gained).norm() > kLeastSpectrumChange) {
      const double cost = changed_spectrum_cost(target, *seen.change, witnesses, known_change);
      all = weigh_change(std::move(all), std::move(changed), target, *seen.change, cost);
    }
  }
  for (Explanation& explanation : all) add_division_error(explanation, target);
  return all;
}

std::optional<Witness> witness_of(const Target& target, std::span<const Explanation> explanations) {
  // A peak speaks for a changed spectrum however unlikely that seems in its own run, or no change
  // could ever be confirmed by several peaks together.
  const auto is_clear = [&](const Explanation& e) {
    const bool changed = &e.fit->projection() == target.seen.changed.projection.get();
    return (changed || e.cost < explanations.front().cost + kPlausibleMargin) &&
           e.area > kClearPeak * e.noise_sd && e.area > 2 * e.sd() &&
           e.fit->peak(target.member).area > 0;
  };
  const auto chosen = std::ranges::find_if(explanations, is_clear);
  if (chosen == explanations.end() || !target.seen.block.saturated_times.empty())
    return std::nullopt;
  const RunFit& fit = *chosen->fit;
  const Index k = target.member;
  // The prior is divided out, so that it is not counted twice.
  const Elution prior = fit.elution_prior_variance(k);
  const Elution posterior = fit.elution_variance(k).cwiseMin(0.9 * prior);
  const Elution informed = Elution::Ones() - posterior.cwiseQuotient(prior);
  Witness witness{
      {target.analyte(),
       fit.prior().mean + (fit.peak(k).elution - fit.prior().mean).cwiseQuotient(informed),
       posterior.cwiseQuotient(informed)},
      deformation_of(fit, with_lobes(fit, k))};
  for (const Explanation& other : explanations) {
    const double odds = std::exp(chosen->cost - other.cost);
    witness.elution.variance +=
        odds / (1 + odds) * (other.fit->peak(k).elution - fit.peak(k).elution).cwiseAbs2();
  }
  // It says nothing of the elution, though, if it is probably another compound.
  witness.is_likely = chosen->cost < explanations.front().cost + kPlausibleMargin;
  if (target.seen.change && !target.seen.changed.fits.empty()) {
    witness.gained = target.gained(target.seen.change->gained);
    witness.spectrum_change = target.gained(target.seen.change->unexplained).norm();
  }
  const bool usable = witness.elution.elution.allFinite() && witness.elution.variance.allFinite() &&
                      witness.deformation.allFinite();
  return usable ? std::optional(witness) : std::nullopt;
}

}  // namespace coelute::resolve
