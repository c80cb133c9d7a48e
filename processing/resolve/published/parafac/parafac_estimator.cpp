// PARAFAC of one unknown with the standards: three-way, or four-way for excitation-emission scans.

#include <fmt/core.h>

#include <cmath>

#include "processing/numeric/interpolate.hpp"
#include "processing/numeric/linalg.hpp"
#include "processing/resolve/published/augment.hpp"
#include "processing/resolve/published/parafac/parafac.hpp"

namespace coelute::resolve {
namespace {

constexpr std::size_t kParafacStandards = 6;

class ParafacEstimator : public Estimator {
 public:
  explicit ParafacEstimator(const Calibrants& calibrants)
      : calibrants_(calibrants), standards_(spread_of_standards(calibrants, kParafacStandards)) {}

  Estimate estimate(const Decomposition& sample, const Workspace& workspace) const override {
    const Augmented runs = augment(calibrants_, standards_, sample, true);
    const numeric::Tensor data = array_of(runs);
    const numeric::Mask absent = correspondence(calibrants_, standards_, sample.spectra.cols());
    ParafacOptions options{.max_iterations = calibrants_.options.max_iterations,
                           .tolerance = 1e-7,
                           .non_negative = calibrants_.options.non_negative,
                           .held = std::vector<numeric::Mask>(data.sizes.size())};
    options.held.back() = absent;
    const ParafacResult result = parafac(data, start(runs, sample, absent), options, workspace);
    if (result.summary.stop == Stop::degenerate) return {.detail = "the data admit no such model"};

    const std::span<const Matrix> modes(result.loadings);
    const Matrix spectra = numeric::khatri_rao(modes.first(modes.size() - 2));
    Estimate found = estimate_from(calibrants_, runs, sample, numeric::khatri_rao(modes.last(2)),
                                   whitened(spectra));
    found.summary = result.summary;
    found.core_consistency_pct = core_consistency_pct(data, result.loadings);
    const Loadings instrumental(modes.begin(), modes.end() - 1);
    found.selectivity = parafac_selectivity(instrumental, calibrants_.member, analyte_count());
    const Vector profile = runs.profiles.front().col(calibrants_.member);
    const double length = calibrants_.region.spectra.col(calibrants_.member).norm();
    found.blank_sd = numeric::trapezoid_weights(runs.times.front()).dot(profile) /
                     (profile.norm() * length * found.selectivity);
    found.detail =
        fmt::format("{}-way, {} components, {} standards, core consistency {:.0f} %", data.order(),
                    spectra.cols(), standards_.size(), found.core_consistency_pct);
    return found;
  }

 private:
  Index analyte_count() const { return calibrants_.region.spectra.cols(); }

  /// Channel, excitation if there is one, time, run.
  numeric::Tensor array_of(const Augmented& runs) const {
    Matrix rows = numeric::stacked(runs.signals);
    Indices sizes{rows.cols(), runs.times.front().size(), std::ssize(runs.times)};
    if (is_third_order(calibrants_)) {
      rows = on_whole_grid(calibrants_, rows);
      sizes[0] = std::ssize(calibrants_.grid.excitation_nm);
      sizes.insert(sizes.begin(), std::ssize(calibrants_.grid.channels));
    }
    return {sizes, rows.transpose().reshaped()};
  }

  Matrix whitened(const Matrix& spectra) const {
    if (!is_third_order(calibrants_)) return spectra;
    const Matrix unit =
        on_whole_grid(calibrants_, Matrix::Ones(1, std::ssize(calibrants_.region.cells)));
    const Matrix scaled = Vector(unit.transpose().cwiseInverse()).asDiagonal() * spectra;
    return scaled(calibrants_.region.cells, Eigen::all);
  }

  Loadings spectral_start(const Matrix& spectra) const {
    if (!is_third_order(calibrants_)) return {spectra};
    const Matrix whole = on_whole_grid(calibrants_, spectra.transpose());
    const Index emissions = std::ssize(calibrants_.grid.channels);
    Loadings modes{Matrix(emissions, whole.rows()), Matrix(whole.cols() / emissions, whole.rows())};
    for (Index r = 0; r < whole.rows(); ++r) {
      const Vector cells = whole.row(r).array().isNaN().select(0, whole.row(r));
      const numeric::Svd svd = numeric::leading_svd(cells.reshaped(emissions, modes[1].rows()), 1);
      modes[0].col(r) = svd.left.cwiseAbs() * svd.values(0);
      modes[1].col(r) = svd.right.cwiseAbs();
    }
    return modes;
  }

  /// Analytes from the standards, interferents from the sample's purest scans.
  Loadings start(const Augmented& runs, const Decomposition& sample,
                 const numeric::Mask& absent) const {
    Matrix profiles = runs.profiles.back();
    for (Index k = 0; k < analyte_count(); ++k) {
      profiles.col(k) =
          calibrants_.region.members[k].shape->profile(runs.times.back(), runs.elutions.back()[k]);
    }
    profiles = numeric::unit_columns(profiles.cwiseMax(0));
    Matrix scores = Matrix::Zero(absent.rows(), absent.cols());
    for (Index run = 0; run < scores.rows(); ++run) {
      const Index count = run + 1 < scores.rows() ? analyte_count() : scores.cols();
      scores.row(run).head(count) = runs.profiles[run].leftCols(count).colwise().norm();
    }
    Loadings loadings = spectral_start(sample.spectra);
    loadings.push_back(profiles);
    loadings.emplace_back(absent.select(0, scores));
    return loadings;
  }

  Calibrants calibrants_;
  Indices standards_;
};

}  // namespace

std::unique_ptr<Estimator> parafac_estimator(const Calibrants& calibrants) {
  return std::make_unique<ParafacEstimator>(calibrants);
}

}  // namespace coelute::resolve
