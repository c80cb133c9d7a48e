#include "processing/resolve/automatic/fit/observation.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/checks.hpp"
#include "processing/numeric/interpolate.hpp"
#include "processing/resolve/automatic/fit/absence_screen.hpp"
#include "processing/resolve/automatic/fit/admission.hpp"
#include "processing/resolve/automatic/fit/clean_ions.hpp"
#include "processing/signal/peak_table.hpp"

namespace coelute::resolve {
namespace {

/// Unrelated optical spectra are often nearly parallel; unrelated mass spectra seldom are.
constexpr double kOpticalCrosstalkSd = 2;
constexpr double kMassCrosstalkSd = 1;
/// As a tangent. A peak whose spectrum differs by more is another compound.
constexpr double kMostOwnChange = 0.5;
/// An unlisted peak of the standards is left to the interferents if this share of its spectrum
/// lies outside the analytes'.
constexpr double kVisibleShare = 0.05;
/// How it may move against the analytes. The shift is in its own widths.
const Elution kUnlistedJitterSd{0.2, 0.08, 0.1};
/// A foot shows little of its time, so it must not pull the analytes along.
constexpr double kFootLooseness = 4;

/// The load that a member's first shape is taken at: all the signal within its extent.
double first_area(const Projection& run, const FittedPeak& peak) {
  const Vector trace =
      signal::without_background(run.along * peak.loading) / peak.loading.squaredNorm();
  const Interval extent = peak.expected.shape->extent();
  const Vector inside =
      (run.time.array() > extent.low && run.time.array() < extent.high).select(trace, 0);
  return std::max(0.0, numeric::trapezoid_weights(run.time).dot(inside));
}

/// Of the usual window, even if the method fixes a shorter one.
bool is_at_edge(const UnlistedPeak& other, const Region& region) {
  const Interval inner{region.members.front().shape->around(kRoomBefore - 1, 0).low,
                       region.members[region.targets - 1].shape->around(0, kRoomAfter - 1).high};
  return !inner.contains(other.form(kShift));
}

/// Fits a known peak that the interferents cannot be trusted to give. Either it has an analyte's
/// spectrum, or it lies at the edge, where its foot may be too faint to stand out from the other
/// interferents. Nearer in, a free peak could take the place of an analyte that has moved.
void add_others(std::vector<FittedPeak>& peaks, const Projection& run, const Region& region,
                const Indices& kept) {
  for (const UnlistedPeak& other : region.others) {
    const double sigma = std::exp(other.form(kWidth));
    const Vector spectrum =
        Vector(other.spectrum(region.cells).cwiseProduct(region.noise.weight))(kept).normalized();
    const Vector loading = run.directions.transpose() * spectrum;
    const auto repeats = [&](const FittedPeak& peak) {
      return std::abs(peak.present_form()(kShift) - other.form(kShift)) <
             std::min(sigma, peak.expected.shape->sigma_min());
    };
    const Interval reach{region.window.low - 2 * sigma, region.window.high + 2 * sigma};
    const bool hidden = loading.squaredNorm() > 1 - squared(kVisibleShare);
    const bool at_edge = loading.norm() > kVisibleShare && is_at_edge(other, region);
    if (!reach.contains(other.form(kShift)) || !(hidden || at_edge) ||
        std::ranges::any_of(peaks, repeats)) {
      continue;
    }
    FittedPeak peak{hidden ? FittedPeak::Kind::unlisted : FittedPeak::Kind::foot, 0,
                    region.members.front(), other.form, loading};
    peak.expected.jitter_sd =
        kUnlistedJitterSd.cwiseProduct(Elution((hidden ? 1 : kFootLooseness) * sigma, 1, 1));
    peak.expected.warp_sd = 0;
    peaks.push_back(std::move(peak));
  }
}

Alternative fit_projection(Projection projection, const Observation& seen,
                           const LearnedModel& learned, const Region& region) {
  std::vector<FittedPeak> peaks;
  for (Index k = 0; k < std::ssize(region.members); ++k) {
    peaks.push_back(
        {.like = k, .expected = region.members[k], .loading = projection.loadings.col(k)});
    peaks.back().area = first_area(projection, peaks.back());
  }
  add_others(peaks, projection, region, seen.block.kept);
  const ElutionPrior prior = seen.allowing_for_move(learned.spread.prior(region.analytes.front()));
  Alternative alternative{std::make_shared<Projection>(std::move(projection))};
  RunFit start(alternative.projection, std::move(peaks), prior);
  for (Index k = 0; k < start.member_count(); ++k) start.place(k, seen.unconfirmed_min);
  alternative.fits = search_fits(start, region.targets);
  return alternative;
}

signal::Block block_of(Interval stretch, const Region& region, const signal::GriddedRun& run,
                       double offset_min) {
  signal::Block block = signal::usable_block(
      run.cut({stretch.low + offset_min, stretch.high + offset_min}, region.bin_min, region.cells));
  block.time.array() -= offset_min;
  return block;
}

signal::Block surroundings_of(const Reference& reference, const Region& region,
                              const signal::GriddedRun& run, double offset_min) {
  const auto [low, high] = reference.limits;
  const double room = kRoomAfter * reference.shape.sigma_min() + (high - low) / 2;
  return block_of({low - room, high + room}, region, run, offset_min);
}

/// True if it is one tall peak, alone and just as expected, so that no prior could change it.
bool is_settled(const Observation& seen) {
  constexpr double kTallPeak = 30;  // In standard deviations of its area.
  if (seen.as_learned.fits.size() != 1 || seen.change) return false;
  const RunFit& fit = seen.as_learned.fits.front();
  return fit.peaks().size() == 1 &&
         (seen.ion_support == signal::IonSupport::clean || fit.crosstalk().size() == 0) &&
         fit.steps() == 0 && fit.surprise() < 2 && fit.peak(0).area > kTallPeak * fit.area_sd({0});
}

void fit_block(Observation& seen, const LearnedModel& learned, const Region& region) {
  const signal::Block& block = seen.block;
  const Matrix spectra = region.spectra(block.kept, Eigen::all);
  numeric::require(spectra.colwise().norm().minCoeff() > 0, "too few channels are unsaturated");
  Projection projection = project(
      block.time, block.signal * Vector(region.noise.weight(block.kept)).asDiagonal(),
      region.noise.weighted_variance(block.signal, block.kept), spectra, region.interferents);
  projection.crosstalk_sd =
      learned.grid.detector == Detector::ms ? kMassCrosstalkSd : kOpticalCrosstalkSd;
  seen.change = find_spectrum_change(projection, region, block.kept, learned.grid);
  if (seen.change && seen.change->gained.norm() < kMostOwnChange)
    seen.changed = fit_projection(seen.change->projection, seen, learned, region);
  seen.as_learned = fit_projection(std::move(projection), seen, learned, region);
  seen.is_open = !is_settled(seen);
}

/// Empty unless every target is absent.
std::vector<double> absent_below(const Observation& seen, const LearnedModel& learned,
                                 const Region& region, const AdmittedRun& run) {
  std::vector<double> bounds;
  for (Index k = 0; k < region.targets; ++k) {
    const std::optional<double> bound = seen.refusals[k].empty()
                                            ? bound_if_absent(learned, region, k, run, seen.block)
                                            : std::nullopt;
    if (!bound) return {};
    bounds.push_back(*bound);
  }
  return bounds;
}

void admit_and_fit(Observation& seen, const LearnedModel& learned, const Region& region,
                   const AdmittedRun& run) {
  seen.block = measured_block(region, run.signal, run.offset_min, learned.grid);
  for (Index k = 0; k < region.targets; ++k)
    seen.refusals[k] = why_not_measured(run, seen.block, region, k, learned.grid);
  if (std::ranges::none_of(seen.refusals, &std::string::empty)) return;
  if (region.takes_short_cuts) seen.absent_below = absent_below(seen, learned, region, run);
  if (!seen.absent_below.empty()) {
    seen.block = {};
    return;
  }
  for (Index k = 0; k < region.targets; ++k) {
    seen.surroundings.push_back(surroundings_of(learned.references[region.analytes[k]], region,
                                                run.signal, run.offset_min));
  }
  if (region.background_window)
    seen.wide_block = block_of(*region.background_window, region, run.signal, run.offset_min);
  if (region.takes_short_cuts && region.analytes.size() == 1) {
    seen.areas_by_ion = areas_by_ion(learned, region, seen.block);
    keep_clean_ions(seen, region, learned.references[region.analytes.front()].ions.value());
  }
  fit_block(seen, learned, region);
}

}  // namespace

ElutionPrior Observation::allowing_for_move(ElutionPrior prior) const {
  constexpr double kUnsharedMove = 0.2;
  prior.mean(kShift) -= unconfirmed_min;
  prior.run_sd(kShift) =
      std::hypot(prior.run_sd(kShift), kUnsharedMove * (offset_min - unconfirmed_min));
  return prior;
}

Observation observe(const LearnedModel& learned, const Region& region,
                    const signal::GriddedRun& run, const PeakTable& table,
                    const Alignment& alignment) {
  Observation seen{.offset_min = alignment.offset_at(region.members.front().shape->apex_min())};
  if (seen.offset_min != 0 && !alignment.holds_without(region.analytes)) {
    // A small move of its own is left to the fit, which can weigh it against a look-alike.
    if (std::abs(seen.offset_min) < 3 * region.members.front().shape->sigma_min())
      seen.offset_min = 0;
    seen.unconfirmed_min = seen.offset_min;
  }
  seen.refusals.resize(region.targets);
  seen.failure = numeric::failure_of([&] {
    admit_and_fit(seen, learned, region, {run, table, seen.offset_min});
  });
  return seen;
}

void expect(Observation& seen, const ElutionPrior& prior, const numeric::Gaussian& shared) {
  for (Alternative* alternative : {&seen.as_learned, &seen.changed}) {
    for (RunFit& fit : alternative->fits) fit.expect(prior, shared);
  }
}

void revise(Observation& seen, const Region& region) {
  for (Alternative* alternative : {&seen.as_learned, &seen.changed}) {
    Fits fits = alternative->fits;
    if (!fits.empty() && numeric::failure_of([&] { revise_fits(fits, region.targets); }).empty()) {
      alternative->fits = std::move(fits);
    }
  }
}

}  // namespace coelute::resolve
