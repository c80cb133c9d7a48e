// Science-based calibration, with the two noise matrices of Kuligowski et al. (2010).

#include <algorithm>
#include <cmath>

#include "processing/resolve/published/sbc/sbc.hpp"
#include "processing/resolve/published/trace_estimator.hpp"

namespace coelute::resolve {
namespace {

/// The analyte's own region, which `SbcNoise::spiked` leaves out, in standard deviations of its
/// peak.
constexpr double kOwnBefore = 3;
constexpr double kOwnAfter = 4.5;

class SbcEstimator : public TraceEstimator {
 public:
  explicit SbcEstimator(const Calibrants& given)
      : TraceEstimator(given), blank_noise_(given.region.spectra.rows(), 0) {
    const auto blank = std::ranges::find_if(given.standards, &ResolvedStandard::blank);
    has_blank_ = blank != given.standards.end();
    if (has_blank_) blank_noise_ = noise_spectra(without_analyte(blank->parts));
    calibrate();
  }

 private:
  Matrix without_analyte(const Decomposition& parts) const {
    const Index k = calibrants.member;
    return parts.signal - parts.profiles.col(k) * parts.spectra.col(k).transpose();
  }

  /// Situation A: a blank, and each other spectrum resolved in the sample at its own height.
  Matrix blank_and_interferents(const Decomposition& sample) const {
    Matrix found = sample.spectra * sample.profiles.cwiseAbs().colwise().maxCoeff().asDiagonal();
    found.col(calibrants.member).setZero();
    // What those spectra miss is as concentrated in time as a peak, so it counts in full.
    found =
        numeric::beside(found, std::sqrt(sample.time.size()) * noise_spectra(sample.residual()));
    return numeric::beside(has_blank_ ? blank_noise_ : noise_spectra(sample.background), found);
  }

  /// Situation B: the scans of the sample itself in which the analyte does not elute.
  Matrix rest_of_run(const Decomposition& sample) const {
    const Index k = calibrants.member;
    const Vector distance =
        calibrants.region.members[k].shape->distance(sample.time, sample.elutions[k]);
    Indices outside = numeric::first_indices(distance.size());
    std::erase_if(outside,
                  [&](Index t) { return distance(t) > -kOwnBefore && distance(t) < kOwnAfter; });
    // The analyte's long tail would otherwise count as something to be blind to.
    return noise_spectra(without_analyte(sample)(outside, Eigen::all));
  }

  Vector regression_vector(const Decomposition& sample) const override {
    const bool by_blank = calibrants.options.sbc_noise == SbcNoise::blank;
    return sbc_vector(sample.spectra.col(calibrants.member),
                      by_blank ? blank_and_interferents(sample) : rest_of_run(sample));
  }

  std::string detail() const override {
    if (calibrants.options.sbc_noise == SbcNoise::spiked)
      return "noise from the run outside the peak";
    return has_blank_ ? "noise from a blank and the spectra resolved in the run"
                      : "noise from the background and the spectra resolved in the run";
  }

  Matrix blank_noise_;
  bool has_blank_ = false;
};

}  // namespace

std::unique_ptr<Estimator> sbc_estimator(const Calibrants& calibrants) {
  return std::make_unique<SbcEstimator>(calibrants);
}

}  // namespace coelute::resolve
