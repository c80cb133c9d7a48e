#include "processing/resolve/automatic/decide/witness.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "processing/resolve/automatic/identify/odds.hpp"

namespace coelute::resolve {
namespace {

/// Two peaks are deformed alike, or unlike, if their deformations differ by these shares.
constexpr double kAlikeShare = 0.2;
constexpr double kUnlikeShare = 0.5;
/// Lobes that lie close together all look like a mere broadening, so their shares count too.
constexpr double kWeightOfLobeShare = 2.5;
/// Two changes of spectrum are much the same, or agree closely, within these shares of their
/// length.
constexpr double kSameChange = 0.6;
constexpr double kSteadyChange = 0.35;
/// A lobe is steady if it keeps its share to within this, while the area changes by this factor.
constexpr double kSteadyShare = 0.03;
constexpr double kChangedArea = 1.35;
/// Fewer runs than this show nothing usual.
constexpr std::ptrdiff_t kFewestRuns = 3;
constexpr std::ptrdiff_t kMostWitnesses = 24;

/// One analyte's witnesses throughout a batch.
using Series = std::vector<Witness*>;

/// True if `test` holds for at least `fewest` of `series`, and for half of the others than `own`.
template <class Test>
bool is_usual(const Series& series, std::ptrdiff_t fewest, Test test) {
  const auto count = std::ranges::count_if(series, test);
  return count >= fewest && 2 * (count - 1) >= std::ssize(series) - 1;
}

/// A changed spectrum in a check or a standard cannot be another compound's.
void compare_spectra(Series series) {
  std::erase_if(series, [](const Witness* witness) { return witness->gained.size() == 0; });
  for (Witness* own : series) {
    const auto distance = [&](const Witness* other) {
      return other->gained.size() == own->gained.size() ? (other->gained - own->gained).norm()
                                                        : kNoValue;
    };
    const double length = own->gained.norm();
    own->recurs =
        is_usual(series, 2, [&](const Witness* w) { return distance(w) < kSameChange * length; });
    own->steady = is_usual(series, kFewestRuns,
                           [&](const Witness* w) { return distance(w) < kSteadyChange * length; });
    for (const Witness* known : series) {
      if (!known->is_known) continue;
      own->known_change = std::fmax(own->known_change, known->spectrum_change);
      own->from_known = std::fmin(own->from_known, distance(known));
    }
  }
}

/// Another compound would not keep step with the analyte from sample to sample.
void compare_lobes(const Series& series) {
  const auto with_lobes = std::ranges::count_if(
      series, [](const Witness* each) { return std::isfinite(each->deformation.front_share); });
  for (Witness* own : series) {
    const auto alike = [&](const Witness* other) {
      return std::abs(other->deformation.front_share - own->deformation.front_share) < kSteadyShare;
    };
    const auto at_another_area = [&](const Witness* other) {
      return alike(other) && std::abs(std::log(other->area / own->area)) > std::log(kChangedArea);
    };
    // Among shares that vary at random, half can agree by chance.
    const bool nearly_all = 4 * std::ranges::count_if(series, alike) >= 3 * with_lobes;
    own->steady_lobes = nearly_all && is_usual(series, kFewestRuns, alike) &&
                        std::ranges::any_of(series, at_another_area);
  }
}

/// The same for each lobe by itself, which holds even if other compounds lie close by.
void find_lasting_lobes(const Series& series) {
  std::vector<Lobe> lasting;
  for (const Witness* own : series) {
    for (const Lobe& lobe : own->lobes) {
      const auto has_it = [&](const Witness* other) { return has_one_like(other->lobes, lobe); };
      const auto at_another_area = [&](const Witness* other) {
        return has_it(other) && other->main_area > kChangedArea * own->main_area;
      };
      if (is_usual(series, kFewestRuns, has_it) && std::ranges::any_of(series, at_another_area))
        lasting.push_back(lobe);
    }
  }
  for (Witness* witness : series) witness->lasting_lobes = lasting;
}

}  // namespace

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
      deformation_of(fit, with_lobes(fit, k)),
      summed_area(fit, with_lobes(fit, k)),
      lobes_of(fit, k)};
  witness.main_area = fit.peak(k).area;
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
                      witness.deformation.shifts.allFinite();
  return usable ? std::optional(witness) : std::nullopt;
}

Witnesses nearest_witnesses(Witnesses all, std::size_t region) {
  const auto count = std::min(std::ssize(all), kMostWitnesses);
  const auto place = std::ranges::lower_bound(all, region, {}, &Witness::region) - all.begin();
  return all.subspan(std::clamp<std::ptrdiff_t>(place - count / 2, 0, std::ssize(all) - count),
                     count);
}

const Witness& own_witness(Witnesses witnesses, Index analyte) {
  static const Witness kNone;
  const auto own = std::ranges::find(witnesses, analyte, &Witness::analyte);
  return own == witnesses.end() ? kNone : *own;
}

std::vector<double> unlikeness(const Deformation& deformation, Index analyte, Witnesses witnesses) {
  std::vector<double> all;
  for (const Witness& witness : witnesses) {
    if (witness.analyte() == analyte || !witness.is_likely) continue;
    const double share = std::fmax(
        (deformation.shifts - witness.deformation.shifts).norm() /
            std::max(deformation.size(), 1e-9),
        kWeightOfLobeShare * std::abs(deformation.front_share - witness.deformation.front_share));
    all.push_back(std::clamp((share - kAlikeShare) / (kUnlikeShare - kAlikeShare), 0.0, 1.0));
  }
  std::ranges::sort(all);
  return all;
}

void compare_witnesses(std::span<std::vector<Witness>* const> runs) {
  std::map<Index, Series> by_analyte;
  std::map<Index, std::vector<double>> unlike_by_analyte;
  for (std::vector<Witness>* run : runs) {
    for (Witness& witness : *run) {
      by_analyte[witness.analyte()].push_back(&witness);
      if (!(witness.deformation.size() > kUsualDeformation)) continue;
      const std::vector<double> unlike = unlikeness(witness.deformation, witness.analyte(),
                                                    nearest_witnesses(*run, witness.region));
      if (!unlike.empty()) unlike_by_analyte[witness.analyte()].push_back(unlike.front());
    }
  }
  for (const auto& [analyte, series] : by_analyte) {
    compare_spectra(series);
    compare_lobes(series);
    find_lasting_lobes(series);
    const Vector unlike = numeric::to_vector(unlike_by_analyte[analyte]);
    if (unlike.size() < kFewestRuns) continue;
    for (Witness* witness : series) witness->usually_unlike = unlike.mean();
  }
}

}  // namespace coelute::resolve
