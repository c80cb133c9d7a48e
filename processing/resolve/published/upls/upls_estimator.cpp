// Unfolded PLS on the standards, with the sample's interferents removed by a residual model.

#include <fmt/core.h>

#include <algorithm>

#include "processing/numeric/linalg.hpp"
#include "processing/resolve/published/augment.hpp"
#include "processing/resolve/published/upls/residual_model.hpp"

namespace coelute::resolve {
namespace {

constexpr std::size_t kUplsStandards = 40;

class UplsEstimator : public Estimator {
 public:
  explicit UplsEstimator(const Calibrants& calibrants)
      : calibrants_(calibrants),
        standards_(spread_of_standards(calibrants, kUplsStandards)),
        cube_(is_third_order(calibrants) &&
              calibrants.region.cells.size() == calibrants.grid.cells()) {
    const Augmented runs =
        augment(calibrants, standards_, calibrants.standards[standards_.front()].parts, true);
    std::vector<Matrix> signals;
    Vector response(standards_.size());
    for (Index i = 0; i < response.size(); ++i) {
      const ResolvedStandard& standard = calibrants.standards[standards_[i]];
      signals.emplace_back(array_of(runs.signals[i]).cells.transpose());
      response(i) =
          calibrants.levels_are_injected ? standard.levels(calibrants.member) : standard.area;
    }
    // Whatever varies among the standards must be modelled, or it would pass for an interferent.
    const Matrix all = numeric::stacked(signals);
    const Vector strengths = numeric::leading_svd(all, all.rows() - 1).values;
    const Index varying =
        (strengths.array() > 1.2 * signal::noise_singular_value(all.rows(), all.cols())).count();
    model_ = fit_pls(all, response, calibrants.options.latent_variables,
                     std::max(varying, calibrants.region.targets));
    scale_ = area_per_score(calibrants, standards_, response);
  }

  Estimate estimate(const Decomposition& sample, const Workspace& workspace) const override {
    const Augmented runs = augment(calibrants_, {standards_.front()}, sample, true);
    ResidualOptions options{.max_iterations = calibrants_.options.max_iterations, .noise_sd = 0.8};
    // The runs are aligned on the analyte, so its calibrated neighbours may be out of place too.
    options.most_interferents = sample.spectra.cols() - 1;
    if (calibrants_.region.interferents >= 0)
      options.interferents = calibrants_.region.interferents;
    const PlsPrediction found =
        predict_with_interferents(model_, array_of(runs.signals.back()), options, workspace);
    return {
        .summary = found.summary,
        .area = scale_ * found.response,
        .detail = fmt::format("{} latent variables, {} interferents by residual {}linearization",
                              model_.latent_variables(), found.interferents, cube_ ? "tri" : "bi"),
        .blank_sd = scale_ / found.sensitivity};
  }

 private:
  /// A cube with masked cells is not trilinear, so it stays unfolded.
  numeric::Tensor array_of(const Matrix& signal) const {
    if (!cube_) return {{signal.rows(), signal.cols()}, signal.reshaped()};
    return {{signal.rows(), std::ssize(calibrants_.grid.channels),
             std::ssize(calibrants_.grid.excitation_nm)},
            on_whole_grid(calibrants_, signal).reshaped()};
  }

  Calibrants calibrants_;
  Indices standards_;
  bool cube_;
  PlsModel model_;
  double scale_ = kNoValue;
};

}  // namespace

std::unique_ptr<Estimator> upls_estimator(const Calibrants& calibrants) {
  return std::make_unique<UplsEstimator>(calibrants);
}

}  // namespace coelute::resolve
