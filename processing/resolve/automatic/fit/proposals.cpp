#include "processing/resolve/automatic/fit/proposals.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/linalg.hpp"
#include "processing/numeric/nnls.hpp"
#include "processing/resolve/automatic/identify/odds.hpp"

namespace coelute::resolve {
namespace {

// In standard deviations of the peak.
constexpr double kShiftReach = 5;
constexpr double kScanStep = 0.4;
constexpr double kBroadPeak = 3;

constexpr Index kMostPlaces = 100;
/// A scan has no freedom of shape, so it misses by about this share of the signal at best.
constexpr double kScanError = 0.02;
/// A look-alike with less than this share of the analyte's area cannot matter.
constexpr double kLeastAreaShare = 0.03;
/// A proposal must explain this much chi-square, at the nominal noise.
constexpr double kLeastProposalGain = 8;

/// A window in which only areas and crosstalk are free.
class LinearScan {
 public:
  explicit LinearScan(const RunFit& fit) : metric_(fit.metric()) {
    const Projection& run = fit.projection();
    metric_.reset(1);
    const Matrix along = metric_.apply(run.along);
    error_ = 1 + squared(kScanError) * along.squaredNorm();
    const numeric::Svd svd =
        numeric::leading_svd(metric_.apply(run.interferents), run.interferents.cols());
    modes_ = svd.left;
    damping_ = 1 - (1 + squared(run.crosstalk_sd) / error_ * svd.values.array().square()).rsqrt();
    data_ = clean(run.along);
  }

  /// Removes the baseline, and what the interferents could well imitate.
  Matrix clean(const Matrix& columns) const {
    const Matrix weighted = metric_.apply(columns);
    return weighted - modes_ * (damping_.asDiagonal() * (modes_.transpose() * weighted));
  }

  void set_peaks(const Vector& time, const std::vector<FittedPeak>& peaks) {
    profiles_.resize(time.size(), std::ssize(peaks));
    loadings_.resize(data_.cols(), std::ssize(peaks));
    for (Index k = 0; k < profiles_.cols(); ++k) {
      profiles_.col(k) = peaks[k].profile(time);
      loadings_.col(k) = peaks[k].loading;
    }
    profiles_ = clean(profiles_);
    gram_ = (profiles_.transpose() * profiles_).cwiseProduct(loadings_.transpose() * loadings_);
    cross_ = (data_.transpose() * profiles_).cwiseProduct(loadings_).colwise().sum().transpose();
  }

  /// With no area negative. Differences are measured against what even a good scan misses.
  double cost() const {
    const Matrix areas = numeric::non_negative_solution(gram_, cross_.transpose());
    const double misfit = data_.squaredNorm() - areas.row(0).dot(cross_);
    return 4 * std::log(std::max(misfit, 0.0) + error_ + static_cast<double>(data_.size()));
  }

  /// The chi-square that each of the cleaned `profiles` would explain, with this `loading`.
  Vector gains(const Matrix& profiles, const Vector& loading, double least_area = 0) const {
    const Matrix cross =
        (loadings_.transpose() * loading).asDiagonal() * (profiles_.transpose() * profiles);
    const Matrix imitation = numeric::solve_symmetric(gram_, cross);
    const Eigen::ArrayXd alone =
        loading.squaredNorm() * profiles.colwise().squaredNorm().transpose();
    const Eigen::ArrayXd net =
        alone - cross.cwiseProduct(imitation).colwise().sum().transpose().array();
    const Eigen::ArrayXd pull =
        profiles.transpose() * (data_ * loading) - imitation.transpose() * cross_;
    // A profile that the peaks nearly imitate would only mend their shapes.
    return (net > 0.1 * alone && pull.abs() > least_area * net).select(pull.square() / net, 0);
  }

