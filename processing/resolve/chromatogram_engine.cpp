#include "processing/resolve/chromatogram_engine.hpp"

#include <algorithm>
#include <cmath>

#include "processing/resolve/batch/shape_peak.hpp"
#include "processing/resolve/estimator.hpp"

namespace coelute {
namespace {

constexpr std::string_view kShapeFit = "shape-fit";
/// A run shorter than the standards by more than this share, and by ten scans, was cut short.
constexpr double kTruncatedShare = 0.03;

/// One region of one run, resolved by the shape fit.
struct Resolved {
  std::optional<Decomposition> parts;  ///< Kept only where another algorithm needs it.
  Vector areas;
  double offset_min = 0;
};

Outcome outcome_of(const Estimate& estimate) {
  if (estimate.summary.stop == Stop::time_limit) return Outcome::out_of_time;
  if (estimate.summary.stop == Stop::degenerate || !std::isfinite(estimate.area)) {
    return Outcome::failed;
  }
  return estimate.summary.usable() ? Outcome::resolved : Outcome::unconverged;
}

class ChromatogramEngine : public Engine {
 public:
  ChromatogramEngine(const Method& method, std::span<const Sample> references, ChannelGrid grid,
                     const Workspace& workspace)
      : method_(method), grid_(std::move(grid)), estimators_(method.analytes.size()) {
    std::vector<StandardRun> standards = standards_of(method_, references, grid_);
    knowledge_ = std::make_unique<Knowledge>(method_, standards, grid_.cells(), workspace);
    std::vector<std::vector<Resolved>> resolved;
    // Each calibration set is a sequence of its own, with its own day's elution.
    for (std::size_t first = 0, end = 0; first < references.size(); first = end) {
      while (end < references.size() && end - first < kBatchRuns &&
             references[end].set == references[first].set) {
        ++end;
      }
      fit_shapes(references.subspan(first, end - first), workspace, reference_peaks, resolved);
    }
    make_estimators(standards, resolved);
    apply_estimators(reference_peaks, resolved, workspace);
  }

  std::vector<Peaks> resolve(std::span<const Sample> batch,
                             const Workspace& workspace) const override {
    std::vector<Peaks> peaks;
    std::vector<std::vector<Resolved>> resolved;
    fit_shapes(batch, workspace, peaks, resolved);
    apply_estimators(peaks, resolved, workspace);
    return peaks;
  }

 private:
  bool needs_estimator(const Region& region) const {
    return std::any_of(
        region.analytes.begin(), region.analytes.begin() + region.targets,
        [&](Index a) { return method_.analytes[a].algorithm != Algorithm::automatic; });
  }

  bool is_truncated(const GriddedRun& run) const {
    const Interval usual = knowledge_->span;
    const double slack = std::max(kTruncatedShare * (usual.high - usual.low), 10 * run.step_min());
    return run.span().high < usual.high - slack || run.span().low > usual.low + slack;
  }

  /// Appends each run's peaks, and its regions to `resolved`.
  void fit_shapes(std::span<const Sample> batch, const Workspace& workspace,
                  std::vector<Peaks>& peaks, std::vector<std::vector<Resolved>>& resolved) const {
    std::vector<GriddedRun> runs;
    for (const Sample& sample : batch) runs.emplace_back(*sample.run, grid_, method_.signal);
    const auto seen = fit_batch(*knowledge_, runs, method_.signal.together, workspace);
    const std::size_t first = peaks.size();
    peaks.resize(first + runs.size(), Peaks(method_.analytes.size()));
    resolved.resize(peaks.size());
    workspace.for_each(runs.size(), [&](std::size_t r) {
      Peaks& found = peaks[first + r];
      for (std::size_t i = 0; i < seen.size(); ++i) {
        resolved[first + r].push_back(report(seen[i][r], knowledge_->regions[i], found));
      }
      for (std::size_t a = 0; a < found.size(); ++a) {
        const Reference& reference = knowledge_->references[a];
        if (!reference.learned()) found[a] = {Outcome::not_learned, {}, reference.problem};
        const Algorithm algorithm = method_.analytes[a].algorithm;
        found[a].algorithm = algorithm == Algorithm::automatic ? kShapeFit : name_of(algorithm);
        found[a].truncated = is_truncated(runs[r]);
      }
    });
  }

