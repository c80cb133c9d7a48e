#include "processing/resolve/automatic/automatic_resolver.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "processing/resolve/automatic/decide/absence.hpp"
#include "processing/resolve/automatic/decide/fitted_peak.hpp"
#include "processing/resolve/automatic/decide/verdict.hpp"
#include "processing/resolve/automatic/identify/odds.hpp"
#include "processing/resolve/engine.hpp"

namespace coelute::resolve {
namespace {

constexpr std::string_view kShapeFit = "shape-fit";
/// Saturation within this many standard deviations of the apex bears on the peak.
constexpr double kSaturationReach = 3;
/// A peak whose shape misses by more than this, in %, is integrated too.
constexpr double kPoorShapePct = 3;
/// A shape that errs by more than this share is no witness against the integral.
constexpr double kUnreliableShape = 0.04;

bool is_saturated(const signal::Block& block, const PeakShape& shape) {
  const Interval core = shape.around(kSaturationReach, kSaturationReach);
  return std::ranges::any_of(block.saturated_times, [&](double t) { return core.contains(t); });
}

/// True if the run ends, or starts, before the peak has returned to the baseline. Standards that
/// were recorded no further than that are the measure.
bool is_truncated(const Target& target, const signal::GriddedRun& run) {
  const Reference& reference = target.reference();
  const Interval extent = reference.shape.extent();
  const double slack = reference.shape.sigma_min() + run.step_min();
  const double offset = target.seen.offset_min;
  return run.span().high + slack <
             std::min(extent.high + offset + 2 * slack, reference.recorded.high) ||
         run.span().low - slack > std::max(extent.low + offset - 2 * slack, reference.recorded.low);
}

/// Why the target has no fit, if it has none.
std::optional<Peak> missing_peak(const Target& target, const Method& method, bool saturated) {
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
  if (!seen.is_fitted()) return Peak{.outcome = Outcome::failed, .reason = seen.failure};
  return std::nullopt;
}

/// The integral is the likelier the worse the shapes fit. But a neighbour with the same spectrum
/// would be in the integral, and only a fit can tell. So it loses its lead if the two disagree by
/// more than the shapes' error explains.
Explanation as_integrated(const Peak& integrated, const Explanation& fitted, double shape_error) {
  Explanation found{Reading::changed_shape, 0, integrated.area, integrated.area_sd,
                    integrated.ambiguity_sd};
  const double expected = std::hypot(
      (shape_error > kUnreliableShape ? 1 : 2 * shape_error) * integrated.area, found.sd());
  const double lead = found.sd() < fitted.sd() ? kPlausibleMargin + 1 : -1;
  found.cost = fitted.cost - lead + student_cost((found.area - fitted.area) / expected, 4);
  return found;
}

}  // namespace

AutomaticResolver::AutomaticResolver(const Method& method,
                                     const std::vector<StandardRun>& standards,
                                     const signal::ChannelGrid& grid, const Workspace& workspace)
    : method_(&method), learned_(method, standards, grid, workspace) {
  std::vector<Drafts> drafts;
  // Each calibration set is a sequence of its own, with its own day's elution.
  for (std::size_t first = 0, end = 0; first < standards.size(); first = end) {
    while (end < standards.size() && end - first < kBatchRuns &&
           standards[end].set == standards[first].set)
      ++end;
    std::ranges::move(draft(std::span(standards).subspan(first, end - first), workspace),
                      std::back_inserter(drafts));
  }
  checks_.resize(method.analytes.size());
  for (std::size_t r = 0; r < drafts.size(); ++r) {
    for (Index a = 0; a < std::ssize(checks_); ++a) {
      const Draft& found = drafts[r][a];
      const double level = standards[r].levels(a);
      if (found.integrated && level > 0) checks_[a].add(found.peak, *found.integrated, level);
    }
  }
  standards_ = conclude(std::move(drafts));
}

std::vector<Findings> AutomaticResolver::resolve(std::span<const StandardRun> batch,
                                                 const Workspace& workspace) const {
  return conclude(draft(batch, workspace));
}

std::vector<AutomaticResolver::Drafts> AutomaticResolver::draft(std::span<const StandardRun> batch,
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
        drafts[r][target.analyte()] = draft(target, runs[r]);
      }
    }
  });
  return drafts;
}

