#include "processing/resolve/eem/landscape_fit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "processing/numeric/linalg.hpp"
#include "processing/resolve/eem/inner_filter.hpp"

namespace coelute::resolve {
namespace {

constexpr Index kMostFluorescentInterferents = 3;
/// An interferent must cut what lies above the noise to this share. The inner-filter effect also
/// leaves a residual, but one that no single further fluorophore removes.
constexpr double kInterferentGain = 0.45;
/// A further component that leaves less of an analyte's signal than this is that analyte, deformed.
constexpr double kLeastSelectivity = 0.03;
/// Shares of the signal. Below the first a residual is let be; below the second, the smaller it is
/// the more distinct its fluorophore must be.
constexpr double kIgnoredResidual = 0.02;
constexpr double kClearResidual = 0.25;
/// The share of its own size by which the correction for the inner-filter effect is in doubt.
constexpr double kAttenuationUncertainty = 0.25;

Matrix measured_mask(const Matrix& landscape) {
  return landscape.array().isFinite().cast<double>();
}

/// A column per component, zero where the landscape has no value.
Matrix patterns_of(const LandscapeFit& fit) {
  const Vector mask = measured_mask(fit.landscape).reshaped();
  return mask.asDiagonal() * numeric::khatri_rao(Loadings{fit.emission, fit.attenuated()});
}

/// The residual's norm, less what noise accounts for.
double structured_residual(const LandscapeFit& fit) {
  const double noise = squared(landscape_noise(fit.landscape)) * measured_mask(fit.landscape).sum();
  return std::sqrt(std::max(0.0, fit.residual().squaredNorm() - 1.2 * noise));
}

/// Fits the spectra of all but the first `known` components.
void fit_interferents(LandscapeFit& fit, Index known, const Workspace& workspace) {
  Loadings start{fit.emission, fit.attenuated(), fit.scores.transpose().cwiseMax(0)};
  ParafacOptions options{.tolerance = 1e-8};
  for (const Matrix& mode : start)
    options.held.emplace_back(numeric::Mask::Constant(mode.rows(), mode.cols(), false));
  options.held[0].leftCols(known) = true;
  options.held[1].leftCols(known) = true;
  const numeric::Tensor data{{fit.landscape.rows(), fit.landscape.cols(), 1},
                             fit.landscape.reshaped()};
  const ParafacResult result = parafac(data, std::move(start), options, workspace);
  const Index count = fit.scores.size() - known;
  fit.summary = result.summary;
  fit.emission.rightCols(count) = numeric::unit_columns(result.loadings[0].rightCols(count));
  fit.excitation.rightCols(count) = numeric::unit_columns(result.loadings[1].rightCols(count));
  fit.refit_scores();
}

LandscapeFit with_interferent(LandscapeFit fit, Index known, const Workspace& workspace) {
  const numeric::Svd first = numeric::leading_svd(fit.residual().cwiseMax(0), 1);
  fit.emission = numeric::beside(fit.emission, first.left.cwiseAbs());
  fit.excitation = numeric::beside(fit.excitation, first.right.cwiseAbs());
  fit.transmission = numeric::beside(fit.transmission, Vector::Ones(fit.excitation.rows()));
  fit.scores = numeric::stacked({fit.scores, first.values});
  fit_interferents(fit, known, workspace);
  return fit;
}

double selectivity_of(const LandscapeFit& fit, Index k, Index known) {
  return parafac_selectivity({fit.emission, fit.excitation}, k, known);
}

std::string attenuation_note(double attenuation) {
  if (std::abs(attenuation) < 0.01) return "";
  return fmt::format("; corrected by {:+.0f} % for the inner-filter effect",
                     100 * attenuation / (1 - attenuation));
}

Evidence landscape_evidence(const LandscapeFit& fit, Index k, const signal::ChannelGrid& grid) {
  const Matrix mask = measured_mask(fit.landscape);
  const Matrix residual = fit.residual();
  const auto component = [&](Index j) {
    return Component{numeric::to_floats(fit.scores(j) * fit.emission.col(j).cwiseProduct(
                                                            mask * fit.attenuated().col(j))),
                     numeric::to_floats(fit.excitation.col(j))};
  };
  Evidence evidence{.axis = numeric::to_floats(numeric::to_vector(grid.channels)),
                    .channels = numeric::to_floats(numeric::to_vector(grid.excitation_nm)),
                    .measured = numeric::to_floats(zero_filled(fit.landscape).rowwise().sum()),
                    .background = std::vector<float>(grid.channels.size()),
                    .residual = numeric::to_floats(residual.rowwise().sum()),
                    .analyte = component(k),
                    .reference = numeric::to_floats(fit.excitation.col(k))};
  const Vector found =
      fit.scores(k) * fit.excitation.col(k) + residual.transpose() * fit.emission.col(k);
  evidence.analyte.spectrum = numeric::to_floats(found.normalized());
  for (Index j = 0; j < fit.scores.size(); ++j) {
    if (j != k) evidence.others.push_back(component(j));
  }
  return evidence;
}

}  // namespace

void LandscapeFit::refit_scores() {
  const Matrix cells = zero_filled(landscape).reshaped();
  scores = numeric::least_squares(patterns_of(*this), cells);
  const double total = cells.squaredNorm();
  summary.lack_of_fit_pct = total > 0 ? lack_of_fit_pct(residual().squaredNorm(), total) : 0;
}

LandscapeFit fit_landscape(const Fluorophores& known, Matrix landscape, Index interferents,
                           const Workspace& workspace) {
  const Index count = known.emission.cols();
  LandscapeFit fit{
      {.stop = Stop::converged}, std::move(landscape), known.emission, known.excitation};
  fit.transmission = Matrix::Ones(known.excitation.rows(), count);
  fit.refit_scores();
  const double signal = zero_filled(fit.landscape).norm();
  const Index most = interferents >= 0 ? interferents : kMostFluorescentInterferents;
  // Two interferents may each explain too little alone, so the search goes on past a weak one.
  LandscapeFit wider = fit;
  for (Index added = 0; added < most; ++added) {
    const double left = structured_residual(fit);
    if (interferents < 0 && left <= kIgnoredResidual * signal) break;
    wider = with_interferent(wider, count, workspace);
    if (wider.summary.stop == Stop::time_limit) return wider;
    if (wider.summary.stop == Stop::degenerate) break;
    double selectivity = 1;
    for (Index k = 0; k < std::ssize(known.analytes); ++k) {
      selectivity = std::min(selectivity, selectivity_of(wider, k, count));
    }
    const auto more = static_cast<double>(wider.scores.size() - fit.scores.size());
    const bool worthwhile = structured_residual(wider) < std::pow(kInterferentGain, more) * left;
    if (interferents >= 0 ||
        (worthwhile &&
         selectivity > kLeastSelectivity * std::max(1.0, kClearResidual * signal / left)))
      fit = wider;
  }
  if (!known.inner_filter) return fit;
  fit_inner_filter(fit, known);
  if (fit.scores.size() > count) {
    fit_interferents(fit, count, workspace);
    fit_inner_filter(fit, known);
  }
  return fit;
}

Peak landscape_peak(const LandscapeFit& fit, const Fluorophores& known, Index k,
                    const signal::ChannelGrid& grid) {
  const Index count = known.emission.cols();
  const Matrix patterns = patterns_of(fit);
  const double amplified =
      std::sqrt(numeric::inverse_symmetric(patterns.transpose() * patterns)(k, k));
  if (fit.summary.stop == Stop::time_limit) {
    return {.outcome = Outcome::out_of_time, .reason = "the fit passed its time limit"};
  }
  if (patterns.col(k).norm() < 0.1 || !(amplified > 0)) {
    return {.outcome = Outcome::not_covered, .reason = "the matrix lacks its wavelengths"};
  }
  const double selectivity = std::min(1 / amplified, selectivity_of(fit, k, count));
  const double noise = landscape_noise(fit.landscape);
  const double sd = noise / std::max(selectivity, 1e-9);
  // What the model misses in other directions, it may miss by as much in this analyte's. Only the
  // part of the residual that lies where the analyte fluoresces bears on it.
  const Vector own = patterns.col(k) / patterns.col(k).maxCoeff();
  const Vector residual = fit.residual().reshaped();
  const double nearby =
      own.cwiseAbs().dot(residual.cwiseAbs2()) - 1.2 * squared(noise) * own.cwiseAbs().sum();
  const double attenuation = 1 - fit.attenuated().col(k).dot(fit.excitation.col(k));
  const double ambiguity = std::hypot(std::sqrt(std::max(0.0, nearby)) * sd / noise,
                                      kAttenuationUncertainty * attenuation * fit.scores(k));
  const auto interferents = static_cast<int>(fit.scores.size() - count);
  return {.outcome = fit.summary.usable() ? Outcome::resolved : Outcome::unconverged,
          .reason = fmt::format(
              "a stand-alone matrix is trilinear with the standards; {} interferent{}{}",
              interferents, interferents == 1 ? "" : "s", attenuation_note(attenuation)),
          .area = fit.scores(k),
          .area_sd = sd,
          .ambiguity_sd = ambiguity,
          .blank_sd = fit.scores(k) < 3 * ambiguity ? std::hypot(sd, ambiguity) : sd,
          .signal_to_noise = fit.scores(k) * patterns.col(k).maxCoeff() * selectivity / noise,
          .spectral_match =
              fit.scores(k) > 0
                  ? fit.scores(k) / std::hypot(fit.scores(k), std::sqrt(std::max(0.0, nearby)))
                  : kNoValue,
          .lack_of_fit_pct = fit.summary.lack_of_fit_pct,
          .core_consistency_pct = known.core_consistency_pct,
          .noise = noise,
          .selectivity = selectivity,
          .net_signal_per_area = selectivity,
          .interferents = interferents,
          .iterations = fit.summary.iterations,
          .evidence = landscape_evidence(fit, k, grid)};
}

}  // namespace coelute::resolve
