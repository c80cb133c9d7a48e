#include "processing/resolve/eem/eem_engine.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "processing/resolve/eem/landscape_fit.hpp"
#include "processing/resolve/eem/raman_gain.hpp"
#include "processing/resolve/published/upls/residual_model.hpp"

namespace coelute::resolve {
namespace {

/// Saturation bears on an analyte where it has more than this share of its strongest signal.
constexpr double kSaturatedShare = 0.2;

/// PLS needs every cell, so the masked ones are taken from the PARAFAC model.
numeric::Tensor completed(const LandscapeFit& fit) {
  const Matrix cells = fit.restored();
  return {{cells.rows(), cells.cols()}, cells.reshaped()};
}

/// Only PARAFAC and U-PLS apply to a matrix that has no time axis.
void doubt_if_substituted(Peak& peak, Algorithm named) {
  if (named == Algorithm::automatic || peak.algorithm == name_of(named)) return;
  mark_doubtful(
      peak, fmt::format("the method names {}, which needs a time axis, and this result is by {}",
                        name_of(named), peak.algorithm));
}

FactorModel::Slab slab_of(const LandscapeFit& fit, const signal::ChannelGrid& grid,
                          Index components) {
  Matrix profiles = Matrix::Zero(fit.emission.rows(), components);
  profiles.leftCols(fit.scores.size()) = fit.emission * fit.scores.asDiagonal();
  const Matrix restored = fit.landscape.array().isFinite().select(fit.restored(), kNoValue);
  return {.axis = grid.channels,
          .data = numeric::to_rows(restored),
          .profiles = numeric::to_rows(profiles)};
}

class EemEngine : public Engine {
 public:
  EemEngine(const Method& method, const Standards& references, const Workspace& workspace)
      : method_(method), grid_(references.grid) {
    const std::vector<StandardRun>& standards = references.runs;
    known_ = learn_fluorophores(method_, standards, grid_, workspace);
    gain_ = RamanGain(standards, grid_);
    for (Index k = 0; k < std::ssize(known_.analytes); ++k) {
      const Analyte& analyte = method_.analytes[known_.analytes[k]];
      if (analyte.resolve.components) {
        interferents_ = std::max<Index>(0, *analyte.resolve.components - known_.emission.cols());
      }
      if (analyte.algorithm != Algorithm::u_pls) continue;
      const std::string failure =
          numeric::failure_of([&] { calibrate_pls(k, standards, workspace); });
      if (!failure.empty()) pls_[k].failure = failure;
    }
    if (workspace.modelled_analyte) keep_standards(standards, workspace);
    reference_peaks.resize(standards.size());
    workspace.for_each(standards.size(), [&](std::size_t r) {
      reference_peaks[r] = resolve_one(standards[r].run, workspace);
    });
  }

  std::vector<Peaks> resolve(std::span<const Sample> batch,
                             const Workspace& workspace) const override {
    std::vector<Peaks> peaks(batch.size());
    workspace.for_each(batch.size(), [&](std::size_t r) {
      peaks[r] = resolve_one(signal::GriddedRun(batch[r].run.read(method_), grid_), workspace);
    });
    return peaks;
  }

 private:
  struct Pls {
    PlsModel model;
    double score_per_level = 0;
    std::string failure;  ///< Why there is no model, if there is none.
  };

  void calibrate_pls(Index k, const std::vector<StandardRun>& standards,
                     const Workspace& workspace) {
    std::vector<Matrix> signals;
    std::vector<double> levels;
    double agreement = 0;
    for (const StandardRun& standard : standards) {
      if (standard.solvent || standard.run.has_time_axis()) continue;
      const LandscapeFit fit = fit_landscape(known_, known_.landscape(standard.run), 0, workspace);
      signals.emplace_back(completed(fit).cells.transpose());
      levels.push_back(standard.levels(known_.analytes[k]));
      agreement += levels.back() * fit.scores(k);
    }
    const ResolveOptions& options = method_.analytes[known_.analytes[k]].resolve;
    pls_[k] = {fit_pls(numeric::stacked(signals), numeric::to_vector(levels),
                       options.latent_variables, known_.emission.cols()),
               agreement / numeric::to_vector(levels).squaredNorm()};
  }

