#include "processing/resolve/automatic/batch.hpp"
#include "processing/resolve/automatic/decide/recurring_peaks.hpp"

#include <algorithm>

#include "processing/numeric/checks.hpp"

namespace coelute::resolve {
namespace {

/// The second round lets what the first has corrected reach the other peaks and runs.
constexpr int kRounds = 2;
/// In standard deviations of a peak.
constexpr double kFarMove = 1.8;

FittedRun fit_alone(const LearnedModel& learned, const signal::GriddedRun& run,
                    const Vector& levels, const Workspace& workspace) {
  FittedRun fitted{.span = run.span(), .step_min = run.step_min(), .levels = levels};
  fitted.table = learned.table_recipe.table_of(run);
  Alignment alignment = align(learned.landmarks, fitted.table, run.span());
  // The fits follow a small move more exactly than the peak table can.
  const auto moves_far = [&](const Region& region) {
    const PeakShape& shape = *region.members.front().shape;
    return std::abs(alignment.offset_at(shape.apex_min())) > kFarMove * shape.sigma_min();
  };
  if (std::ranges::none_of(learned.regions, moves_far)) alignment = {};
  for (const Region& region : learned.regions) {
    fitted.regions.push_back(workspace.out_of_time()
                                 ? Observation{.out_of_time = true}
                                 : observe(learned, region, run, fitted.table, alignment));
  }
  return fitted;
}

void hear_witnesses(const LearnedModel& learned, FittedRun& run) {
  std::vector<Witness> witnesses;
  for (std::size_t i = 0; i < run.regions.size(); ++i) {
    const Observation& seen = run.regions[i];
    for (Index k = 0; seen.is_fitted() && k < learned.regions[i].targets; ++k) {
      const Target target{learned, learned.regions[i], seen, k};
      std::optional<Witness> witness = witness_of(target, explain(target, run.witnesses_near(i)));
      if (!witness) continue;
      witness->region = i;
      witness->is_known = run.levels(target.analyte()) > 0;
      witnesses.push_back(std::move(*witness));
    }
  }
  run.witnesses = std::move(witnesses);
}

/// Each run is compared with the rest of the batch, or else only with itself.
void compare_runs(std::vector<FittedRun>& batch, bool together) {
  std::vector<std::vector<Witness>*> runs;
  runs.reserve(batch.size());
  for (FittedRun& run : batch) runs.push_back(&run.witnesses);
  if (together) return compare_witnesses(runs);
  for (std::vector<Witness>* const& run : runs) compare_witnesses({&run, 1});
}

ElutionPrior elution_prior(const LearnedModel& learned, const FittedRun& run, std::size_t i) {
  const Region& region = learned.regions[i];
  std::vector<MeasuredElution> others;
  for (const Witness& witness : run.witnesses_near(i)) {
    if (witness.is_likely && std::ranges::count(region.analytes, witness.analyte()) == 0)
      others.push_back(witness.elution);
  }
  ElutionPrior prior = learned.spread.prior(region.analytes.front(), others);
  return run.regions[i].allowing_for_move(prior);
}

/// Runs can share unknowns only if they have all of the region's channels.
bool is_companion(const Observation& seen, const Region& region) {
  return seen.is_fitted() && seen.block.kept.size() == region.cells.size() &&
         seen.block.saturated_times.empty();
}

/// Each run's fit that has a similar compound as an interferent, or null. Empty unless several have
/// one. Alone, such a fit pays for its large crosstalk, but a batch pays for that only once.
std::vector<const RunFit*> fits_of_similar_compound(std::size_t i,
                                                    const std::vector<FittedRun*>& companions) {
  std::vector<const RunFit*> found;
  for (const FittedRun* run : companions) {
    const Fits& fits = run->regions[i].as_learned.fits;
    const auto fit = std::ranges::find_if(fits, &RunFit::has_similar_compound);
    found.push_back(fit == fits.end() ? nullptr : &*fit);
  }
  if (std::ranges::count_if(found, std::identity{}) < 2) found.clear();
  return found;
}

/// Gives each companion the priors that follow from the likeliest fits of all the others.
void share_in_region(const LearnedModel& learned, std::size_t i,
                     const std::vector<FittedRun*>& companions) {
  std::vector<const RunFit*> likeliest;
  std::vector<const Projection*> sources;
  std::vector<Projection*> projections;
  for (FittedRun* run : companions) {
    const Observation& seen = run->regions[i];
    likeliest.push_back(
        explain({learned, learned.regions[i], seen, 0}, run->witnesses_near(i)).front().fit);
    sources.push_back(&likeliest.back()->projection());
    projections.push_back(seen.as_learned.projection.get());
    if (seen.changed.projection) projections.push_back(seen.changed.projection.get());
  }
  if (!projections.front()->has_similar_compound) {
    if (auto similar = fits_of_similar_compound(i, companions); !similar.empty()) {
      likeliest = std::move(similar);
      for (Projection* projection : projections) projection->has_similar_compound = true;
    }
  }
  const std::vector<RecurringPeak> recurring =
      recurring_peaks(likeliest, learned.regions[i].targets);
  for (Projection* projection : projections) projection->recurring = recurring;
  link_interferents(sources, projections);
  std::vector<numeric::Likelihood> likelihoods;
  Vector freedom;
  for (std::size_t r = 0; r < companions.size(); ++r) {
    Observation& seen = companions[r]->regions[i];
    if (seen.is_open) expect(seen, elution_prior(learned, *companions[r], i), {});
    if (!likeliest[r]) {
      likelihoods.emplace_back();
      continue;
    }
    likelihoods.push_back(likeliest[r]->shared_likelihood());
    if (likelihoods.back().score.size() > freedom.size()) freedom = likeliest[r]->shared_freedom();
    if (!likelihoods.back().information.allFinite() || !likelihoods.back().score.allFinite())
      likelihoods.back() = {};
  }
  const auto shared = numeric::given_the_others(likelihoods, freedom);
  for (std::size_t r = 0; r < companions.size(); ++r) {
    Observation& seen = companions[r]->regions[i];
    if (!seen.is_open) continue;
    expect(seen, elution_prior(learned, *companions[r], i), shared[r]);
    seen.companions = companions.size() - 1;
  }
}

/// False if there is nothing new for its fits to learn from.
bool update_priors(const LearnedModel& learned, std::size_t i, std::vector<FittedRun>& batch,
                   bool together) {
  const auto is_open = [&](const FittedRun& run) { return run.regions[i].is_open; };
  if (std::ranges::none_of(batch, is_open)) return false;
  std::vector<FittedRun*> companions;
  for (FittedRun& run : batch) {
    if (together && is_companion(run.regions[i], learned.regions[i])) companions.push_back(&run);
  }
  const bool shared = companions.size() > 1 &&
                      numeric::failure_of([&] { share_in_region(learned, i, companions); }).empty();
  for (FittedRun& run : batch) {
    if (!is_open(run) || (shared && std::ranges::count(companions, &run) > 0)) continue;
    expect(run.regions[i], elution_prior(learned, run, i), {});
  }
  return shared || learned.regions.size() > 1;
}

}  // namespace

std::vector<FittedRun> fit_batch(const LearnedModel& learned, const Batch& runs, bool together,
                                 const Workspace& workspace) {
  std::vector<FittedRun> batch(runs.levels.size());
  workspace.for_each(batch.size(), [&](std::size_t r) {
    batch[r] = fit_alone(learned, runs.read(r), runs.levels[r], workspace);
    hear_witnesses(learned, batch[r]);
  });
  for (int round = 0; round < kRounds; ++round) {
    compare_runs(batch, together);
    std::vector<char> renewed(learned.regions.size());
    workspace.for_each(renewed.size(), [&](std::size_t i) {
      renewed[i] = update_priors(learned, i, batch, together) ? 1 : 0;
    });
    workspace.for_each(batch.size(), [&](std::size_t r) {
      for (std::size_t i = 0; i < renewed.size(); ++i) {
        Observation& seen = batch[r].regions[i];
        if (workspace.out_of_time()) seen = {.out_of_time = true};
        if (renewed[i] != 0 && seen.is_open) revise(seen, learned.regions[i]);
      }
      hear_witnesses(learned, batch[r]);
    });
  }
  compare_runs(batch, together);
  return batch;
}

}  // namespace coelute::resolve
