#include "processing/resolve/automatic/learn/learn_cluster.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "processing/numeric/checks.hpp"
#include "processing/numeric/order_statistics.hpp"
#include "processing/resolve/automatic/learn/cluster_starts.hpp"

namespace coelute::resolve {
namespace {

constexpr int kMostTrials = 6;
constexpr Index kMostCompounds = 12;
/// What a compound must gain, beyond what its unknowns would gain from noise.
constexpr double kCompoundCost = 15;
/// A compound that is lower than this share of the analytes in every run is not worth adding.
constexpr double kLeastAddedHeight = 0.03;
/// Amounts with a larger cosine than this rise together.
constexpr double kParallelAmounts = 0.95;
constexpr double kAlikeSpectra = 0.99;
/// In standard deviations of the analyte's peak.
constexpr double kNearestCompound = 1.2;
constexpr double kNearestAlike = kRoomAfter;
/// Even a steady column changes a peak's shape by this much between runs.
constexpr double kLeastWarpSd = 0.004;
constexpr double kUnknownWarpSd = 0.1;
constexpr double kUnknownDivisionSd = 0.3;

Vector heights_of(const ClusterModel& model, Index j) {
  return model.amounts(j).cwiseAbs() * model.spectrum(j).norm() / std::exp(model.form(j)(kWidth));
}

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
    const PeakForm top = model.form(k) + model.trend(k).cwiseProduct(model.loads(k).weights(1));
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
  for (Index k = 0; k < std::ssize(cluster.analytes); ++k) analytes += heights_of(model, k);
  return (analytes.array() > 0 &&
          heights_of(model, j).array() > kLeastAddedHeight * analytes.array())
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
             heights_of(model, j).maxCoeff() < kLowPeak * heights_of(model, k).maxCoeff();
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

/// While the shapes are held, a peak with an analyte's spectrum would only make up for that.
void add_unexplained(const Cluster& cluster, ClusterModel& model, bool alike_too) {
  if (!alike_too && cluster.to_cells.cols() == 1) return;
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
        !(alike_too || has_its_own_spectrum(cluster, larger, model.compounds())))
      continue;
    model = std::move(larger);
    proposals = unexplained_peaks(cluster, model);
    next = 0;
  }
}

/// Bounds the fit: in its top standard, each analyte must still peak about where the table has it.
bool stays_on_its_peaks(const Cluster& cluster, const ClusterModel& model) {
  constexpr double kFarthestMove = 1.5;  // In standard deviations.
  for (Index k = 0; k < std::ssize(cluster.analytes); ++k) {
    const Location& location = *cluster.locations[k];
    const auto top = std::ranges::find(cluster.runs, location.top, &ClusterRun::standard);
    if (top == cluster.runs.end()) continue;
    Index apex = 0;
    model.profile(top - cluster.runs.begin(), k).maxCoeff(&apex);
    if (!(std::abs(top->time(apex) - location.apex_min) <
          kFarthestMove * location.sigma_min + (top->time(1) - top->time(0))))
      return false;
  }
  return true;
}

Vector on_grid(const Cluster& cluster, const Vector& compressed, Index grid_cells) {
  Vector spectrum = Vector::Zero(grid_cells);
  spectrum(cluster.cells) = cluster.to_cells * compressed;
  return spectrum;
}

/// Makes the standards' elutions average zero, and returns the average that they had.
Elution centre_elutions(std::vector<StandardPeak>& peaks, double sigma_min) {
  const Elution usual(0.3 * sigma_min, 0.04, 0.04);
  Elution sum = Elution::Zero();
  Elution total = Elution::Constant(1e-300);
  for (const StandardPeak& peak : peaks) {
    const Elution weight = (peak.variance + usual.cwiseAbs2()).cwiseInverse();
    sum += weight.cwiseProduct(peak.elution);
    total += weight;
  }
  Elution mean = sum.cwiseQuotient(total);
  for (StandardPeak& peak : peaks) peak.elution -= mean;
  return mean;
}