 private:
  ScanMetric metric_;
  double error_ = 1;
  Matrix modes_;
  Vector damping_;
  Matrix data_;
  Matrix profiles_;
  Matrix loadings_;
  Matrix gram_;
  Vector cross_;
};

/// Moves the members `moving` together, to the best shift from their expected places.
double scan_shift(RunFit& fit, LinearScan& scan, const Indices& moving) {
  const double sigma = fit.peak(moving.front()).expected.shape->sigma_min();
  const double sd = std::sqrt(fit.elution_prior_variance(moving.front())(kShift));
  double best = 0;
  double least = signal::kSaturated;
  const int steps = static_cast<int>(kShiftReach / kScanStep);
  for (int step = -steps; step <= steps; ++step) {
    const double shift = step * kScanStep * sigma;
    for (const Index k : moving) fit.place(k, shift);
    scan.set_peaks(fit.projection().time, fit.peaks());
    const double cost = scan.cost() + student_cost(shift / std::max(sd, sigma), kShiftFreedom);
    if (cost < least) std::tie(least, best) = std::pair(cost, shift);
  }
  for (const Index k : moving) fit.place(k, best);
  return best;
}

bool has_other_places(const RunFit& first, const RunFit& second) {
  for (Index k = 0; k < first.member_count(); ++k) {
    const double apart = first.peak(k).elution(kShift) - second.peak(k).elution(kShift);
    if (std::abs(apart) > first.peak(k).expected.shape->sigma_min() / 2) return true;
  }
  return false;
}

struct Addition {
  double gain = 0;
  Index like = -1;  ///< Negative for a step.
  PeakForm form = PeakForm::Zero();
  Index scan = 0;
};

void add_best_look_alikes(const RunFit& fit, const LinearScan& scan, Index like, double widening,
                          std::vector<Addition>& found) {
  const Vector& time = fit.projection().time;
  const FittedPeak& member = fit.peak(like);
  const PeakShape& shape = *member.expected.shape;
  const double sigma = widening * shape.sigma_min();
  const double length = time.maxCoeff() - time(0) + 2 * sigma;
  const auto count =
      static_cast<Index>(std::clamp(length / (kScanStep * sigma), 3.0, 1.0 * kMostPlaces));
  const Vector places = Vector::LinSpaced(count, time(0) - sigma, time.maxCoeff() + sigma);
  const auto form_at = [&](Index i) {
    return shape.form_at(shape.typical_area(), {places(i) - shape.apex_min(),
                                                fit.prior().mean(kWidth) + std::log(widening),
                                                fit.prior().mean(kTailing)});
  };
  const double smallest = std::max(0.0, member.area);
  Matrix profiles(time.size(), count);
  for (Index i = 0; i < count; ++i)
    profiles.col(i) = peak_profile(time, form_at(i), shape.warp_at(shape.typical_area()));
  const Vector gains = scan.gains(scan.clean(profiles), member.loading, kLeastAreaShare * smallest);
  for (Index i = 0; i < count; ++i) {
    const bool summit =
        (i == 0 || gains(i) > gains(i - 1)) && (i + 1 == count || gains(i) >= gains(i + 1));
    if (summit) found.push_back({gains(i), like, form_at(i)});
  }
}

Addition best_step(const RunFit& fit, const LinearScan& scan) {
  const Index scans = fit.projection().time.size();
  const Matrix steps = Matrix::Ones(scans, scans - 2).triangularView<Eigen::StrictlyLower>();
  Addition best;
  best.gain = scan.gains(scan.clean(steps), fit.peak(0).loading).maxCoeff(&best.scan);
  ++best.scan;
  return best;
}

/// Up to `most` models, best first.
void propose_from(const RunFit& fit, Index targets, std::size_t most, std::vector<RunFit>& models) {
  LinearScan scan(fit);
  scan.set_peaks(fit.projection().time, fit.peaks());
  std::vector<Addition> found;
  for (Index k = 0; k < std::min(targets, fit.projection().along.cols() == 1 ? 1 : targets); ++k) {
    for (const double widening : {1.0, kBroadPeak})
      add_best_look_alikes(fit, scan, k, widening, found);
  }
  // With spectra, a step shows among the interferents.
  if (!fit.projection().sees_spectra()) found.push_back(best_step(fit, scan));
  std::ranges::stable_sort(found, std::greater{}, &Addition::gain);
  for (std::size_t i = 0; i < std::min(most, found.size()); ++i) {
    if (found[i].gain < std::max(kLeastProposalGain, found.front().gain / 4)) break;
    RunFit& model = models.emplace_back(fit);
    if (found[i].like < 0) {
      model.add_step(found[i].scan);
    } else {
      model.add_look_alike(found[i].like, found[i].form);
    }
  }
}

}  // namespace

std::vector<RunFit> moved_models(const RunFit& fit, Index targets) {
  if (fit.surprise() < 1 && fit.peak(0).area > 10 * fit.area_sd({0})) return {};
  std::vector<RunFit> models;
  LinearScan scan(fit);
  RunFit moved = fit;
  const double shift = scan_shift(moved, scan, numeric::first_indices(fit.member_count()));
  if (shift != 0 && has_other_places(moved, fit)) models.push_back(moved);
  if (fit.member_count() == 1) return models;
  const RunFit together = moved;
  for (Index k = 0; k < targets; ++k) scan_shift(moved, scan, {k});
  if (has_other_places(moved, fit) && has_other_places(moved, together)) models.push_back(moved);
  return models;
}

std::vector<RunFit> larger_models(const RunFit& fit, Index targets) {
  std::vector<RunFit> models;
  propose_from(fit, targets, 2, models);
  RunFit expected = fit;
  double unusual = 0;
  for (Index k = 0; k < fit.member_count(); ++k) {
    expected.place(k, 0);
    unusual = std::max(unusual, fit.shape_cost(k));
  }
  if (unusual > kPlausibleMargin) propose_from(expected, targets, 2, models);
  return models;
}

}  // namespace coelute::resolve
