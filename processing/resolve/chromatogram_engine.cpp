#include "processing/resolve/chromatogram_engine.hpp"

#include <algorithm>
#include <cmath>

#include "processing/resolve/automatic/automatic_resolver.hpp"
#include "processing/resolve/published/estimator.hpp"

namespace coelute::resolve {
namespace {

/// The algorithm that the method names for an analyte, once calibrated.
struct NamedAlgorithm {
  std::vector<ResolvedStandard> standards;
  std::unique_ptr<Estimator> estimator;  ///< Null for `auto`, or if no standard has every channel.
  std::string failure;                   ///< Why calibrating it failed, if it did.
};

/// Runs the default resolver, and then any published algorithm that the method names.
class ChromatogramEngine : public Engine {
 public:
  ChromatogramEngine(const Method& method, const Standards& references, const Workspace& workspace)
      : method_(method), grid_(references.grid), estimators_(method.analytes.size()) {
    const std::vector<StandardRun>& standards = references.runs;
    automatic_ = std::make_unique<AutomaticResolver>(method_, standards, grid_, workspace);
    std::vector<Findings> findings = automatic_->take_standards();
    for (const Region& region : automatic_->regions()) {
      for (Index k = 0; k < region.targets; ++k)
        calibrate_estimator(region, k, standards, findings);
    }
    reference_peaks = conclude(std::move(findings), workspace);
  }

  std::vector<Peaks> resolve(std::span<const Sample> batch,
                             const Workspace& workspace) const override {
    return conclude(automatic_->resolve(batch, workspace), workspace);
  }

 private:
  void calibrate_estimator(const Region& region, Index member,
                           const std::vector<StandardRun>& standards,
                           const std::vector<Findings>& findings) {
    const Analyte& analyte = method_.analytes[region.analytes[member]];
    NamedAlgorithm& named = estimators_[region.analytes[member]];
    for (std::size_t r = 0; r < standards.size(); ++r) {
      const Finding& found = findings[r][region.analytes[member]];
      if (found.parts && found.parts->residual().allFinite()) {
        named.standards.push_back(
            {*found.parts, standards[r].levels(region.analytes), found.areas, standards[r].blank});
      }
    }
    const auto holds_it = [&](const ResolvedStandard& s) {
      return !s.blank && s.levels(member) > 0;
    };
    if (std::ranges::none_of(named.standards, holds_it)) return;
    const bool external = analyte.kind == AnalyteKind::target && analyte.internal_standard.empty();
    named.failure = numeric::failure_of([&] {
      named.estimator = make_estimator(
          analyte.algorithm, {region, member, named.standards, grid_, analyte.resolve, external});
    });
  }

  /// Gives each analyte the answer of the algorithm that the method names.
  std::vector<Peaks> conclude(std::vector<Findings> findings, const Workspace& workspace) const {
    std::vector<Peaks> peaks(findings.size());
    workspace.for_each(findings.size(), [&](std::size_t r) {
      for (Finding& found : findings[r]) peaks[r].push_back(std::move(found.peak));
      for (const Region& region : automatic_->regions()) {
        for (Index k = 0; k < region.targets; ++k) {
          Peak& peak = peaks[r][region.analytes[k]];
          measure(peak, [&] {
            apply_estimator(peak, findings[r][region.analytes[k]], region, k, workspace);
          });
        }
      }
    });
    return peaks;
  }

  void apply_estimator(Peak& peak, const Finding& found, const Region& region, Index member,
                       const Workspace& workspace) const {
    const Index a = region.analytes[member];
    const Algorithm wanted = method_.analytes[a].algorithm;
    if (wanted == Algorithm::automatic) return;
    if (!peak.has_area()) {
      peak.algorithm = name_of(wanted);
      return;
    }
    const auto& [standards, estimator, failure] = estimators_[a];
    if (failure.empty() && (!estimator || !found.parts)) {
      peak.reason = "some channels are saturated or missing, so " + peak.reason;
      return;
    }
    peak.algorithm = name_of(wanted);
    if (!failure.empty()) return mark_failed(peak, failure);
    const Estimate estimate = estimator->estimate(*found.parts, workspace);
    peak.reason = "the method names it; " + estimate.detail;
    adopt_area(peak, estimate.summary, estimate.area);
    if (!peak.has_area()) return;
    peak.core_consistency_pct = estimate.core_consistency_pct;
    if (estimate.blank_sd > 0 && std::isfinite(estimate.blank_sd)) {
      peak.net_signal_per_area = peak.noise / estimate.blank_sd;
      peak.area_sd = std::max(peak.area_sd, estimate.blank_sd);
      // No algorithm's own theory allows for rotational ambiguity, so it can only raise the limit.
      peak.blank_sd = std::max(peak.blank_sd, estimate.blank_sd);
    }
    if (estimate.selectivity > 0) peak.selectivity = estimate.selectivity;
    if (std::isfinite(estimate.signal_to_noise)) peak.signal_to_noise = estimate.signal_to_noise;
    if (estimate.parts) {
      peak.evidence = evidence_of(*estimate.parts, region, member, grid_, found.offset_min);
      peak.interferents =
          static_cast<int>(estimate.parts->profiles.cols() - std::ssize(region.analytes));
    }
  }

  Method method_;
  signal::ChannelGrid grid_;
  std::unique_ptr<AutomaticResolver> automatic_;
  std::vector<NamedAlgorithm> estimators_;  ///< By analyte.
};

}  // namespace

std::unique_ptr<Engine> chromatogram_engine(const Method& method, const Standards& references,
                                            const Workspace& workspace) {
  return std::make_unique<ChromatogramEngine>(method, references, workspace);
}

}  // namespace coelute::resolve
