#include "processing/resolve/learn/learn_cluster.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/checks.hpp"
#include "processing/numeric/linalg.hpp"
#include "processing/resolve/learn/shape_update.hpp"
#include "processing/resolve/learn/spectra_update.hpp"
#include "processing/resolve/learn/spectral_filter.hpp"

namespace coelute::resolve {
namespace {

constexpr int kFamilyRounds = 4;
constexpr int kFreeRounds = 2;
constexpr double kLearningWarpSd = 0.01;
/// Assumed of a shape's variation until several standards show otherwise.
constexpr double kUsualWarpSd = 0.004;

/// Makes the shape that of the average standard, so that a typical run's elution is zero.
void centre_on_its_peaks(Reference& reference) {
  const PeakShape first = reference.shape;
  const Elution usual(0.3 * first.sigma_min(), 0.04, 0.015);
  Elution sum = Elution::Zero();
  Elution total = Elution::Constant(1e-300);
  for (const StandardPeak& peak : reference.peaks) {
    const Elution weight = (peak.variance + usual.cwiseAbs2()).cwiseInverse();
    sum += weight.cwiseProduct(peak.elution);
    total += weight;
  }
  const Elution mean = sum.cwiseQuotient(total);
  const double apex = first.apex_min() + mean(kShift);
  const double sigma = first.sigma_min() * std::exp(mean(kWidth));
  reference.shape = PeakShape(apex, sigma, [&](double distance) {
    return first.profile(Vector::Constant(1, apex + sigma * distance), mean)(0);
  });
  for (StandardPeak& peak : reference.peaks) peak.elution -= mean;
}

class ClusterLearner {
 public:
  explicit ClusterLearner(const Cluster& cluster)
      : cluster_(cluster), family_(first_family(cluster)) {}

  /// From the stated levels: once with no thought of other compounds, then avoiding them.
  void start_from_seeds() {
    for (int pass = 0; pass < 2; ++pass) {
      fit_family({cluster_, first_shifts(), levels_in(cluster_), spectra_, family_.sigma_min(0)});
    }
    matrix_spectra_ =
        AlignedStandards(cluster_, first_shifts(), levels_in(cluster_), {}, family_.sigma_min(0))
            .matrix_spectra(spectra_);
  }

  void fit_standards() {
    numeric::require(spectra_.allFinite(), "its spectrum is not finite");
    std::vector<Matrix> profiles;
    for (std::size_t r = 0; r < cluster_.runs.size(); ++r) profiles.push_back(profiles_in(r));
    const Matrix filter = spectral_filter(cluster_, profiles, spectra_, matrix_spectra_);
    std::vector<StandardFit> fits;
    for (std::size_t r = 0; r < cluster_.runs.size(); ++r) {
      if (cluster_.runs[r].levels.any()) fits.push_back(fit_standard(r, filter));
    }
    fits_ = std::move(fits);
  }

  void update_family() {
    fit_family({cluster_, run_shifts(false), areas(), spectra_, family_.sigma_min(0)});
  }

  void update_spectra() {
    const Vector shifts = run_shifts(true);
    const AlignedStandards aligned(cluster_, shifts, areas(), spectra_, family_.sigma_min(0));
    std::vector<Matrix> profiles(cluster_.runs.size(),
                                 Matrix::Zero(aligned.time().size(), count()));
    for (const StandardFit& standard : fits_) {
      const Vector time = aligned.time().array() + shifts(static_cast<Index>(standard.run));
      for (Index m = 0; m < std::ssize(standard.present); ++m) {
        const Index k = standard.present[m];
        profiles[standard.run].col(k) = shapes_[k].profile(time, standard.fit.peak(m).elution);
      }
    }
    spectra_ = numeric::unit_columns(aligned.spectra(profiles));
  }

  void update_shapes() {
    const std::vector<PeakShape> shapes = free_shapes(family_, shapes_, fits_);
    std::ranges::copy(shapes, shapes_.begin());
  }

