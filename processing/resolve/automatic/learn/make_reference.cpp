#include "processing/resolve/automatic/learn/make_reference.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "processing/numeric/checks.hpp"
#include "processing/numeric/matrix.hpp"
#include "processing/numeric/order_statistics.hpp"

namespace coelute::resolve {
namespace {

/// Even a steady column changes a peak's shape by this much between runs.
constexpr double kLeastWarpSd = 0.004;
constexpr double kUnknownWarpSd = 0.1;
constexpr double kUnknownDivisionSd = 0.3;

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

/// The fit's priors take a large trend with the load for chance moves of the runs. This gives the
/// slope against `logarithms` of the load that is left in the `peaks`, where it is beyond doubt.
/// Their scatter stays as it is, since the cause may also be a drift while the standards ran.
Elution trend_left_in(const std::vector<StandardPeak>& peaks, const Vector& logarithms) {
  constexpr Index kFewestPeaks = 5;
  constexpr double kLeastT = 5;
  const Vector x = logarithms.array() - logarithms.mean();
  Elution trend = Elution::Zero();
  for (Index e = 0; e < trend.size() && x.size() >= kFewestPeaks && x.norm() > 1; ++e) {
    Vector y(x.size());
    for (Index i = 0; i < y.size(); ++i) y(i) = peaks[i].elution(e);
    y.array() -= y.mean();
    const double slope = x.dot(y) / x.squaredNorm();
    const double scatter = (y - slope * x).norm() / std::sqrt(static_cast<double>(x.size() - 2));
    if (std::abs(slope) * x.norm() > kLeastT * scatter) trend(e) = slope;
  }
  return trend;
}

/// Adds the own ions that were not learned on, in the proportions that the top standard shows.
Vector with_all_own_ions(Vector spectrum, const Location& location, const Indices& learned_on) {
  if (!location.ions) return spectrum;
  Vector all = Vector::Zero(spectrum.size());
  all(location.ions->cells) = location.ions->response;
  all *= spectrum.dot(all) / all(learned_on).squaredNorm();
  all(learned_on) = spectrum(learned_on);
  return all;
}

void copy_table_figures(const Location& location, Reference& reference) {
  reference.ions = location.ions;
  if (location.ions) reference.cells = location.ions->cells;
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
  const Location& location = *cluster.locations[k];
  const Vector spectrum =
      with_all_own_ions(on_grid(cluster, model.spectrum(k), grid_cells), location, cluster.cells);
  Reference learned{.cells = cluster.cells,
                    .spectrum = spectrum.normalized(),
                    .division_sd = uncertainty.area_share(k)};
  std::vector<double> misfits;
  std::vector<double> responses;
  std::vector<double> logarithms;
  for (std::size_t r = 0; r < cluster.runs.size(); ++r) {
    const ClusterRun& run = cluster.runs[r];
    if (!(run.loads(k) > 0)) continue;
    learned.peaks.push_back(
        {run.standard, model.elution(r, k), uncertainty.elution_variance[r][k]});
    misfits.push_back(model.misfit_share(r));
    logarithms.push_back(model.loads(k).weights(run.loads(k))(1));
    responses.push_back(model.sampled_amount(r, k) / run.loads(k));
  }
  FormByLoad forms = model.forms(k);
  const Elution mean = centre_elutions(learned.peaks, std::exp(forms(kWidth, 0)));
  const Vector loads = numeric::to_vector(logarithms);
  const Elution trend = trend_left_in(learned.peaks, loads);
  forms.col(0).head<3>() += mean - loads.mean() * trend;
  forms.col(1).head<3>() += trend;
  numeric::require(spectrum.sum() > 0 && std::isfinite(learned.division_sd),
                   "no peak with a positive signal fits them");
  learned.shape = PeakShape(forms, model.warps(k), model.loads(k),
                            numeric::lower_median(responses) * spectrum.norm());
  copy_table_figures(location, learned);
  learned.warp_sd = std::hypot(kLeastWarpSd, numeric::lower_median(misfits));
  learned.shape_sd = std::hypot(learned.warp_sd, std::min(0.03, 0.3 / cluster.heights(k)));
  for (Index j = std::ssize(cluster.analytes); j < model.compounds(); ++j) {
    const bool matters = numeric::lower_median(Vector(model.heights(j).cwiseQuotient(
                             model.heights(k).cwiseMax(1e-300)))) > kLeastAddedHeight;
    if (!matters) continue;
    PeakForm other = model.form(j);
    other(kShift) += mean(kShift);
    learned.unlisted.push_back({other, on_grid(cluster, model.spectrum(j), grid_cells)});
  }
  return learned;
}

}  // namespace

std::vector<Reference> references_from_model(const Cluster& cluster, const ClusterModel& model,
                                             Index grid_cells) {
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
  reference.spectrum(location.cells) = location.spectrum;
  reference.spectrum = with_all_own_ions(reference.spectrum, location, location.cells);
  const double area =
      std::sqrt(2 * std::numbers::pi) * location.sigma_min * reference.spectrum.norm();
  reference.spectrum.normalize();
  FormByLoad forms = FormByLoad::Zero();
  forms.col(0) << location.apex_min, std::log(location.sigma_min), 0, 0;
  reference.shape = PeakShape(forms, WarpByLoad::Zero(), {}, area);
  copy_table_figures(location, reference);
  return reference;
}

}  // namespace coelute::resolve
