#include "processing/resolve/batch/batch_fit.hpp"

#include <algorithm>

#include "processing/resolve/shape/look_alikes.hpp"

namespace coelute::resolve {
namespace {

constexpr int kIterationsTogether = 12;
constexpr Index kFewestScans = 7;

Observation observe(const LearnedModel& learned, const Region& region,
                    const signal::GriddedRun& run, double offset_min) {
  const Interval window{region.window.low + offset_min, region.window.high + offset_min};
  Observation seen{signal::usable_block(run.cut(window, region.bin_min), region.cells), offset_min};
  signal::Block& block = seen.block;
  block.time.array() -= offset_min;
  for (double& time : block.saturated_times) time -= offset_min;
  if (block.time.size() < kFewestScans || block.kept.empty()) return seen;
  const Matrix spectra = region.spectra(block.kept, Eigen::all);
  if (!(spectra.colwise().norm().minCoeff() > 0)) return seen;

  const Vector weight = region.noise.weight(block.kept);
  Projection projection = project(block.time, block.signal * weight.asDiagonal(),
                                  region.noise.weighted_variance(block.signal, block.kept), spectra,
                                  region.interferents);
  std::vector<Member> members = region.members;
  for (Index k = 0; k < std::ssize(members); ++k) members[k].loading = projection.loadings.col(k);
  seen.fit.emplace(std::move(projection), std::move(members),
                   learned.drift.prior(region.analytes.front()), learned.crosstalk_sd);
  fit_with_look_alikes(*seen.fit, region.targets);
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

void fit_region(std::vector<Observation>& runs, const std::vector<RunFit*>& companions) {
  for (RunFit* fit : companions) fit->expect(fit->prior());
  fit_together(companions, kIterationsTogether);
  for (Observation& seen : runs) {
    if (!seen.fit) continue;
    if (std::ranges::count(companions, &*seen.fit) > 0) {
      seen.companions = companions.size() - 1;
    } else {
      fit_alone(*seen.fit, kIterationsTogether);
    }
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
  return MeasuredElution{region.analytes[best], fit.peak(best).elution.cwiseQuotient(informed),
                         posterior.cwiseQuotient(informed)};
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
    if (std::optional<RunFit>& fit = batch[i][run].fit) {
      fit->expect(learned.drift.prior(learned.regions[i].analytes.front(), others));
      refit_deviant_peaks(*fit, learned.regions[i].targets);
    }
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
  std::vector<std::vector<RunFit*>> companions(regions.size());
  const auto fit_regions = [&](bool first) {
    workspace.for_each(regions.size(), [&](std::size_t i) {
      if (workspace.out_of_time()) {
        for (Observation& seen : batch[i]) seen = {.out_of_time = true};
        return;
      }
      if (first && together) {
        companions[i] = companions_in(batch[i], regions[i]);
        link_runs(companions[i]);
      }
      fit_region(batch[i], companions[i]);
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
