// MCR-ALS of one unknown augmented with the standards, as Perez and Escandar (2014) use it. Runs of
// excitation-emission matrices arrive unfolded, as in Alcaraz et al. (2014).

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "processing/numeric/interpolate.hpp"
#include "processing/numeric/linalg.hpp"
#include "processing/resolve/common/purest.hpp"
#include "processing/resolve/published/augment.hpp"
#include "processing/resolve/published/mcr/feasible_band.hpp"
#include "processing/resolve/published/mcr/mcr_als.hpp"

namespace coelute::resolve {
namespace {

constexpr std::size_t kMcrStandards = 10;
/// Selectivity: an analyte is absent further than this from its apex, in standard deviations.
constexpr double kAbsentBefore = 6;
constexpr double kAbsentAfter = 12;
constexpr double kRegionBefore = 4.5;
constexpr double kRegionAfter = 5.5;
/// Fits closer than this share are equally good, and the first start is kept.
constexpr double kSameFit = 0.3;

/// The member of the learned family that is nearest to a profile. Shift, width, tailing and warps
/// may leave the values found for this run by as much as one peak does on its own.
auto shape_constraint(const Augmented& runs, const Member& member, Index k) {
  const PeakShape& shape = *member.shape;
  std::vector<Matrix> bases;
  for (std::size_t run = 0; run < runs.times.size(); ++run) {
    const Vector& time = runs.times[run];
    const double area = numeric::trapezoid_weights(time).dot(runs.profiles[run].col(k));
    PeakForm form = shape.form_at(area);
    form.head<3>() = shape.form_at(shape.typical_area(), runs.elutions[run][k]).head<3>();
    const Matrix basis = peak_basis(time, form, shape.warp_at(area));
    bases.push_back(numeric::beside(basis.leftCols(kFirstForm + 3), basis.rightCols(kWarps)));
  }
  Vector freedom(3 + kWarps);
  freedom << member.jitter_sd.cwiseMax(member.offset_sd),
      Vector::Constant(kWarps, std::hypot(member.warp_sd, member.shape_sd) + 1e-9);
  return [bases, freedom](Index run, const Vector& profile, double precision) -> Vector {
    const double noise_sd = 1 / std::sqrt(precision);
    const Matrix& basis = bases[run];
    Matrix gram = basis.transpose() * basis;
    const Vector cross = basis.transpose() * profile;
    const double area = std::max(cross(0) / std::max(gram(0, 0), 1e-300), 1e-6 * noise_sd);
    gram.diagonal().tail(freedom.size()) += (noise_sd / area * freedom.cwiseInverse()).cwiseAbs2();
    return basis * numeric::solve_symmetric(gram, cross);
  };
}

class McrEstimator : public Estimator {
 public:
  explicit McrEstimator(const Calibrants& calibrants)
      : calibrants_(calibrants), standards_(spread_of_standards(calibrants, kMcrStandards)) {}

  Estimate estimate(const Decomposition& whole, const Workspace& workspace) const override {
    const Decomposition sample = time_region(whole);
    const Augmented runs = augment(calibrants_, standards_, sample, calibrants_.options.trilinear);
    const Matrix data = numeric::stacked(runs.signals);
    std::optional<McrResult> best;
    std::string start;
    for (const auto& [name, spectra] : starts(sample)) {
      McrResult result =
          mcr_als(data, spectra, options_for(runs, spectra, uses_shape(sample)), workspace);
      if (!best ||
          result.summary.lack_of_fit_pct < (1 - kSameFit) * best->summary.lack_of_fit_pct) {
        best = std::move(result);
        start = name;
      }
    }
    Estimate found = estimate_from(calibrants_, runs, sample, best.value().profiles, best->spectra);
    found.summary = best->summary;
    found.detail = fmt::format("{} components, {} standards, started from {}", best->spectra.cols(),
                               standards_.size(), start);
    add_figures_of_merit(found, runs.times.back(), uses_shape(sample));
    return found;
  }

 private:
  Index analyte_count() const { return calibrants_.region.spectra.cols(); }

  bool uses_shape(const Decomposition& sample) const {
    return calibrants_.options.peak_shape && sample.fitted_peaks > 0;
  }

  /// The scans around the analyte, and the interferents that show in them. The window is wider, for
  /// the sake of the background, and each further compound in it would add to the ambiguity.
  Decomposition time_region(const Decomposition& whole) const {
    if (calibrants_.options.region_min) return whole;
    const Index k = calibrants_.member;
    const Member& member = calibrants_.region.members[k];
    const Vector distance = member.shape->distance(whole.time, whole.elutions[k]);
    Indices scans = numeric::first_indices(distance.size());
    std::erase_if(scans, [&](Index t) {
      return (distance(t) < -kRegionBefore || distance(t) > kRegionAfter) &&
             !member.limits.contains(whole.time(t));
    });
    if (scans.size() < 7) return whole;
    Decomposition part = whole.of_scans(scans);
    const Index known = analyte_count();

    part.profiles = part.profiles.leftCols(known).eval();
    part.spectra = part.spectra.leftCols(known).eval();
    add_interferents(part, whole.spectra.cols() - known);
    return part;
  }

