#include "processing/resolve/chromatogram_engine.hpp"

#include <algorithm>
#include <cmath>

#include "processing/resolve/batch/shape_peak.hpp"
#include "processing/resolve/batch/spectral_area.hpp"
#include "processing/resolve/published/estimator.hpp"

namespace coelute::resolve {
namespace {

constexpr std::string_view kShapeFit = "shape-fit";
/// A run shorter than the standards by more than this share, and by ten scans, was cut short.
constexpr double kTruncatedShare = 0.03;

/// What the shape fit of one region of one run leaves for the steps after it.
struct RegionFindings {
  std::optional<Decomposition> parts;  ///< Kept only where another algorithm needs it.
  Vector areas;
  double offset_min = 0;
  std::optional<Peak> integrated;
};

/// The algorithm that the method names for an analyte, once calibrated.
struct NamedAlgorithm {
  std::unique_ptr<Estimator> estimator;  ///< Null for `auto`, or if no standard has every channel.
  std::string failure;                   ///< Why calibrating it failed, if it did.
};

struct RunFindings {
  Peaks peaks;
  std::vector<RegionFindings> regions;
};

class ChromatogramEngine : public Engine {
 public:
  ChromatogramEngine(const Method& method, std::span<const Sample> references,
                     const Workspace& workspace)
      : method_(method), grid_(grid_of(method, references)), estimators_(method.analytes.size()) {
    std::vector<StandardRun> standards = standards_of(method_, references, grid_);
    learned_ = std::make_unique<LearnedModel>(method_, standards, grid_.cells(), workspace);
    std::vector<RunFindings> findings;
    // Each calibration set is a sequence of its own, with its own day's elution.
    for (std::size_t first = 0, end = 0; first < references.size(); first = end) {
      while (end < references.size() && end - first < kBatchRuns &&
             references[end].set == references[first].set) {
        ++end;
      }
      std::ranges::move(fit_shapes(references.subspan(first, end - first), workspace),
                        std::back_inserter(findings));
    }
    check_shapes(standards, findings);
    make_estimators(standards, findings);
    reference_peaks = conclude(std::move(findings), workspace);
  }

  std::vector<Peaks> resolve(std::span<const Sample> batch,
                             const Workspace& workspace) const override {
    return conclude(fit_shapes(batch, workspace), workspace);
  }

 private:
  const std::vector<Region>& regions() const { return learned_->regions; }

  bool needs_estimator(const Region& region) const {
    return std::any_of(
        region.analytes.begin(), region.analytes.begin() + region.targets,
        [&](Index a) { return method_.analytes[a].algorithm != Algorithm::automatic; });
  }

  bool is_truncated(const signal::GriddedRun& run) const {
    const Interval usual = learned_->span;
    const double slack = std::max(kTruncatedShare * (usual.high - usual.low), 10 * run.step_min());
    return run.span().high < usual.high - slack || run.span().low > usual.low + slack;
  }

  std::vector<RunFindings> fit_shapes(std::span<const Sample> batch,
                                      const Workspace& workspace) const {
    std::vector<signal::GriddedRun> runs;
    for (const Sample& sample : batch) runs.emplace_back(*sample.run, grid_, method_.signal);
    const auto seen = fit_batch(*learned_, runs, method_.signal.together, workspace);
    std::vector<RunFindings> findings(runs.size());
    workspace.for_each(runs.size(), [&](std::size_t r) {
      Peaks& peaks = findings[r].peaks;
      for (const Reference& reference : learned_->references) {
        peaks.push_back(
            {.outcome = learned_->out_of_time ? Outcome::out_of_time : Outcome::not_learned,
             .reason = reference.problem});
      }
      for (std::size_t i = 0; i < seen.size(); ++i) {
        findings[r].regions.push_back(report(runs[r], seen[i][r], i, peaks));
      }
      const std::string& mismatch = runs[r].mismatch();
      for (std::size_t a = 0; a < peaks.size(); ++a) {
        if (!mismatch.empty()) peaks[a].reason = mismatch;
        const Algorithm wanted = method_.analytes[a].algorithm;
        const bool by_shape = wanted == Algorithm::automatic || peaks[a].has_area();
        peaks[a].algorithm = by_shape ? kShapeFit : name_of(wanted);
        peaks[a].truncated = is_truncated(runs[r]);
      }
    });
    return findings;
  }

  RegionFindings report(const signal::GriddedRun& run, const Observation& seen, std::size_t i,
                        Peaks& peaks) const {
    const Region& region = regions()[i];
    RegionFindings found{.offset_min = seen.offset_min};
    for (Index k = 0; k < region.targets; ++k) {
      Peak& peak = peaks[region.analytes[k]];
      if (std::optional<Peak> missing = missing_peak(seen, region, k)) {
        peak = std::move(*missing);
        continue;
      }
      measure(peak, [&] {
        if (!found.parts) found.parts = decompose(seen, region);
        peak = shape_peak(seen, *found.parts, *learned_, region, k, grid_);
      });
    }
    if (!seen.fit || !found.parts) return found;
    if (checks_.empty() || checks_[i].shape_varies()) {
      found.integrated = integrate(run, seen, region);
    }
    if (!needs_estimator(region) || seen.block.kept.size() != region.cells.size())
      found.parts.reset();
    found.areas.resize(seen.fit->member_count());
    for (Index k = 0; k < found.areas.size(); ++k) found.areas(k) = seen.fit->peak(k).area;
    return found;
  }

