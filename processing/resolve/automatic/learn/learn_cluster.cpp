#include "processing/resolve/automatic/learn/learn_cluster.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/checks.hpp"
#include "processing/resolve/automatic/learn/cluster_starts.hpp"
#include "processing/resolve/automatic/learn/make_reference.hpp"

namespace coelute::resolve {
namespace {

constexpr int kMostTrials = 6;
constexpr Index kMostCompounds = 12;
/// What a compound must gain, beyond what its unknowns would gain from noise.
constexpr double kCompoundCost = 15;
/// Amounts with a larger cosine than this rise together.
constexpr double kParallelAmounts = 0.95;
constexpr double kAlikeSpectra = 0.99;
/// In standard deviations of the analyte's peak.
constexpr double kNearestCompound = 1.2;
constexpr double kNearestAlike = kRoomAfter;
bool are_alike(const ClusterModel& model, Index j, Index k) {
  return std::abs(model.spectrum(j).normalized().dot(model.spectrum(k).normalized())) >
         kAlikeSpectra;
}

/// A further peak that rises with an analyte, and has no apex of its own, may only be mending that
/// analyte's shape or the detector's response. It stays part of the analyte, unless it lies clearly
/// to one side and has another spectrum.
bool mends_an_analyte(const Cluster& cluster, const ClusterModel& model, Index j,
                      double nearest_alike) {
  const Vector amounts = model.amounts(j).normalized();
  const bool constant =
      std::abs(amounts.sum()) > kParallelAmounts * std::sqrt(static_cast<double>(amounts.size()));
  for (Index k = 0; k < std::ssize(cluster.analytes); ++k) {
    const Location& location = *cluster.locations[k];
    const double place = model.form(j)(kShift);
    const PeakForm top = model.forms(k) * model.loads(k).weights(1);
    const double distance =
        std::min(std::abs(place - model.form(k)(kShift)), std::abs(place - top(kShift))) /
        location.sigma_min;
    const bool parallel = std::abs(amounts.dot(model.amounts(k).normalized())) > kParallelAmounts;
    const bool only_shape =
        !constant &&
        std::abs(distance) < (are_alike(model, j, k) ? nearest_alike : kNearestCompound) / 2;
    if (only_shape) return true;
    if (parallel &&
        std::abs(distance) < (are_alike(model, j, k) ? nearest_alike : kNearestCompound))
      return true;
  }
  return false;
}

bool is_tall_enough(const Cluster& cluster, const ClusterModel& model, Index j) {
  Vector analytes = Vector::Zero(std::ssize(cluster.runs));
  for (Index k = 0; k < std::ssize(cluster.analytes); ++k) analytes += model.heights(k);
  return (analytes.array() > 0 && model.heights(j).array() > kLeastAddedHeight * analytes.array())
      .any();
}

/// The tables' peaks must pass the same test, once the fit has moved them.
void drop_false_compounds(const Cluster& cluster, ClusterModel& model) {
  bool dropped = false;
  for (Index j = std::ssize(cluster.analytes); j < model.compounds(); ++j) {
    if (model.is_dropped(j) || !mends_an_analyte(cluster, model, j, kNearestCompound)) continue;
    model.drop(j);
    dropped = true;
  }
  if (dropped) model.minimise();
}

bool has_its_own_spectrum(const Cluster& cluster, const ClusterModel& model, Index j) {
  return std::ranges::none_of(numeric::first_indices(std::ssize(cluster.analytes)),
                              [&](Index k) { return are_alike(model, j, k); });
}

double compound_cost(const Cluster& cluster) {
  return kCompoundCost + static_cast<double>(std::ssize(cluster.runs) + cluster.to_cells.cols());
}

/// A low peak close to an analyte may have been needed only while the shapes were held.
void drop_needless_compounds(const Cluster& cluster, ClusterModel& model) {
  constexpr double kLowPeak = 0.3;
  for (Index j = model.compounds() - 1; j >= std::ssize(cluster.analytes); --j) {
    const auto is_beside = [&](Index k) {
      const double distance = std::abs(model.form(j)(kShift) - model.form(k)(kShift));
      return distance < kNearestAlike / 3 * cluster.locations[k]->sigma_min &&
             model.heights(j).maxCoeff() < kLowPeak * model.heights(k).maxCoeff();
    };
    if (model.is_dropped(j) ||
        std::ranges::none_of(numeric::first_indices(std::ssize(cluster.analytes)), is_beside))
      continue;
    ClusterModel smaller = model;
    smaller.drop(j);
    smaller.minimise();
    if (smaller.cost() < model.cost() + compound_cost(cluster)) model = std::move(smaller);
  }
}

/// Bounds the fit: in its top standard, each analyte must still peak about where the table has it,
/// and not stand so far above the signal that other compounds have to cancel it.
bool stays_on_its_peaks(const Cluster& cluster, const ClusterModel& model) {
  constexpr double kFarthestMove = 1.5;   // In standard deviations.
  constexpr double kMostCancelled = 0.2;  // Of its height.
  for (Index k = 0; k < std::ssize(cluster.analytes); ++k) {
    const Location& location = *cluster.locations[k];
    const auto top = std::ranges::find(cluster.runs, location.top, &ClusterRun::standard);
    if (top == cluster.runs.end()) continue;
    Index apex = 0;
    const auto r = top - cluster.runs.begin();
    const Vector own = model.amounts(k)(r) * model.spectrum(k).norm() * model.profile(r, k);
    const double height = own.maxCoeff(&apex);
    const Vector trace = top->signal * model.spectrum(k).normalized();
    if (!((own - trace).maxCoeff() + trace.minCoeff() < kMostCancelled * height)) return false;
    if (!(std::abs(top->time(apex) - location.apex_min) <
          kFarthestMove * location.sigma_min + (top->time(1) - top->time(0))))
      return false;
  }
  return true;
}

/// While the shapes are held, a peak with an analyte's spectrum would only make up for that.
void add_unexplained(const Cluster& cluster, ClusterModel& model, bool alike_too) {
  if (!alike_too && (cluster.to_cells.cols() == 1 || cluster.has_clean_ions())) return;
  std::vector<PeakForm> proposals = unexplained_peaks(cluster, model);
  std::size_t next = 0;
  for (int trial = 0; trial < kMostTrials && model.compounds() < kMostCompounds; ++trial) {
    if (next == std::min<std::size_t>(proposals.size(), 2)) return;
    ClusterModel larger = model;
    larger.add_unlisted(proposals[next++]);
    larger.minimise();
    if (larger.cost() > model.cost() - compound_cost(cluster) ||
        mends_an_analyte(cluster, larger, model.compounds(), kNearestAlike) ||
        !is_tall_enough(cluster, larger, model.compounds()) ||
        !stays_on_its_peaks(cluster, larger) ||
        !(alike_too || has_its_own_spectrum(cluster, larger, model.compounds())))
      continue;
    model = std::move(larger);
    proposals = unexplained_peaks(cluster, model);
    next = 0;
  }
}

std::vector<ClusterModel> fitted_models(const Cluster& cluster, TabledCompounds tabled) {
  std::vector<ClusterModel> models = starting_models(cluster, tabled);
  for (ClusterModel& model : models) {
    model.minimise();
    drop_false_compounds(cluster, model);
    add_unexplained(cluster, model, false);
    model.free_shapes();
    model.minimise();
    drop_false_compounds(cluster, model);
  }
  std::erase_if(models,
                [&](const ClusterModel& model) { return !stays_on_its_peaks(cluster, model); });
  return models;
}

}  // namespace

std::vector<Reference> learn_cluster(const Cluster& cluster, Index grid_cells) {
  std::vector<ClusterModel> models = fitted_models(cluster, TabledCompounds::included);
  // Steps and ripples of a baseline are in the tables too, and can lead the fit astray.
  if (models.empty()) models = fitted_models(cluster, TabledCompounds::left_out);
  numeric::require(!models.empty(), "the fit left the peak that was identified");
  ClusterModel model = std::ranges::min(models, {}, &ClusterModel::cost);
  drop_needless_compounds(cluster, model);
  if (cluster.to_cells.cols() == 1) add_unexplained(cluster, model, true);
  return references_from_model(cluster, model, grid_cells);
}

}  // namespace coelute::resolve