  Reference reference(Index k, Index grid_cells) const;

 private:
  static PeakFamily first_family(const Cluster& cluster) {
    std::vector<double> apexes;
    std::vector<double> sigmas;
    for (const Seed& seed : cluster.seeds) {
      apexes.push_back(seed.marker.apex_min);
      sigmas.push_back(seed.marker.sigma_min);
    }
    return {apexes, sigmas};
  }

  Index count() const { return std::ssize(cluster_.seeds); }

  void fit_family(const AlignedStandards& aligned) {
    aligned.fit(family_);
    const std::vector profiles(cluster_.runs.size(), family_.profiles(aligned.time()));
    spectra_ = numeric::unit_columns(aligned.spectra(profiles));
    // The fits point to these shapes, so they are replaced in place.
    shapes_.resize(count());
    for (Index k = 0; k < count(); ++k) {
      shapes_[k] = PeakShape(family_.apex_min(k), family_.sigma_min(k),
                             [&](double distance) { return family_.curve(distance); });
    }
  }

  Vector first_shifts() const {
    Vector shifts(cluster_.runs.size());
    for (Index r = 0; r < shifts.size(); ++r) shifts(r) = cluster_.runs[r].shift_min;
    return shifts;
  }

  Matrix areas() const {
    Matrix found = Matrix::Zero(std::ssize(cluster_.runs), count());
    for (const StandardFit& standard : fits_) {
      for (Index m = 0; m < std::ssize(standard.present); ++m) {
        found(static_cast<Index>(standard.run), standard.present[m]) = standard.fit.peak(m).area;
      }
    }
    return found;
  }

  /// Each run's shift from the present shapes if `absolute`, else from the standards' mean.
  Vector run_shifts(bool absolute) const {
    Vector mean = Vector::Zero(count());
    Vector seen = Vector::Zero(count());
    for (const StandardFit& standard : fits_) {
      for (Index m = 0; m < std::ssize(standard.present) && !absolute; ++m) {
        mean(standard.present[m]) += standard.fit.peak(m).elution(kShift);
        seen(standard.present[m]) += 1;
      }
    }
    mean = mean.cwiseQuotient(seen.cwiseMax(1));
    Vector shifts = first_shifts();  // All that is known of a blank.
    for (const StandardFit& standard : fits_) {
      double sum = 0;
      double total = 0;
      for (Index m = 0; m < std::ssize(standard.present); ++m) {
        const double weight = 1 / (standard.fit.elution_variance(m)(kShift) +
                                   squared(0.05 * family_.sigma_min(standard.present[m])));
        sum += weight * (standard.fit.peak(m).elution(kShift) - mean(standard.present[m]));
        total += weight;
      }
      shifts(static_cast<Index>(standard.run)) = sum / total;
    }
    return shifts;
  }

  /// The profiles of the analytes that run `r` holds: as fitted, or else as first located.
  Matrix profiles_in(std::size_t r) const {
    const ClusterRun& run = cluster_.runs[r];
    const auto fitted = std::ranges::find(fits_, r, &StandardFit::run);
    Matrix profiles(run.time.size(), 0);
    for (Index k = 0; k < count(); ++k) {
      if (run.levels(k) <= 0) continue;
      const Elution elution = fitted == fits_.end() ? Elution(run.shift_min, 0, 0)
                                                    : fitted->fit.peak(profiles.cols()).elution;
      profiles = numeric::beside(profiles, shapes_[k].profile(run.time, elution));
    }
    return profiles;
  }

  StandardFit fit_standard(std::size_t r, const Matrix& filter) const;

