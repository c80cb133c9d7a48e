#include "processing/resolve/batch/batch_fit.hpp"

#include <algorithm>

#include "processing/numeric/checks.hpp"
#include "processing/resolve/shape/look_alikes.hpp"

namespace coelute::resolve {
namespace {

constexpr int kIterationsTogether = 12;
constexpr Index kFewestScans = 7;

/// Takes one step of an observation's fit. If it fails, the fit is dropped and the reason kept.
template <class Step>
void attempt(Observation& seen, const Step& step) {
  seen.failure = numeric::failure_of([&] {
    step();
    if (seen.fit) seen.fit->require_finite();
  });
  if (!seen.failure.empty()) seen.fit.reset();
}

void cut_out(Observation& seen, const Region& region, const signal::GriddedRun& run) {
  const double offset_min = seen.offset_min;
  const Interval window{region.window.low + offset_min, region.window.high + offset_min};
  seen.block = signal::usable_block(run.cut(window, region.bin_min), region.cells);
  seen.block.time.array() -= offset_min;
  for (double& time : seen.block.saturated_times) time -= offset_min;
}

/// Fits the block from nothing. Leaves no fit if it has too few scans or channels.
void start_fit(Observation& seen, const LearnedModel& learned, const Region& region) {
  const signal::Block& block = seen.block;
  if (block.time.size() < kFewestScans || block.kept.empty()) return;
  const Matrix spectra = region.spectra(block.kept, Eigen::all);
  if (!(spectra.colwise().norm().minCoeff() > 0)) return;

  const Vector weight = region.noise.weight(block.kept);
  Projection projection = project(block.time, block.signal * weight.asDiagonal(),
                                  region.noise.weighted_variance(block.signal, block.kept), spectra,
                                  region.interferents);
  std::vector<Member> members = region.members;
  for (Index k = 0; k < std::ssize(members); ++k) members[k].loading = projection.loadings.col(k);
  seen.fit.emplace(std::move(projection), std::move(members),
                   learned.drift.prior(region.analytes.front()), learned.crosstalk_sd);
  fit_with_look_alikes(*seen.fit, region.targets);
}

Observation observe(const LearnedModel& learned, const Region& region,
                    const signal::GriddedRun& run, double offset_min) {
  Observation seen{.offset_min = offset_min};
  attempt(seen, [&] {
    cut_out(seen, region, run);
    start_fit(seen, learned, region);
  });
  return seen;
}

/// The fits that can share unknowns: those that have all of the region's channels.
std::vector<RunFit*> companions_in(std::vector<Observation>& runs, const Region& region) {
  std::vector<RunFit*> fits;
  for (Observation& seen : runs) {
    if (seen.fit && seen.block.kept.size() == region.cells.size() &&
        seen.block.saturated_times.empty()) {
      fits.push_back(&*seen.fit);
    }
  }
  return fits;
}

void link_runs(const std::vector<RunFit*>& fits) {
  std::vector<Projection*> projections;
  projections.reserve(fits.size());
  for (RunFit* fit : fits) projections.push_back(&fit->projection());
  link_interferents(projections);
}

/// False if any of the fits diverged, which spoils them all through what they share.
bool fit_companions(const std::vector<RunFit*>& companions, bool link) {
  const auto fit_all = [&] {
    if (link) link_runs(companions);
    for (RunFit* fit : companions) fit->expect(fit->prior());
    fit_together(companions, kIterationsTogether);
    for (const RunFit* fit : companions) fit->require_finite();
  };
  return numeric::failure_of(fit_all).empty();
}

/// If the runs cannot be fitted together, each starts again and is fitted alone.
void fit_region(const LearnedModel& learned, const Region& region, std::vector<Observation>& runs,
                const std::vector<RunFit*>& companions, bool first_pass) {
  const bool succeeded = fit_companions(companions, first_pass);
  for (Observation& seen : runs) {
    if (!seen.fit) continue;
    const bool is_companion = std::ranges::count(companions, &*seen.fit) > 0;
    seen.companions = is_companion && succeeded ? companions.size() - 1 : 0;
    if (is_companion && succeeded) continue;
    attempt(seen, [&] {
      if (is_companion) {
        const ElutionPrior prior = seen.fit->prior();
        start_fit(seen, learned, region);
        seen.fit->expect(prior);
        if (!first_pass) refit_deviant_peaks(*seen.fit, region.targets);
      }
      fit_alone(*seen.fit, kIterationsTogether);
    });
  }
}

/// The best-measured target's elution, with its prior divided out so that it is not counted twice.
std::optional<MeasuredElution> measured_elution_in(const Observation& seen, const Region& region) {
  if (!seen.fit || !seen.block.saturated_times.empty()) return std::nullopt;
  const RunFit& fit = *seen.fit;
  Index best = 0;
  for (Index k = 1; k < region.targets; ++k) {
    if (fit.elution_variance(k)(kShift) < fit.elution_variance(best)(kShift)) best = k;
  }
  if (fit.peak(best).area < 5 * std::sqrt(fit.area_variance(best))) return std::nullopt;
  const Elution prior = fit.elution_prior_variance(best);
  const Elution posterior = fit.elution_variance(best).cwiseMin(0.98 * prior);
  const Elution informed = Elution::Ones() - posterior.cwiseQuotient(prior);
  const MeasuredElution measured{region.analytes[best],
                                 fit.peak(best).elution.cwiseQuotient(informed),
                                 posterior.cwiseQuotient(informed)};
  // It goes into the prior of every other analyte of the run.
  const bool usable = measured.elution.allFinite() && measured.variance.allFinite();
  return usable ? std::optional(measured) : std::nullopt;
}

void share_elution(const LearnedModel& learned, std::vector<std::vector<Observation>>& batch,
                   std::size_t run) {
  std::vector<std::optional<MeasuredElution>> elutions;
  for (std::size_t i = 0; i < batch.size(); ++i) {
    elutions.push_back(measured_elution_in(batch[i][run], learned.regions[i]));
  }
  for (std::size_t i = 0; i < batch.size(); ++i) {
    std::vector<MeasuredElution> others;
    for (std::size_t j = 0; j < elutions.size(); ++j) {
      if (j != i && elutions[j]) others.push_back(*elutions[j]);
    }
    Observation& seen = batch[i][run];
    if (!seen.fit) continue;
    attempt(seen, [&] {
      seen.fit->expect(learned.drift.prior(learned.regions[i].analytes.front(), others));
      refit_deviant_peaks(*seen.fit, learned.regions[i].targets);
    });
  }
}

}  // namespace

std::vector<std::vector<Observation>> fit_batch(const LearnedModel& learned,
                                                std::span<const signal::GriddedRun> runs,
                                                bool together, const Workspace& workspace) {
  const std::vector<Region>& regions = learned.regions;
  std::vector batch(regions.size(), std::vector<Observation>(runs.size()));
  workspace.for_each(runs.size(), [&](std::size_t r) {
    const double offset_min = run_offset(learned.markers, runs[r]);
    for (std::size_t i = 0; i < regions.size(); ++i) {
      batch[i][r].out_of_time = workspace.out_of_time();
      if (!batch[i][r].out_of_time) batch[i][r] = observe(learned, regions[i], runs[r], offset_min);
    }
  });
  const auto fit_regions = [&](bool first) {
    workspace.for_each(regions.size(), [&](std::size_t i) {
      if (workspace.out_of_time()) {
        for (Observation& seen : batch[i]) seen = {.out_of_time = true};
        return;
      }
      const auto companions =
          together ? companions_in(batch[i], regions[i]) : std::vector<RunFit*>{};
      fit_region(learned, regions[i], batch[i], companions, first);
    });
  };
  fit_regions(true);
  if (regions.size() > 1) {
    workspace.for_each(runs.size(), [&](std::size_t r) { share_elution(learned, batch, r); });
    fit_regions(false);
  }
  return batch;
}

}  // namespace coelute::resolve