  std::vector<std::pair<std::string, Matrix>> starts(const Decomposition& sample) const {
    const Matrix& known = calibrants_.region.spectra;
    const Matrix peaks = sample.peaks();
    if (const auto& times = calibrants_.options.start_times_min; !times.empty()) {
      const Matrix scans =
          numeric::interpolated_rows(sample.time, peaks, numeric::to_vector(times));
      return {{"the method's scans", numeric::beside(known, scans.cwiseMax(0).transpose())}};
    }
    const Matrix purest =
        numeric::beside(known, purest_spectra(peaks, sample.spectra.cols() - known.cols(), known));
    if (calibrants_.region.interferents >= 0) return {{"the purest scans", purest}};
    const char* source = sample.fitted_peaks > 0 ? "the shape fit" : "the standards' profiles";
    return {{source, refined_start(sample)}, {"the purest scans", purest}};
  }

  /// The spectra that the analytes' starts leave, first resolved among themselves. While they are
  /// still mixtures they cannot meet their constraints, and would take from the analytes to do so.
  Matrix refined_start(const Decomposition& sample) const {
    const Matrix& known = calibrants_.region.spectra;
    const Index count = sample.spectra.cols() - known.cols();
    const Matrix rest = sample.peaks() - sample.profiles.leftCols(known.cols()) * known.transpose();
    const McrResult alone = mcr_als(rest, sample.spectra.rightCols(count),
                                    {.max_iterations = 300,
                                     .components = std::vector<McrComponent>(
                                         count, {.unimodal = calibrants_.options.unimodal})});
    return alone.summary.stop == Stop::degenerate ? sample.spectra
                                                  : numeric::beside(known, alone.spectra);
  }

  /// One for each scan that is nearer to another analyte with the spectrum of `k`. With no shape,
  /// only time can divide two such peaks.
  Vector nearer_to_twin(const Augmented& runs, Index run, Index k) const {
    constexpr double kSameSpectrum = 0.995;  // As a cosine.
    const Region& region = calibrants_.region;
    const auto distance = [&](Index j) -> Eigen::ArrayXd {
      return region.members[j].shape->distance(runs.times[run], runs.elutions[run][j]).cwiseAbs();
    };
    Vector nearer = Vector::Zero(runs.times[run].size());
    for (Index j = 0; j < analyte_count(); ++j) {
      const double likeness =
          region.spectra.col(j).normalized().dot(region.spectra.col(k).normalized());
      if (j != k && likeness > kSameSpectrum)
        nearer.array() += (distance(j) < distance(k)).cast<double>();
    }
    return nearer;
  }

  McrOptions options_for(const Augmented& runs, const Matrix& spectra, bool with_shape) const {
    const ResolveOptions& wanted = calibrants_.options;
    McrOptions options{.max_iterations = wanted.max_iterations,
                       .tolerance_pct = wanted.tolerance_pct};
    const numeric::Mask absent_runs = correspondence(calibrants_, standards_, spectra.cols());
    std::vector<Matrix> absent;
    for (Index run = 0; run < std::ssize(runs.times); ++run) {
      options.run_lengths.push_back(runs.times[run].size());
      absent.emplace_back(absent_runs.row(run).cast<double>().replicate(runs.times[run].size(), 1));
      for (Index k = 0; k < analyte_count(); ++k) {
        const Member& member = calibrants_.region.members[k];
        const Eigen::ArrayXd distance =
            member.shape->distance(runs.times[run], runs.elutions[run][k]);
        absent.back().col(k).array() +=
            (distance < -kAbsentBefore ||
             (distance > kAbsentAfter && runs.times[run].array() > member.limits.high))
                .cast<double>();
        if (!with_shape) absent.back().col(k) += nearer_to_twin(runs, run, k);
      }
    }
    options.absent = numeric::stacked(absent).array() > 0;
    options.components.assign(spectra.cols(), {.unimodal = wanted.unimodal});
    for (Index k = 0; k < analyte_count(); ++k) {
      McrComponent& component = options.components[k];
      component.known_spectrum = wanted.known_spectra;
      component.trilinear = wanted.trilinear;
      if (with_shape) {
        component.shape = shape_constraint(runs, calibrants_.region.members[k], k);
      }
    }
    return options;
  }

  /// Bauza et al. (2012): the noise of a sum over all scans, amplified by the other spectra.
  void add_figures_of_merit(Estimate& found, const Vector& time, bool with_shape) const {
    if (!found.parts || !std::isfinite(found.area)) return;
    const Matrix& spectra = found.parts->spectra;
    const Index k = calibrants_.member;
    const double amplified =
        std::sqrt(numeric::inverse_symmetric(spectra.transpose() * spectra)(k, k));
    found.selectivity = 1 / (amplified * spectra.col(k).norm());
    // The shape constraint resolves in time what the formula must resolve by spectrum alone.
    if (with_shape) return;
    found.blank_sd = amplified * numeric::trapezoid_weights(time).norm();
    const Matrix profiles = found.runs.value().profiles.bottomRows(time.size());
    const Interval band =
        feasible_band({time, profiles, spectra, analyte_count(), calibrants_.options.unimodal}, k);
    // The truth can lie at either end of the band, so the 95 % interval reaches the farther.
    found.ambiguity_sd = std::max(-band.low, band.high) / 1.96;
  }

  Calibrants calibrants_;
  Indices standards_;
};

}  // namespace

std::unique_ptr<Estimator> mcr_estimator(const Calibrants& calibrants) {
  return std::make_unique<McrEstimator>(calibrants);
}

}  // namespace coelute::resolve
