#include "processing/resolve/published/window.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "processing/numeric/interpolate.hpp"
#include "processing/numeric/linalg.hpp"
#include "processing/numeric/nnls.hpp"
#include "processing/resolve/common/projection.hpp"
#include "processing/signal/baseline.hpp"

namespace coelute::resolve {
namespace {

/// A start is taken to miss an analyte's profile by this share.
constexpr double kStartError = 0.05;
/// Of its height, how much of an analyte a start may have left out at any scan of its peak.
constexpr double kFreeShare = 0.1;
/// How far the analytes are moved together, and then each alone, in standard deviations.
constexpr double kCommonReach = 3;
constexpr double kOwnReach = 0.6;
constexpr int kShiftSteps = 15;
/// A component with a lower `compound_weight` is an echo.
constexpr double kLeastCompound = 0.5;
/// An acquisition threshold and a slow scan make a mass spectrum vary by up to this share. Another
/// compound's differs by far more.
constexpr double kMassArtefactSize = 0.25;

Projection projection_of(const Decomposition& window, const Matrix& signal, const Region& region) {
  const Vector unweight = region.noise.weight(window.kept).cwiseInverse();
  return project(window.time, signal,
                 region.noise.weighted_variance(window.signal * unweight.asDiagonal(), window.kept),
                 region.spectra(window.kept, Eigen::all), region.interferents,
                 region.detector == Detector::ms ? kMassArtefactSize : kArtefactSize);
}

/// Measured peaks have small components that only echo them. Given to a factor model, one would
/// drift towards the analyte's spectrum and take part of its area. So it counts for none, and nor
/// does anything smaller.
Index compounds_in(const Projection& run) {
  const Vector& weights = run.compound_weight;
  return std::find_if(weights.begin(), weights.end(), [](double w) { return w < kLeastCompound; }) -
         weights.begin();
}

/// Scans x channels.
Matrix echoes_in(const Projection& run) {
  const Vector is_echo = (run.compound_weight.array() < kLeastCompound).cast<double>();
  return run.interferents * is_echo.asDiagonal() * run.interferent_spectra.transpose();
}

/// A straight line, and the profiles of whatever shows outside the analytes' spectra and is no
/// mere echo of their peaks.
Matrix other_profiles(const Projection& run) {
  return numeric::beside(signal::polynomial_basis(run.time, 1),
                         run.interferents.leftCols(compounds_in(run)));
}

/// Fits the analytes' profiles at given shifts to what the other profiles leave of a window.
class ProfileMatch {
 public:
  ProfileMatch(const Projection& run, const std::vector<MeasuredProfile>& profiles)
      : run_(run),
        profiles_(profiles),
        others_(numeric::orthonormal_basis(numeric::unit_columns(other_profiles(run)))),
        data_(net(run.along)) {}

  /// The profiles at their best areas, and the sum of squares that they leave.
  std::pair<Matrix, double> at(const Vector& shifts) const {
    Matrix moved(run_.time.size(), shifts.size());
    for (Index k = 0; k < shifts.size(); ++k) {
      const auto& [time, profile, own_shift] = profiles_[k];
      moved.col(k) =
          numeric::interpolated_rows(time, profile, run_.time.array() - shifts(k) + own_shift);
    }
    const Matrix seen = net(moved);
    const Matrix gram = numeric::gram_of(seen).cwiseProduct(numeric::gram_of(run_.loadings));
    const Matrix cross = (data_.transpose() * seen).cwiseProduct(run_.loadings).colwise().sum();
    const Vector areas = numeric::non_negative_solution(gram, cross).transpose();
    return {moved * areas.asDiagonal(), data_.squaredNorm() - areas.dot(cross.row(0))};
  }

  /// Adds to `shifts` the best multiple of `direction`, from -1 to 1.
  void search(Vector& shifts, const Vector& direction) const {
    const Vector start = shifts;
    const double floor = squared(kStartError) * data_.squaredNorm() + run_.along_variance.sum();
    double least = signal::kSaturated;
    for (int step = -kShiftSteps; step <= kShiftSteps; ++step) {
      const double share = static_cast<double>(step) / kShiftSteps;
      // A move must pay for itself, or an absent analyte would settle on the noise.
      const double cost =
          std::log(at(start + share * direction).second + floor) + squared(share) / 4;
      if (cost >= least) continue;
      least = cost;
      shifts = start + share * direction;
    }
  }

 private:
  Matrix net(const Matrix& columns) const {
    return columns - others_ * (others_.transpose() * columns);
  }