  const Cluster& cluster_;
  PeakFamily family_;
  std::vector<PeakShape> shapes_;
  Matrix spectra_;
  Matrix matrix_spectra_;
  std::vector<StandardFit> fits_;
};

StandardFit ClusterLearner::fit_standard(std::size_t r, const Matrix& filter) const {
  const ClusterRun& run = cluster_.runs[r];
  Projection projection{.time = run.time,
                        .along = run.signal * filter,
                        .along_variance = run.variance,
                        .noise_variance = run.variance,
                        .interferents = Matrix(run.time.size(), 0),
                        .interferent_variance = run.variance};
  Indices present;
  std::vector<Member> members;
  for (Index k = 0; k < count(); ++k) {
    if (run.levels(k) <= 0) continue;
    present.push_back(k);
    members.push_back({.shape = &shapes_[k],
                       .loading = filter.transpose() * spectra_.col(k),
                       .jitter_sd = {0.2 * shapes_[k].sigma_min(), 0.04, 0.01},
                       .warp_sd = kLearningWarpSd});
  }
  const ElutionPrior prior{.mean = {run.shift_min, 0, 0},
                           .run_sd = {shapes_[present[0]].sigma_min(), 0.1, 0.03}};
  RunFit fit(std::move(projection), std::move(members), prior, 1);
  fit.search_shift();
  fit_alone(fit, 6);
  fit.require_finite();
  return {std::move(present), std::move(fit), r};
}

Reference ClusterLearner::reference(Index k, Index grid_cells) const {
  Reference learned{
      .shape = shapes_[k], .cells = cluster_.cells, .spectrum = Vector::Zero(grid_cells)};
  const Vector spectrum = cluster_.to_cells * spectra_.col(k);
  learned.spectrum(cluster_.cells) = spectrum.normalized();
  double warped = PeakShape::kWarps * squared(kUsualWarpSd);
  double informed = 0;
  double strength = 0;
  for (const StandardFit& standard : fits_) {
    const auto place = std::ranges::find(standard.present, k);
    if (place == standard.present.end()) continue;
    const Index m = place - standard.present.begin();
    const MemberFit& peak = standard.fit.peak(m);
    learned.peaks.push_back({cluster_.runs[standard.run].standard, peak.area * spectrum.norm(),
                             peak.elution, standard.fit.elution_variance(m)});
    // The method of moments, allowing for the prior's shrinkage and the noise.
    const Eigen::ArrayXd unknown = standard.fit.warp_variance(m);
    const Eigen::ArrayXd known = (1 - unknown / squared(kLearningWarpSd)).max(0);
    warped += (peak.warp.array().square() - known * unknown).sum();
    informed += known.square().sum();
    strength += squared(std::max(peak.area, 0.0)) / standard.fit.area_variance(m);
  }

  centre_on_its_peaks(learned);
  const double least = squared(kUsualWarpSd / 4);
  learned.warp_sd =
      std::sqrt(std::max(warped / std::max<double>(informed, PeakShape::kWarps), least));
  learned.shape_sd = std::hypot(learned.warp_sd, std::min(0.03, 0.5 / std::sqrt(strength + 1)));
  if (!(strength > 50) || !(spectrum.sum() > 0)) {
    learned.problem = "its peak in the standards is too weak to learn from";
  }
  return learned;
}

}  // namespace

std::vector<Reference> learn_cluster(const Cluster& cluster, Index grid_cells) {
  const auto has_its_standard = [&](const Seed& seed) {
    return std::ranges::count(cluster.runs, seed.standard, &ClusterRun::standard) > 0;
  };
  if (!std::ranges::all_of(cluster.seeds, has_its_standard)) {
    return {cluster.seeds.size(), {.problem = "the standards share no usable channel at its time"}};
  }
  ClusterLearner learner(cluster);
  learner.start_from_seeds();
  learner.fit_standards();
  for (int round = 0; round < kFamilyRounds; ++round) {
    learner.update_family();
    learner.fit_standards();
  }
  for (int round = 0; round < kFreeRounds; ++round) {
    learner.update_shapes();
    learner.fit_standards();
    learner.update_spectra();
    learner.fit_standards();
  }
  std::vector<Reference> references;
  for (Index k = 0; k < std::ssize(cluster.seeds); ++k) {
    references.push_back(learner.reference(k, grid_cells));
  }
  return references;
}

}  // namespace coelute::resolve
