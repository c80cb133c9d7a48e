#include "processing/resolve/learn/learned_model.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "processing/numeric/checks.hpp"
#include "processing/numeric/order_statistics.hpp"
#include "processing/resolve/learn/learn_cluster.hpp"
#include "processing/resolve/learn/level_image.hpp"

namespace coelute::resolve {
namespace {

/// Unrelated optical spectra are often nearly parallel; unrelated mass spectra seldom are.
constexpr double kOpticalCrosstalkSd = 2;
constexpr double kMassCrosstalkSd = 1;
/// Peaks nearer than this, in standard deviations, are divided only by their levels.
constexpr double kIndivisibleGap = 0.6;

std::string why_not_found(const Analyte& analyte, Index a,
                          const std::vector<StandardRun>& standards) {
  if (std::ranges::none_of(standards, [&](const StandardRun& s) { return s.levels(a) > 0; })) {
    return "no standard holds it";
  }
  if (!analyte.retention_min && !analyte.window_min) return "the method gives it no retention time";
  return "no standard has a peak near its retention time";
}

void find_offsets(std::vector<StandardRun>& standards,
                  const std::vector<std::optional<Seed>>& seeds, const Workspace& workspace) {
  workspace.for_each(standards.size(), [&](std::size_t r) {
    std::vector<Marker> markers;
    for (Index a = 0; a < std::ssize(seeds); ++a) {
      if (seeds[a] && standards[r].levels(a) > 0) markers.push_back(seeds[a]->marker);
    }
    standards[r].offset_min = run_offset(markers, standards[r].run);
  });
}

/// Fills the `references` of a cluster's `analytes`. If learning fails, the cluster is split and
/// each part is learned again, so that the failure stays with one analyte and those fused with it.
/// Returns the parts that were learned.
std::vector<Indices> learn_or_split(const Indices& analytes,
                                    const std::vector<std::optional<Seed>>& seeds,
                                    const std::vector<StandardRun>& standards, Index grid_cells,
                                    std::vector<Reference>& references) {
  const std::string failure = numeric::failure_of([&] {
    std::vector<Reference> learned =
        learn_cluster(load_cluster(analytes, seeds, standards), grid_cells);
    for (std::size_t k = 0; k < learned.size(); ++k)
      references[analytes[k]] = std::move(learned[k]);
  });
  if (failure.empty()) return {analytes};
  for (const Index a : analytes) {
    references[a].problem = "learning from the standards failed: " + failure;
  }
  std::vector<Indices> parts;
  for (const Indices& half : halves_of(analytes, seeds)) {
    std::ranges::move(learn_or_split(half, seeds, standards, grid_cells, references),
                      std::back_inserter(parts));
  }
  return parts;
}

/// Learns a cluster. If it had to be split, notes whose neighbours were left out.
void learn_together(const Indices& cluster, const std::vector<std::optional<Seed>>& seeds,
                    const std::vector<StandardRun>& standards, Index grid_cells,
                    std::vector<Reference>& references) {
  for (const Indices& part : learn_or_split(cluster, seeds, standards, grid_cells, references)) {
    for (const Index a : part) {
      for (const Index b : cluster) {
        if (std::ranges::count(part, b) == 0 && within_learning_reach(*seeds[a], *seeds[b])) {
          references[a].omitted_neighbour = b;
        }
      }
    }
  }
}

void reject_indivisible(std::vector<Reference>& references, const Method& method,
                        const std::vector<StandardRun>& standards) {
  std::vector<std::string> problems(references.size());
  for (Index a = 0; a < std::ssize(references); ++a) {
    for (Index b = 0; b < std::ssize(references); ++b) {
      if (a == b || !references[a].learned() || !rise_together(standards, a, b)) continue;
      const PeakShape& shape = references[a].shape;
      const double stated =
          std::abs(expected_time(method.analytes[a]) - expected_time(method.analytes[b]));
      // A neighbour that was not found may well be part of this peak.
      const double gap =
          references[b].learned()
              ? std::min(stated, std::abs(shape.apex_min() - references[b].shape.apex_min()))
              : stated / 4;
      if (gap < kIndivisibleGap * shape.sigma_min()) {
        problems[a] = fmt::format("it elutes with {}, and no standard has one without the other",
                                  method.analytes[b].name);
      }
    }
  }
  for (std::size_t a = 0; a < references.size(); ++a) {
    if (!problems[a].empty()) references[a].problem = problems[a];
  }
}

Marker marker_of(const Region& region, Index k, const Reference& reference) {
  const double top = std::ranges::max(reference.peaks, {}, &StandardPeak::area).area;
  return {.apex_min = reference.shape.apex_min(),
          .sigma_min = reference.shape.sigma_min(),
          .cells = region.cells,
          .weight = region.noise.weight,
          .spectrum = region.spectra.col(k).normalized(),
          .height = top * reference.shape.height() * region.spectra.col(k).norm()};
}

Interval usual_span(const std::vector<StandardRun>& standards) {
  std::vector<double> starts;
  std::vector<double> ends;
  for (const StandardRun& standard : standards) {
    if (standard.blank) continue;
    starts.push_back(standard.run.span().low);
    ends.push_back(standard.run.span().high);
  }
  return {numeric::lower_median(starts), numeric::lower_median(ends)};
}

}  // namespace

LearnedModel::LearnedModel(const Method& method, std::vector<StandardRun>& standards,
                           Index grid_cells, const Workspace& workspace)
    : references(method.analytes.size()),
      span(usual_span(standards)),
      crosstalk_sd(method.detector == Detector::ms ? kMassCrosstalkSd : kOpticalCrosstalkSd) {
  const LocatedAnalytes located = locate_analytes(method, standards, workspace);
  const std::vector<std::optional<Seed>>& seeds = located.seeds;
  for (Index a = 0; a < std::ssize(seeds); ++a) {
    if (seeds[a]) continue;
    const std::string& failure = located.failures[a];
    references[a].problem =
        failure.empty() ? why_not_found(method.analytes[a], a, standards) : failure;
  }
  find_offsets(standards, seeds, workspace);
  const std::vector<Indices> clusters = clusters_of(seeds);
  workspace.for_each(clusters.size(), [&](std::size_t c) {
    if (workspace.out_of_time()) return;
    learn_together(clusters[c], seeds, standards, grid_cells, references);
  });
  out_of_time = workspace.out_of_time();
  if (out_of_time) {
    references.assign(references.size(), {.problem = "learning passed its time limit"});
    return;
  }
  reject_indivisible(references, method, standards);
  drift = Drift(references, standards);
  regions = plan_regions(method, references, standards, drift, workspace);
  for (const Region& region : regions) {
    for (Index k = 0; k < region.targets; ++k) {
      markers.push_back(marker_of(region, k, references[region.analytes[k]]));
    }
  }
}

}  // namespace coelute::resolve
