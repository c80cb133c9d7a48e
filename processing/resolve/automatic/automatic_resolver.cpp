#include "processing/resolve/automatic/automatic_resolver.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "processing/numeric/checks.hpp"
#include "processing/numeric/interpolate.hpp"
#include "processing/resolve/automatic/decide/absence.hpp"
#include "processing/resolve/automatic/decide/fitted_peak.hpp"
#include "processing/resolve/automatic/decide/second_opinion.hpp"
#include "processing/resolve/automatic/decide/verdict.hpp"
#include "processing/resolve/automatic/identify/odds.hpp"
#include "processing/resolve/engine.hpp"

namespace coelute::resolve {
namespace {

/// Saturation within this many standard deviations of the apex bears on the peak.
constexpr double kSaturationReach = 3;

bool is_saturated(const signal::Block& block, const PeakShape& shape) {
  const Interval core = shape.around(kSaturationReach, kSaturationReach);
  return std::ranges::any_of(block.saturated_times, [&](double t) { return core.contains(t); });
}

/// True if the run ends, or starts, before the peak has returned to the baseline. Standards that
/// were recorded no further than that are the measure.
bool is_truncated(const Target& target, const FittedRun& run) {
  const Reference& reference = target.reference();
  const Interval extent = reference.shape.extent();
  const double slack = reference.shape.sigma_min() + run.step_min;
  const double offset = target.seen.offset_min;
  return run.span.high + slack <
             std::min(extent.high + offset + 2 * slack, reference.recorded.high) ||
         run.span.low - slack > std::max(extent.low + offset - 2 * slack, reference.recorded.low);
}

/// The limit of detection is then the bound, since a smaller amount could have gone unseen.
Peak absent_peak(const Target& target, double bound) {
  constexpr double kSdsInLod = 3.3;
  const double sd = bound / kSdsInLod;
  const double noise = std::sqrt(target.region.noise.floor.mean());
  return {.outcome = Outcome::resolved,
          .algorithm = "empty-ions",
          .reason = "its ions are empty around its time",
          .area = 0,
          .area_sd = sd,
          .blank_sd = sd,
          .width_min = signal::kHalfHeightWidth * target.reference().shape.sigma_min(),
          .noise = noise,
          .net_signal_per_area = noise / sd};
}

/// An analyte with which the target's ions are pooled. The peak is then of both, and is of use only
/// in a run that is known to hold both, as the standards do.
std::optional<Index> pooled_with(const Target& target, const FittedRun& run) {
  const std::optional<OwnIons>& ions = target.reference().ions;
  if (!ions || !ions->pooled_with) return std::nullopt;
  return run.levels(target.analyte()) > 0 && run.levels(*ions->pooled_with) > 0 ? std::nullopt
                                                                                : ions->pooled_with;
}

/// The target's peak if that does not come from a fit: it is absent, or has no result.
std::optional<Peak> peak_without_fit(const Target& target, const Method& method,
                                     const FittedRun& run, bool saturated) {
  const Observation& seen = target.seen;
  if (seen.out_of_time)
    return Peak{.outcome = Outcome::out_of_time, .reason = "the fit passed its time limit"};
  if (const auto other = target.reference().indivisible_from) {
    return Peak{
        .outcome = Outcome::not_learned,
        .reason = fmt::format("it elutes with {}, and no standard has one without the other",
                              method.analytes[*other].name)};
  }
  if (const std::string& refusal = seen.refusals[target.member]; !refusal.empty()) {
    return saturated ? Peak{.outcome = Outcome::failed, .reason = "too few scans are unsaturated"}
                     : Peak{.outcome = Outcome::not_covered, .reason = refusal};
  }
  if (!seen.absent_below.empty()) return absent_peak(target, seen.absent_below[target.member]);
  if (const auto other = pooled_with(target, run)) {
    return Peak{
        .outcome = Outcome::not_learned,
        .reason = fmt::format("it or {} is there, and only `ions` in the method could tell which",
                              method.analytes[*other].name)};
  }
  if (!seen.is_fitted()) return Peak{.outcome = Outcome::failed, .reason = seen.failure};
  return std::nullopt;
}

/// See `Finding::parts`. `fitted` is the likeliest fit's.
std::optional<Decomposition> window_of(const Target& target, const Peak& peak,
                                       std::optional<Decomposition> fitted) {
  const Observation& seen = target.seen;
  const bool admitted = peak.outcome == Outcome::failed && seen.refusals[target.member].empty() &&
                        seen.block.time.size() >= signal::kFewestScans;
  if (!fitted && !admitted) return std::nullopt;
  const bool widen = seen.wide_block.kept == seen.block.kept;
  if (fitted && !widen) return fitted;
  Decomposition window = bare_window(widen ? seen.wide_block : seen.block, target.region);
  if (!fitted) return window;
  const Vector inside =
      (window.time.array() >= fitted->time(0) && window.time.array() <= fitted->time.maxCoeff())
          .cast<double>();
  window.background = Matrix::Zero(window.signal.rows(), window.signal.cols());
  window.profiles =
      inside.asDiagonal() * numeric::interpolated_rows(fitted->time, fitted->profiles, window.time);
  window.spectra = std::move(fitted->spectra);
  window.elutions = std::move(fitted->elutions);
  window.fitted_peaks = fitted->fitted_peaks;
  return window;
}

}  // namespace

AutomaticResolver::AutomaticResolver(const Method& method,
                                     const std::vector<StandardRun>& standards,
                                     const signal::ChannelGrid& grid, const Workspace& workspace)
    : method_(&method), learned_(method, standards, grid, workspace) {
  std::vector<Drafts> drafts;
  // Each calibration set is a sequence of its own, with its own day's elution.
  for (std::size_t first = 0, end = 0; first < standards.size(); first = end) {
    Batch batch{.read = [&](std::size_t r) { return standards[first + r].run; }};
    while (end < standards.size() && end - first < kBatchRuns &&
           standards[end].set == standards[first].set)
      batch.levels.push_back(standards[end++].levels);
    std::ranges::move(draft(batch, workspace), std::back_inserter(drafts));
  }
  for (Index a = 0; a < std::ssize(method.analytes); ++a) {
    checks_.push_back(check_standards(a, standards, drafts));
  }
  standards_ = conclude(std::move(drafts));
}

IntegralCheck AutomaticResolver::check_standards(Index analyte,
                                                 const std::vector<StandardRun>& standards,
                                                 std::vector<Drafts>& drafts) const {
  double top_level = 0;
  for (const StandardRun& standard : standards)
    top_level = std::max(top_level, standard.levels(analyte));
  const double per_level = learned_.references[analyte].shape.top_area() / top_level;
  std::vector<IntegralCheck::Standard> measured;
  for (std::size_t r = 0; r < drafts.size(); ++r) {
    if (!(standards[r].levels(analyte) > 0)) continue;
    Draft& found = drafts[r][analyte];
    found.due_area = per_level * standards[r].levels(analyte);
    if (found.integral) {
      const Peak& fitted = found.peak;
      measured.push_back({found.due_area, finite_or(fitted.area, 0), *found.integral,
                          finite_or(std::hypot(fitted.area_sd, fitted.ambiguity_sd), 0)});
    }
  }
  return IntegralCheck(std::move(measured));
}

std::vector<Findings> AutomaticResolver::resolve(std::span<const Sample> batch,
                                                 const Workspace& workspace) const {
  const auto read = [&](std::size_t r) {
    return signal::GriddedRun(batch[r].run.read(*method_), learned_.grid);
  };
  return conclude(draft({levels_of(*method_, batch), read}, workspace));
}

std::vector<AutomaticResolver::Drafts> AutomaticResolver::draft(const Batch& batch,
                                                                const Workspace& workspace) const {
  const std::vector<FittedRun> runs =
      fit_batch(learned_, batch, method_->signal.together, workspace);
  std::vector<Drafts> drafts(runs.size(), Drafts(learned_.references.size()));
  workspace.for_each(runs.size(), [&](std::size_t r) {
    for (std::size_t a = 0; a < drafts[r].size(); ++a) {
      drafts[r][a].peak = {
          .outcome = learned_.out_of_time ? Outcome::out_of_time : Outcome::not_learned,
          .algorithm = std::string(kShapeFit),
          .reason = learned_.references[a].problem};
    }
    for (std::size_t i = 0; i < regions().size(); ++i) {
      for (Index k = 0; k < regions()[i].targets; ++k) {
        const Target target{learned_, regions()[i], runs[r].regions[i], k};
        const auto a = static_cast<std::size_t>(target.analyte());
        const bool keep_window = method_->analytes[a].algorithm != Algorithm::automatic ||
                                 workspace.modelled_analyte == a;
        drafts[r][a] = draft(target, runs[r], keep_window);
      }
    }
  });
  return drafts;
}

AutomaticResolver::Draft AutomaticResolver::draft(const Target& target, const FittedRun& run,
                                                  bool keep_window) const {
  Draft found{{.offset_min = target.seen.offset_min}};
  Peak& peak = found.peak;
  const bool saturated = is_saturated(target.seen.block, target.reference().shape);
  if (std::optional<Peak> unfitted = peak_without_fit(target, *method_, run, saturated)) {
    peak = std::move(*unfitted);
  } else {
    measure(peak, [&] { read_fits(target, run, found); });
  }
  found.parts = keep_window ? window_of(target, peak, std::move(found.parts)) : std::nullopt;
  if (peak.algorithm.empty()) peak.algorithm = kShapeFit;
  peak.saturated = saturated;
  peak.truncated = is_truncated(target, run);
  const RunFit* fit =
      peak.has_area() && !found.explanations.empty() ? found.explanations.front().fit : nullptr;
  for (Explanation& explanation : found.explanations) explanation.fit = nullptr;
  if (!saturated && (fit || peak.outcome == Outcome::failed)) {
    // The integral is only a second opinion, so one that fails is left out.
    numeric::failure_of([&] { found.integral = integrate_target(target, fit); });
  }
  return found;
}

void AutomaticResolver::read_fits(const Target& target, const FittedRun& run, Draft& draft) {
  draft.explanations =
      explain(target, run.witnesses_near(&target.region - target.learned.regions.data()));
  Decomposition parts = decompose(draft.explanations.front(), target.seen, target.region);
  bound_by_emptiest_channel(draft.explanations, target, parts);
  add_readings_of_ions(draft.explanations, target, parts);
  add_distant_peaks(draft.explanations, target, run.table);
  draft.peak = describe_peak(target, draft.explanations.front(), parts);
  give_verdict(draft.explanations, draft.peak);
  draft.parts = std::move(parts);
}

std::vector<Findings> AutomaticResolver::conclude(std::vector<Drafts> drafts) const {
  std::vector<Findings> findings(drafts.size());
  for (std::size_t r = 0; r < drafts.size(); ++r) {
    for (std::size_t a = 0; a < drafts[r].size(); ++a) {
      measure(drafts[r][a].peak, [&] { conclude(drafts[r][a], a); });
      findings[r].push_back(std::move(static_cast<Finding&>(drafts[r][a])));
    }
  }
  return findings;
}

void AutomaticResolver::conclude(Draft& draft, std::size_t analyte) const {
  Peak& peak = draft.peak;
  std::vector<Explanation>& explanations = draft.explanations;
  if (!peak.has_area()) explanations.clear();
  weigh_integral(draft.integral, checks_[analyte], explanations, peak);
  if (explanations.empty()) return;
  if (draft.due_area > 0) keep_readings_of_standard(explanations, draft.due_area);
  peak.rival_area = peak.rival_probability = kNoValue;
  give_verdict(explanations, peak);
  const Reference& reference = learned_.references[analyte];
  peak.other_candidate_min = reference.other_candidate_min;
  if (!reference.lost_neighbour) return;
  mark_doubtful(
      peak, fmt::format("its peak may also hold {}, which the standards do not show apart from it",
                        method_->analytes[*reference.lost_neighbour].name));
}

}  // namespace coelute::resolve