  /// The integral is only a second opinion, so one that fails is left out.
  std::optional<Peak> integrate(const signal::GriddedRun& run, const Observation& seen,
                                const Region& region) const {
    Peak peak;
    measure(peak, [&] {
      peak = spectral_area(run, seen, region, grid_, learned_->crosstalk_sd).value_or(Peak{});
    });
    return peak.has_area() ? std::optional(std::move(peak)) : std::nullopt;
  }

  void check_shapes(const std::vector<StandardRun>& standards,
                    const std::vector<RunFindings>& findings) {
    checks_.resize(regions().size());
    for (std::size_t i = 0; i < checks_.size(); ++i) {
      const Index a = regions()[i].analytes.front();
      for (std::size_t r = 0; r < standards.size(); ++r) {
        const std::optional<Peak>& integrated = findings[r].regions[i].integrated;
        if (integrated && standards[r].levels(a) > 0)
          checks_[i].add(findings[r].peaks[a], *integrated, standards[r].levels(a));
      }
    }
  }

  void make_estimators(const std::vector<StandardRun>& standards,
                       const std::vector<RunFindings>& findings) {
    standards_.resize(regions().size());
    for (std::size_t i = 0; i < standards_.size(); ++i) {
      const Region& region = regions()[i];
      for (std::size_t r = 0; r < standards.size(); ++r) {
        const RegionFindings& found = findings[r].regions[i];
        if (found.parts && found.parts->residual().allFinite()) {
          standards_[i].push_back({*found.parts, standards[r].levels(region.analytes), found.areas,
                                   standards[r].blank});
        }
      }
      for (Index k = 0; k < region.targets; ++k) {
        const Analyte& analyte = method_.analytes[region.analytes[k]];
        const auto holds_it = [&](const ResolvedStandard& s) {
          return !s.blank && s.levels(k) > 0;
        };
        if (std::ranges::none_of(standards_[i], holds_it)) continue;
        const bool external =
            analyte.kind == AnalyteKind::target && analyte.internal_standard.empty();
        NamedAlgorithm& named = estimators_[region.analytes[k]];
        named.failure = numeric::failure_of([&] {
          named.estimator = make_estimator(
              analyte.algorithm, {region, k, standards_[i], grid_, analyte.resolve, external});
        });
      }
    }
  }

  /// Gives each analyte the answer of the algorithm that the method names, or that suits it.
  std::vector<Peaks> conclude(std::vector<RunFindings> findings, const Workspace& workspace) const {
    std::vector<Peaks> peaks(findings.size());
    workspace.for_each(findings.size(), [&](std::size_t r) {
      peaks[r] = std::move(findings[r].peaks);
      for (std::size_t i = 0; i < regions().size(); ++i) {
        const Region& region = regions()[i];
        for (Index k = 0; k < region.targets; ++k) {
          Peak& peak = peaks[r][region.analytes[k]];
          measure(peak, [&] {
            if (k == 0) checks_[i].choose(peak, findings[r].regions[i].integrated);
            apply_estimator(peak, findings[r].regions[i], region, k, workspace);
          });
          note_omitted_neighbour(peak, region.analytes[k]);
        }
      }
    });
    return peaks;
  }

  /// The analyte keeps its number, but a person must look at it.
  void note_omitted_neighbour(Peak& peak, Index analyte) const {
    const std::optional<Index>& neighbour = learned_->references[analyte].omitted_neighbour;
    if (!neighbour || !peak.has_area()) return;
    peak.outcome = Outcome::unconverged;
    peak.reason += "; it was learned without " + method_.analytes[*neighbour].name +
                   ", as learning the two together did not converge";
  }

  void apply_estimator(Peak& peak, const RegionFindings& found, const Region& region, Index member,
                       const Workspace& workspace) const {
    const Index a = region.analytes[member];
    const Algorithm wanted = method_.analytes[a].algorithm;
    if (wanted == Algorithm::automatic || !peak.has_area()) return;
    const auto& [estimator, failure] = estimators_[a];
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
  std::unique_ptr<const LearnedModel> learned_;
  std::vector<ShapeCheck> checks_;                        ///< By region; empty while learning.
  std::vector<std::vector<ResolvedStandard>> standards_;  ///< By region.
  std::vector<NamedAlgorithm> estimators_;                ///< By analyte.
};

}  // namespace

std::unique_ptr<Engine> chromatogram_engine(const Method& method,
                                            std::span<const Sample> references,
                                            const Workspace& workspace) {
  return std::make_unique<ChromatogramEngine>(method, references, workspace);
}

}  // namespace coelute::resolve
