#include "processing/resolve/automatic/learn/learned_model.hpp"

#include <algorithm>
#include <utility>

#include "processing/numeric/checks.hpp"
#include "processing/resolve/automatic/identify/odds.hpp"
#include "processing/resolve/automatic/learn/learn_cluster.hpp"
#include "processing/resolve/automatic/learn/make_reference.hpp"

namespace coelute::resolve {
namespace {

/// Peaks nearer than this, in standard deviations, are divided only by their levels.
constexpr double kIndivisibleGap = 0.6;
/// A neighbour that is stated nearer than this, and was not found, may be part of the peak.
constexpr double kHidingGap = 4;

/// Fills the `references` of a cluster's `analytes`.
void learn_together(const Indices& analytes, const std::vector<Identification>& found,
                    const TabledStandards& standards, Index grid_cells,
                    std::vector<Reference>& references) {
  const std::string failure = numeric::failure_of([&] {
    std::vector<Reference> learned =
        learn_cluster(load_cluster(analytes, found, standards), grid_cells);
    for (std::size_t k = 0; k < learned.size(); ++k)
      references[analytes[k]] = std::move(learned[k]);
  });
  if (failure.empty()) return;
  for (const Index a : analytes) {
    const std::string problem = numeric::failure_of(
        [&] { references[a] = reference_from_table(found[a].location.value(), grid_cells); });
    if (!problem.empty()) references[a].problem = "learning from the standards failed: " + failure;
  }
}

void note_neighbours(Index a, std::vector<Reference>& references, const Method& method,
                     const std::vector<StandardRun>& standards) {
  Reference& own = references[a];
  for (Index b = 0; b < std::ssize(references); ++b) {
    const double stated =
        std::abs(expected_time(method.analytes[a]) - expected_time(method.analytes[b]));
    const double sigma = own.shape.sigma_min();
    if (a == b || !(stated < kRoomAfter * sigma) || !rise_together(standards, a, b)) continue;
    if (!references[b].learned()) {
      if (stated < kHidingGap * sigma && method.analytes[a].ions.empty()) own.lost_neighbour = b;
    } else if ((!own.ions || own.group() == references[b].group()) &&
               std::min(stated, std::abs(own.shape.apex_min() - references[b].shape.apex_min())) <
                   kIndivisibleGap * sigma) {
      own.indivisible_from = b;
    }
  }
}

std::vector<Landmark> landmarks_for(const std::vector<Reference>& references,
                                    const TabledStandards& standards) {
  std::vector<Landmark> landmarks;
  if (!standards.runs.empty()) {
    const auto fullest = std::ranges::max_element(
        standards.runs, {}, [](const StandardRun& s) { return s.levels.sum(); });
    landmarks = landmarks_of(standards.tables[fullest - standards.runs.begin()]);
  }
  for (Index a = 0; a < std::ssize(references); ++a) {
    if (!references[a].learned()) continue;
    const PeakShape& shape = references[a].shape;
    std::erase_if(landmarks, [&](const Landmark& other) {
      return other.analyte < 0 && references[a].limits.contains(other.apex_min);
    });
    const PeakOutline top = shape.outline_at(shape.top_area());
    landmarks.push_back(
        {shape.apex_min(),
         std::hypot(kApexTolerance * shape.sigma_min(), top.apex_min - shape.apex_min()),
         shape.top_area() * top.height * references[a].spectrum, a,
         references[a].ions ? references[a].cells : Indices{}});
  }
  return landmarks;
}

double tilt_pivot(const Region& region, const Method& method,
                  const std::vector<Reference>& references, const signal::ChannelGrid& grid) {
  const auto standard = std::ranges::find(
      method.analytes, method.analytes[region.analytes.front()].internal_standard, &Analyte::name);
  if (grid.detector != Detector::ms || standard == method.analytes.end()) return kNoValue;
  const Vector ions = references[standard - method.analytes.begin()].spectrum.cwiseMax(0);
  return ions.size() == std::ssize(grid.channels)
             ? ions.dot(numeric::to_vector(grid.channels)) / ions.sum()
             : kNoValue;
}

}  // namespace

LearnedModel::LearnedModel(const Method& method, const std::vector<StandardRun>& standards,
                           signal::ChannelGrid channel_grid, const Workspace& workspace)
    : grid(std::move(channel_grid)), references(method.analytes.size()) {
  const TabledStandards tabled(method, standards, grid, workspace);
  table_recipe = tabled.recipe;
  const std::vector<Identification> found = identify_analytes(method, tabled, workspace);
  for (std::size_t a = 0; a < found.size(); ++a) references[a].problem = found[a].problem;
  std::vector<Indices> clusters = clusters_of(found);
  // The largest first, so that no worker is left alone with one at the end.
  std::ranges::stable_sort(clusters, std::greater{}, [&](const Indices& cluster) {
    return cluster.size() * found[cluster.front()].location.value().cells.size();
  });
  workspace.for_each(clusters.size(), [&](std::size_t c) {
    if (workspace.out_of_time()) return;
    learn_together(clusters[c], found, tabled, static_cast<Index>(grid.cells()), references);
  });
  out_of_time = workspace.out_of_time();
  if (out_of_time) {
    references.assign(references.size(), {.problem = "learning passed its time limit"});
    return;
  }
  for (Index a = 0; a < std::ssize(references); ++a) {
    if (!references[a].learned()) continue;
    references[a].recorded = standards[found[a].location.value().top].run.span();
    note_neighbours(a, references, method, standards);
  }
  spread = ElutionSpread(references, standards);
  regions = plan_regions(method, references, standards, spread, workspace);
  for (Region& region : regions) region.tilt_pivot_u = tilt_pivot(region, method, references, grid);
  landmarks = landmarks_for(references, tabled);
}

}  // namespace coelute::resolve