AutomaticResolver::Draft AutomaticResolver::draft(const Target& target,
                                                  const FittedRun& run) const {
  Draft found{{.offset_min = target.seen.offset_min}};
  Peak& peak = found.peak;
  const bool saturated = is_saturated(target.seen.block, target.reference().shape);
  if (std::optional<Peak> missing = missing_peak(target, *method_, saturated)) {
    peak = std::move(*missing);
  } else {
    measure(peak, [&] { read_fits(target, run, found); });
  }
  peak.algorithm = kShapeFit;
  peak.saturated = saturated;
  peak.truncated = is_truncated(target, *run.run);
  const bool in_doubt = checks_.empty() || checks_[target.analyte()].shape_error() > 0 ||
                        !(peak.shape_misfit_pct < kPoorShapePct);
  if (in_doubt && !saturated && (peak.has_area() || peak.outcome == Outcome::failed)) {
    // The integral is only a second opinion, so one that fails is left out.
    Peak integrated;
    measure(integrated, [&] { integrated = integrate_target(target, *run.run).value_or(Peak{}); });
    if (integrated.has_area()) found.integrated = std::move(integrated);
  }
  return found;
}

void AutomaticResolver::read_fits(const Target& target, const FittedRun& run, Draft& draft) const {
  draft.explanations = run.explain(target);
  const RunFit& fit = *draft.explanations.front().fit;
  Decomposition parts = decompose(fit, target.seen, target.region);
  bound_by_emptiest_channel(draft.explanations, target, parts);
  add_distant_peaks(draft.explanations, target, run.table);
  draft.peak = describe_peak(target, draft.explanations.front(), parts);
  give_verdict(draft.explanations, draft.peak);
  for (Explanation& explanation : draft.explanations) explanation.fit = nullptr;
  if (method_->analytes[target.analyte()].algorithm == Algorithm::automatic ||
      parts.kept.size() != target.region.cells.size()) {
    return;
  }
  draft.parts = std::move(parts);
  draft.areas.resize(fit.member_count());
  for (Index k = 0; k < draft.areas.size(); ++k) draft.areas(k) = fit.peak(k).area;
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
  const double misfit = peak.shape_misfit_pct > kPoorShapePct ? peak.shape_misfit_pct / 100 : 0;
  const double error = std::max(checks_[analyte].shape_error(), misfit / 3);
  for (Explanation& explanation : explanations) {
    explanation.ambiguity_sd = std::hypot(explanation.ambiguity_sd, error * explanation.area);
  }
  if (draft.integrated && (error > 0 || explanations.empty())) {
    Peak& integrated = *draft.integrated;
    for (double* figure :
         {&integrated.area, &integrated.area_sd, &integrated.ambiguity_sd, &integrated.blank_sd}) {
      *figure *= checks_[analyte].scale();
    }
    const Explanation fitted =
        explanations.empty()
            ? Explanation{.cost = 0, .area = integrated.area, .noise_sd = signal::kSaturated}
            : explanations.front();
    explanations.push_back(as_integrated(integrated, fitted, error));
    if (explanations.back().cost < fitted.cost) {
      integrated.truncated = peak.truncated;
      integrated.ion_ratio_deviation_pct = peak.ion_ratio_deviation_pct;
      // A shape that misfits the standards too says nothing about this run.
      if (checks_[analyte].shape_error() == 0) integrated.shape_misfit_pct = peak.shape_misfit_pct;
      peak = std::move(integrated);
    }
  }
  if (explanations.empty()) return;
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
