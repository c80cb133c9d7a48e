#include "processing/resolve/learn/locate.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/checks.hpp"
#include "processing/resolve/learn/level_image.hpp"

namespace coelute::resolve {
namespace {

constexpr std::size_t kMostCandidates = 8;
/// How much worse, in log probability, a separate peak may be than sharing one with a neighbour.
constexpr double kCostOfSharing = 2.5;

struct Candidate {
  Seed seed;
  double cost = 0;
};

std::vector<Candidate> candidates_for(const Method& method, Index a,
                                      const std::vector<StandardRun>& standards) {
  const std::optional<LevelImage> image = level_image(method, a, standards);
  if (!image) return {};
  numeric::require(std::isfinite(image->signal.squaredNorm()),
                   "the standards' signal is too large or too small to compute with");
  const double expected = expected_time(method.analytes[a]);
  const double length = image->time(image->time.size() - 1) - image->time(0);
  std::vector<Candidate> candidates;
  for (const signal::Bump& bump :
       signal::find_bumps(image->time, image->signal, image->range, length / 7)) {
    const Marker marker{bump.apex_min,
                        bump.sigma_min,
                        image->cells,
                        image->weight,
                        bump.spectrum.normalized(),
                        bump.height * image->to_top};
    candidates.push_back({{marker, image->top, image->shifts_min}, implausibility(bump, expected)});
  }
  std::ranges::stable_sort(candidates, {}, &Candidate::cost);
  if (candidates.size() > kMostCandidates) candidates.resize(kMostCandidates);
  return candidates;
}

bool in_order(const Marker& early, const Marker& late) {
  return late.apex_min - early.apex_min > 0.75 * (early.sigma_min + late.sigma_min);
}

/// Two analytes have taken one peak. Moves one to another peak, or else splits the fused one.
void separate(std::vector<Candidate>& early, std::vector<Candidate>& late, double spacing_min) {
  double cheapest = early[0].cost + late[0].cost + kCostOfSharing;
  std::optional<std::pair<std::size_t, std::size_t>> best;
  for (std::size_t i = 0; i < early.size(); ++i) {
    for (std::size_t j = 0; j < late.size(); ++j) {
      const double cost = early[i].cost + late[j].cost;
      if (cost < cheapest && in_order(early[i].seed.marker, late[j].seed.marker)) {
        cheapest = cost;
        best = {i, j};
      }
    }
  }
  if (best) {
    std::swap(early[0], early[best->first]);
    std::swap(late[0], late[best->second]);
    return;
  }
  Marker& first = early[0].seed.marker;
  Marker& second = late[0].seed.marker;
  if (spacing_min > 5 * first.sigma_min) {
    // Too far apart to be fused: the peak is the nearer one's, and the other is not there.
    (early[0].cost < late[0].cost ? late : early).clear();
    return;
  }
  const double centre = (first.apex_min + second.apex_min) / 2;
  const double sigma = std::min(first.sigma_min, second.sigma_min);
  first.apex_min = centre - spacing_min / 2;
  second.apex_min = centre + spacing_min / 2;
  first.sigma_min = second.sigma_min =
      std::sqrt(std::max(squared(sigma) - squared(spacing_min / 2), squared(0.6 * sigma)));
}

}  // namespace

LocatedAnalytes locate_analytes(const Method& method, const std::vector<StandardRun>& standards,
                                const Workspace& workspace) {
  const std::vector<Analyte>& analytes = method.analytes;
  std::vector<std::vector<Candidate>> candidates(analytes.size());
  std::vector<std::string> failures(analytes.size());
  workspace.for_each(analytes.size(), [&](std::size_t a) {
    if (workspace.out_of_time()) return;
    failures[a] = numeric::failure_of(
        [&] { candidates[a] = candidates_for(method, static_cast<Index>(a), standards); });
  });
  Indices order = numeric::first_indices(std::ssize(analytes));
  std::erase_if(order, [&](Index a) { return candidates[a].empty(); });
  std::ranges::stable_sort(order, {}, [&](Index a) { return expected_time(analytes[a]); });
  for (std::size_t i = 1; i < order.size(); ++i) {
    const Index early = order[i - 1];
    const Index late = order[i];
    if (candidates[early].empty()) continue;
    const Seed& first = candidates[early][0].seed;
    const Seed& second = candidates[late][0].seed;
    const bool mixed = rise_together(standards, early, late);
    if (mixed && !in_order(first.marker, second.marker)) {
      separate(candidates[early], candidates[late],
               expected_time(analytes[late]) - expected_time(analytes[early]));
    }
  }
  std::vector<std::optional<Seed>> seeds(analytes.size());
  for (std::size_t a = 0; a < analytes.size(); ++a) {
    if (!candidates[a].empty()) seeds[a] = std::move(candidates[a][0].seed);
  }
  return {std::move(seeds), std::move(failures)};
}

}  // namespace coelute::resolve