void copy_table_figures(const Location& location, Reference& reference) {
  reference.other_candidate_min = location.other_candidate_min;
  reference.limits = location.limits;
  for (const auto& peak : location.followed) {
    if (!peak) continue;
    reference.limits = {std::min(reference.limits.low, peak->limits.low),
                        std::max(reference.limits.high, peak->limits.high)};
  }
}

Reference reference_of(const Cluster& cluster, const ClusterModel& model,
                       const ClusterModel::Uncertainty& uncertainty, Index k, Index grid_cells) {
  const Vector spectrum = on_grid(cluster, model.spectrum(k), grid_cells);
  Reference learned{.cells = cluster.cells,
                    .spectrum = spectrum.normalized(),
                    .division_sd = uncertainty.area_share(k)};
  std::vector<double> misfits;
  std::vector<double> responses;
  for (std::size_t r = 0; r < cluster.runs.size(); ++r) {
    const ClusterRun& run = cluster.runs[r];
    if (!(run.loads(k) > 0)) continue;
    learned.peaks.push_back(
        {run.standard, model.elution(r, k), uncertainty.elution_variance[r][k]});
    misfits.push_back(model.misfit_share(r));
    responses.push_back(model.amounts(k)(static_cast<Index>(r)) / run.loads(k));
  }
  PeakForm form = model.form(k);
  const Elution mean = centre_elutions(learned.peaks, std::exp(form(kWidth)));
  form.head<3>() += mean;
  numeric::require(spectrum.sum() > 0 && std::isfinite(learned.division_sd),
                   "no peak with a positive signal fits them");
  learned.shape = PeakShape(form, model.trend(k), model.warps(k), model.loads(k),
                            numeric::lower_median(responses) * spectrum.norm());
  const Location& location = *cluster.locations[k];
  copy_table_figures(location, learned);
  learned.warp_sd = std::hypot(kLeastWarpSd, numeric::lower_median(misfits));
  learned.shape_sd = std::hypot(learned.warp_sd, std::min(0.03, 0.3 / cluster.heights(k)));
  for (Index j = std::ssize(cluster.analytes); j < model.compounds(); ++j) {
    const bool matters = numeric::lower_median(Vector(heights_of(model, j).cwiseQuotient(
                             heights_of(model, k).cwiseMax(1e-300)))) > kLeastAddedHeight;
    if (!matters) continue;
    PeakForm other = model.form(j);
    other(kShift) += mean(kShift);
    learned.unlisted.push_back({other, on_grid(cluster, model.spectrum(j), grid_cells)});
  }
  return learned;
}

}  // namespace

std::vector<Reference> learn_cluster(const Cluster& cluster, Index grid_cells) {
  std::vector<ClusterModel> models = starting_models(cluster);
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
  numeric::require(!models.empty(), "the fit left the peak that was identified");
  ClusterModel model = std::ranges::min(models, {}, &ClusterModel::cost);
  drop_needless_compounds(cluster, model);
  if (cluster.to_cells.cols() == 1) add_unexplained(cluster, model, true);
  const ClusterModel::Uncertainty uncertainty = model.uncertainty();
  std::vector<Reference> references;
  for (Index k = 0; k < std::ssize(cluster.analytes); ++k) {
    references.push_back(reference_of(cluster, model, uncertainty, k, grid_cells));
  }
  return references;
}

Reference reference_from_table(const Location& location, Index grid_cells) {
  Reference reference{.cells = location.cells,
                      .spectrum = Vector::Zero(grid_cells),
                      .warp_sd = kUnknownWarpSd,
                      .shape_sd = kUnknownWarpSd,
                      .division_sd = kUnknownDivisionSd};
  reference.spectrum(location.cells) = location.spectrum.normalized();
  const double area =
      std::sqrt(2 * std::numbers::pi) * location.sigma_min * location.spectrum.norm();
  reference.shape = PeakShape({location.apex_min, std::log(location.sigma_min), 0, 0},
                              PeakForm::Zero(), Matrix::Zero(kWarps, 2), {}, area);
  copy_table_figures(location, reference);
  return reference;
}

}  // namespace coelute::resolve