  void apply_pls(Peak& peak, const Pls& pls, const LandscapeFit& fit,
                 const Workspace& workspace) const {
    peak.algorithm = name_of(Algorithm::u_pls);
    if (!pls.failure.empty()) return mark_failed(peak, pls.failure);
    // The residual of the PARAFAC model is the least that this instrument's data allow.
    const double floor = fit.residual().norm() / std::sqrt(fit.landscape.size());
    ResidualOptions options{.noise_sd = std::max(peak.noise, floor)};
    if (interferents_ >= 0) options.interferents = interferents_;
    const PlsPrediction found =
        predict_with_interferents(pls.model, completed(fit), options, workspace);
    peak.reason = fmt::format("the method names it; {} latent variables, {} interferents",
                              pls.model.latent_variables(), found.interferents);
    adopt_area(peak, found.summary, pls.score_per_level * found.response);
  }

  void keep_standards(const std::vector<StandardRun>& standards, const Workspace& workspace) {
    for (std::size_t r = 0; r < standards.size() && !known_.analytes.empty(); ++r) {
      if (standards[r].blank || standards[r].run.has_time_axis()) continue;
      numeric::failure_of([&] {
        standards_.emplace(r,
                           fit_landscape(known_, known_.landscape(standards[r].run), 0, workspace));
      });
    }
  }

  /// With the blank and the inner-filter effect taken out.
  FactorModel model_of(const LandscapeFit& fit) const {
    FactorModel model{.has_time = false,
                      .channels = grid_.excitation_nm,
                      .weights = std::vector<double>(grid_.excitation_nm.size(), 1),
                      .spectra = numeric::to_rows(fit.excitation),
                      .analytes = {known_.analytes.begin(), known_.analytes.end()}};
    for (const auto& [reference, standard] : standards_) {
      model.runs.push_back(slab_of(standard, grid_, fit.scores.size()));
      model.runs.back().reference = reference;
    }
    model.runs.push_back(slab_of(fit, grid_, fit.scores.size()));
    return model;
  }

  bool is_saturated(const Matrix& raw, Index k) const {
    const Vector pattern =
        numeric::khatri_rao(Loadings{known_.emission.col(k), known_.excitation.col(k)});
    const Vector cells = raw.reshaped();
    return (cells.array().isInf() && pattern.array() > kSaturatedShare * pattern.maxCoeff()).any();
  }

  Peaks resolve_one(const signal::GriddedRun& run, const Workspace& workspace) const {
    Peaks peaks;
    for (const std::string& problem : known_.problems) {
      peaks.push_back(
          {problem.empty() ? Outcome::not_covered : Outcome::not_learned,
           std::string(name_of(Algorithm::parafac)),
           problem.empty() ? "the run has a time axis, and the standards have none" : problem});
    }
    if (known_.analytes.empty() || run.has_time_axis()) return peaks;
    LandscapeFit fit;
    const std::string failure = numeric::failure_of(
        [&] { fit = fit_landscape(known_, known_.landscape(run), interferents_, workspace); });
    const Matrix raw = run.cut({}).signal;
    const std::string doubt = gain_.mismatch(run, grid_);
    for (Index k = 0; k < std::ssize(known_.analytes); ++k) {
      Peak& peak = peaks[known_.analytes[k]];
      measure(peak, [&] {
        if (!failure.empty()) return mark_failed(peak, failure);
        peak = landscape_peak(fit, known_, k, grid_);
        peak.algorithm = name_of(Algorithm::parafac);
        peak.saturated = is_saturated(raw, k);
        if (peak.has_area() && pls_.contains(k)) apply_pls(peak, pls_.at(k), fit, workspace);
        doubt_if_substituted(peak, method_.analytes[known_.analytes[k]].algorithm);
        if (!doubt.empty()) mark_doubtful(peak, doubt);
        if (peak.has_area() &&
            workspace.modelled_analyte == static_cast<std::size_t>(known_.analytes[k]))
          peak.model = std::make_shared<FactorModel>(model_of(fit));
      });
    }
    return peaks;
  }

  Method method_;
  signal::ChannelGrid grid_;
  Fluorophores known_;
  RamanGain gain_;
  Index interferents_ = -1;
  std::map<std::size_t, LandscapeFit> standards_;  ///< Only for a `FactorModel`.
  std::map<Index, Pls> pls_;                       ///< By learned component.
};

}  // namespace

std::unique_ptr<Engine> eem_engine(const Method& method, const Standards& references,
                                   const Workspace& workspace) {
  return std::make_unique<EemEngine>(method, references, workspace);
}

}  // namespace coelute::resolve