  const Projection& run_;
  const std::vector<MeasuredProfile>& profiles_;
  Matrix others_;
  Matrix data_;
};

/// The time that a peak of this area covers. With no neighbour, its whole tail is its own.
Interval place_of_peak(const Region& region, Index k, double area, double shift_min) {
  const Member& member = region.members[k];
  const PeakOutline usual = member.shape->outline_at(area);
  const double move = member.shape->apex_min() + shift_min - usual.apex_min;
  const Interval core{usual.limits.low + move - usual.sigma_min,
                      usual.limits.high + move + usual.sigma_min};
  if (!region.background_window) return core;
  return {std::min(core.low, member.limits.low), std::max(core.high, member.limits.high)};
}

/// Scans x analytes: by how much each profile may be wrong.
Matrix freedom_of_profiles(const Decomposition& window, const Region& region) {
  Matrix freedom = window.profiles.leftCols(region.spectra.cols()).cwiseAbs();
  for (Index k = 0; k < freedom.cols(); ++k) {
    const double area = numeric::trapezoid_weights(window.time).dot(freedom.col(k));
    const auto [start, end] = place_of_peak(region, k, area, window.elutions[k](kShift));
    const double height = freedom.col(k).maxCoeff();
    freedom.col(k) =
        (window.time.array() > start && window.time.array() < end).select(height, freedom.col(k));
  }
  return kFreeShare * freedom;
}

Matrix weighted_residual(const Matrix& design, const Matrix& data, const Vector& variance) {
  const Vector weight = variance.array().rsqrt();
  return weight.cwiseInverse().asDiagonal() *
         numeric::regressed_out(numeric::unit_columns(weight.asDiagonal() * design),
                                weight.asDiagonal() * data);
}

/// Adds to the analytes' profiles what is left along their spectra, apart from the
/// `other_profiles`. Neighbours with one spectrum share that by their heights.
void free_profiles(Decomposition& window, const Projection& run, const Region& region) {
  const Index analytes = run.loadings.cols();
  const Matrix rest =
      (window.signal - window.profiles * window.spectra.transpose()) * run.directions;
  const Matrix variances = freedom_of_profiles(window, region).cwiseAbs2();
  const Vector lengths = run.loadings.colwise().squaredNorm().transpose();
  const Vector doubt = (kStartError * window.profiles.leftCols(analytes)).cwiseAbs2() * lengths;
  // The interferents show best on the peak, but the baseline only beside it.
  Matrix missed = weighted_residual(other_profiles(run), rest, run.along_variance + doubt);
  missed = weighted_residual(signal::polynomial_basis(run.time, 1), missed,
                             run.along_variance + variances * lengths);
  for (Index t = 0; t < rest.rows(); ++t) {
    const Matrix spread = run.loadings * variances.row(t).asDiagonal();
    Matrix covariance = spread * run.loadings.transpose();
    covariance.diagonal().array() += run.along_variance(t);
    window.profiles.row(t).head(analytes) +=
        numeric::solve_symmetric(covariance, missed.row(t).transpose()).transpose() * spread;
  }
}

void find_background(Decomposition& window, const Projection& run, const Region& region) {
  // Summed over the channels, an echo may be a dip, and the background would sink into it.
  Decomposition without_echoes = window;
  without_echoes.signal -= echoes_in(run);
  add_background(without_echoes, run.interferents.cols(),
                 region.members.front().shape->sigma_min());
  window.background = std::move(without_echoes.background);
}

void set_own_start(Decomposition& window, const Projection& run, const Region& region,
                   const std::vector<MeasuredProfile>& profiles) {
  const ProfileMatch match(run, profiles);
  const double sigma = region.members.front().shape->sigma_min();
  Vector shifts = Vector::Zero(std::ssize(profiles));
  match.search(shifts, Vector::Constant(shifts.size(), kCommonReach * sigma));
  for (Index k = 0; k < shifts.size(); ++k)
    match.search(shifts, kOwnReach * sigma * Vector::Unit(shifts.size(), k));

  window.profiles = match.at(shifts).first;
  window.spectra = region.spectra(window.kept, Eigen::all);
  window.fitted_peaks = 0;
  window.elutions.clear();
  for (const double shift : shifts) window.elutions.emplace_back(shift, 0, 0);
}

Decomposition prepared(Decomposition window, const Projection& run, const Region& region) {
  const Index peaks = std::max(window.fitted_peaks, region.spectra.cols());
  window.profiles = window.profiles.leftCols(peaks).eval();
  window.spectra = window.spectra.leftCols(peaks).eval();
  free_profiles(window, run, region);
  find_background(window, run, region);
  if (region.background_window) {
    Indices scans = numeric::first_indices(window.time.size());
    std::erase_if(scans, [&](Index t) { return !region.window.contains(window.time(t)); });
    window = window.of_scans(scans);
  }
  add_interferents(window, region.interferents >= 0
                               ? region.interferents
                               : compounds_in(projection_of(window, window.peaks(), region)));
  return window;
}

}  // namespace

MeasuredProfile rough_profile(const Member& member, const Region& region) {
  const PeakOutline top = member.shape->outline_at(member.shape->top_area());
  const Vector time = Vector::LinSpaced(200, std::min(region.window.low, top.limits.low),
                                        std::max(region.window.high, top.limits.high));
  const Eigen::ArrayXd z = (time.array() - top.apex_min) / top.sigma_min;
  return {time, (-z.square() / 2).exp() / (top.sigma_min * std::sqrt(2 * std::numbers::pi)),
          top.apex_min - member.shape->apex_min()};
}

Decomposition prepared_from_own_start(Decomposition window, const Region& region,
                                      const std::vector<MeasuredProfile>& profiles) {
  const Projection run = projection_of(window, window.signal, region);
  set_own_start(window, run, region, profiles);
  return prepared(std::move(window), run, region);
}

Decomposition prepared_from_fit(Decomposition window, const Region& region) {
  const Projection run = projection_of(window, window.signal, region);
  return prepared(std::move(window), run, region);
}

Region restricted(Region region, const Indices& kept) {
  Indices cells;
  for (const Index place : kept) cells.push_back(region.cells[place]);
  region.cells = std::move(cells);
  region.noise.floor = region.noise.floor(kept).eval();
  region.noise.weight = region.noise.weight(kept).eval();
  region.spectra = region.spectra(kept, Eigen::all).eval();
  return region;
}

Decomposition restricted(Decomposition window, const Indices& kept) {
  Indices columns;
  for (const Index place : kept)
    columns.push_back(std::ranges::lower_bound(window.kept, place) - window.kept.begin());
  window.kept = numeric::first_indices(std::ssize(kept));
  window.signal = window.signal(Eigen::all, columns).eval();
  window.background = window.background(Eigen::all, columns).eval();
  window.spectra = window.spectra(columns, Eigen::all).eval();
  return window;
}

}  // namespace coelute::resolve