  Resolved report(const Observation& seen, const Region& region, Peaks& peaks) const {
    Resolved resolved{.offset_min = seen.offset_min};
    for (Index k = 0; k < region.targets; ++k) {
      Peak& peak = peaks[region.analytes[k]];
      if (std::optional<Peak> missing = missing_peak(seen, region, k)) {
        peak = std::move(*missing);
        continue;
      }
      if (!resolved.parts) resolved.parts = decompose(seen, region);
      peak = shape_peak(seen, *resolved.parts, *knowledge_, region, k, grid_);
    }
    if (!seen.fit || !needs_estimator(region) || seen.block.kept.size() != region.cells.size()) {
      return {};
    }
    resolved.areas.resize(seen.fit->member_count());
    for (Index k = 0; k < resolved.areas.size(); ++k) resolved.areas(k) = seen.fit->peak(k).area;
    return resolved;
  }

  void make_estimators(const std::vector<StandardRun>& standards,
                       const std::vector<std::vector<Resolved>>& resolved) {
    standards_.resize(knowledge_->regions.size());
    for (std::size_t i = 0; i < standards_.size(); ++i) {
      const Region& region = knowledge_->regions[i];
      for (std::size_t r = 0; r < standards.size(); ++r) {
        if (const auto& parts = resolved[r][i].parts) {
          standards_[i].push_back({*parts, standards[r].levels(region.analytes),
                                   resolved[r][i].areas, standards[r].blank});
        }
      }
      for (Index k = 0; k < region.targets; ++k) {
        const Analyte& analyte = method_.analytes[region.analytes[k]];
        const auto holds_it = [&](const ResolvedStandard& s) {
          return !s.blank && s.levels(k) > 0;
        };
        if (std::ranges::none_of(standards_[i], holds_it)) continue;
        estimators_[region.analytes[k]] =
            make_estimator(analyte.algorithm, {region, k, standards_[i], grid_, analyte.resolve});
      }
    }
  }

  void apply_estimators(std::vector<Peaks>& peaks,
                        const std::vector<std::vector<Resolved>>& resolved,
                        const Workspace& workspace) const {
    workspace.for_each(peaks.size(), [&](std::size_t r) {
      for (std::size_t i = 0; i < knowledge_->regions.size(); ++i) {
        const Region& region = knowledge_->regions[i];
        for (Index k = 0; k < region.targets; ++k) {
          const Index a = region.analytes[k];
          if (method_.analytes[a].algorithm == Algorithm::automatic || !peaks[r][a].has_area())
            continue;
          const auto& parts = resolved[r][i].parts;
          if (estimators_[a] && parts) {
            adopt(peaks[r][a], estimators_[a]->estimate(*parts, workspace), region, k,
                  resolved[r][i].offset_min);
          } else {
            peaks[r][a].algorithm = kShapeFit;
            peaks[r][a].reason = "some channels are saturated or missing, so " + peaks[r][a].reason;
          }
        }
      }
    });
  }

  void adopt(Peak& peak, const Estimate& estimate, const Region& region, Index member,
             double offset_min) const {
    peak.outcome = outcome_of(estimate);
    peak.reason = "the method names it; " + estimate.detail;
    peak.iterations = estimate.summary.iterations;
    if (!peak.has_area()) {
      peak.area = kNoValue;
      return;
    }
    const double disagreement = estimate.area - peak.area;
    peak.area = estimate.area;
    peak.ambiguity_sd = std::hypot(peak.ambiguity_sd, disagreement / 1.5);
    peak.lack_of_fit_pct = estimate.summary.lack_of_fit_pct;
    peak.core_consistency_pct = estimate.core_consistency_pct;
    if (estimate.blank_sd > 0) {
      peak.net_signal_per_area = peak.noise / estimate.blank_sd;
      peak.area_sd = std::max(peak.area_sd, estimate.blank_sd);
      // No algorithm's own theory allows for rotational ambiguity, so it can only raise the limit.
      peak.blank_sd = std::max(peak.blank_sd, estimate.blank_sd);
    }
    if (estimate.selectivity > 0) peak.selectivity = estimate.selectivity;
    if (std::isfinite(estimate.signal_to_noise)) peak.signal_to_noise = estimate.signal_to_noise;
    if (estimate.parts) {
      peak.evidence = evidence_of(*estimate.parts, region, member, grid_, offset_min);
      peak.interferents =
          static_cast<int>(estimate.parts->profiles.cols() - std::ssize(region.analytes));
    }
  }

  Method method_;
  ChannelGrid grid_;
  std::unique_ptr<const Knowledge> knowledge_;
  std::vector<std::vector<ResolvedStandard>> standards_;  ///< By region.
  std::vector<std::unique_ptr<Estimator>> estimators_;    ///< By analyte.
};

}  // namespace

std::unique_ptr<Engine> chromatogram_engine(const Method& method,
                                            std::span<const Sample> references,
                                            const Workspace& workspace) {
  return std::make_unique<ChromatogramEngine>(method, references, grid_of(method, references),
                                              workspace);
}

}  // namespace coelute
