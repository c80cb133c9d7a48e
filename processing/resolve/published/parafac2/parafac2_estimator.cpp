// PARAFAC2 of one unknown with the standards, as Garcia et al. (2004) use it: every run keeps its
// own time axis. The score is the resolved profile's area, which a change of width leaves alone.

#include <fmt/core.h>

#include "processing/numeric/linalg.hpp"
#include "processing/resolve/published/augment.hpp"
#include "processing/resolve/published/parafac2/parafac2.hpp"

namespace coelute::resolve {
namespace {

constexpr std::size_t kParafac2Standards = 12;

class Parafac2Estimator : public Estimator {
 public:
  explicit Parafac2Estimator(const Calibrants& calibrants)
      : calibrants_(calibrants), standards_(spread_of_standards(calibrants, kParafac2Standards)) {}

  Estimate estimate(const Decomposition& sample, const Workspace& workspace) const override {
    const Augmented runs = augment(calibrants_, standards_, sample, false);
    const Index components = sample.spectra.cols();
    Parafac2Options options{.max_iterations = calibrants_.options.max_iterations,
                            .tolerance = 1e-6,
                            .non_negative = calibrants_.options.non_negative,
                            .held_scores = correspondence(calibrants_, standards_, components)};
    options.start = start(runs, sample, options.held_scores);
    if (calibrants_.options.known_spectra) {
      options.held_spectra = numeric::Mask::Constant(sample.spectra.rows(), components, false);
      options.held_spectra.leftCols(analyte_count()) = true;
    }
    const Parafac2Result result = parafac2(runs.signals, components, options, workspace);
    if (result.summary.stop == Stop::degenerate) return {.detail = "the data admit no such model"};
    Estimate found = estimate_from(calibrants_, runs, sample, numeric::stacked(result.profiles),
                                   result.model.spectra);
    found.summary = result.summary;
    found.detail = fmt::format("{} components, {} standards", components, standards_.size());
    return found;
  }

 private:
  Index analyte_count() const { return calibrants_.region.spectra.cols(); }

  Parafac2Model start(const Augmented& runs, const Decomposition& sample,
                      const numeric::Mask& absent) const {
    Matrix profiles = runs.profiles.back();
    for (Index k = 0; k < analyte_count(); ++k) {
      profiles.col(k) =
          calibrants_.region.members[k].shape->profile(sample.time, sample.elutions[k]);
    }
    profiles = numeric::unit_columns(profiles);
    Matrix scores = Matrix::Zero(absent.rows(), absent.cols());
    for (Index run = 0; run < scores.rows(); ++run) {
      const Index count = run + 1 < scores.rows() ? analyte_count() : scores.cols();
      scores.row(run).head(count) = runs.profiles[run].leftCols(count).colwise().norm();
    }
    return {numeric::symmetric_power(profiles.transpose() * profiles, 0.5), sample.spectra,
            absent.select(0, scores)};
  }

  Calibrants calibrants_;
  Indices standards_;
};

}  // namespace

std::unique_ptr<Estimator> parafac2_estimator(const Calibrants& calibrants) {
  return std::make_unique<Parafac2Estimator>(calibrants);
}

}  // namespace coelute::resolve
