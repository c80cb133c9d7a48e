// The unknowns of a ClusterModel: their priors, and where they start.

#include <algorithm>
#include <cmath>

#include "processing/numeric/linalg.hpp"
#include "processing/resolve/automatic/learn/cluster_model.hpp"
#include "processing/signal/noise.hpp"

namespace coelute::resolve {
namespace {

// Standard deviations of shift, width, tailing and overload. Shifts are in the peak's own.
const Eigen::Vector3d kColumnSd{1, 0.5, 0.5};  // Of width, tailing and overload, among methods.
const PeakForm kAnalyteSd{1, 0.1, 0.2, 0.2};   // Among neighbours on one column.
const PeakForm kUnlistedSd{1, 0.3, 0.3, 0.3};
const PeakForm kLogTrendSd{0.03, 0.01, 0.02, 0.05};
const PeakForm kLoadTrendSd{0.1, 0.03, 0.06, 0.3};
const PeakForm kBendSd{0.05, 0.02, 0.04, 0.1};
const Eigen::Vector2d kRunSd{0.5, 0.05};
const Elution kJitterSd{0.08, 0.012, 0.03};
constexpr double kUsualTailing = 0.5;
constexpr double kLearnedWarpSd = 0.015;
constexpr double kWarpTrendSd = 0.002;

/// An analyte's amount strays from its level by this share, and by this share of the top level.
/// That is far more than errors of preparation: the curve, not the fit, is to show those.
constexpr double kLevelSd = 0.1;
constexpr double kLeastLevelSd = 0.01;
/// Features of a standard that are lower than this share of its analytes hardly count.
constexpr double kNegligibleHeight = 0.001;

template <class Terms>
Terms in_time(Terms terms, double sigma_min) {
  terms(kShift) *= sigma_min;
  return terms;
}

Vector joined(std::initializer_list<Vector> parts) {
  return numeric::stacked(std::vector<Matrix>(parts.begin(), parts.end()));
}

}  // namespace

void ClusterModel::Terms::append(const Vector& values, const Vector& means, const Vector& sds) {
  value = joined({value, values});
  mean = joined({mean, means});
  sd = joined({sd, sds});
}

ClusterModel::ClusterModel(const Cluster& cluster, const std::vector<CompoundStart>& starts,
                           const Vector& run_shifts_min)
    : cluster_(&cluster),
      rank_(cluster.to_cells.cols()),
      loads_(cluster.analytes.size()),
      whitening_(Matrix::Identity(rank_, rank_)) {
  Eigen::Vector3d column(0, kUsualTailing, 0);
  for (Index k = 0; k < analytes(); ++k)
    column(0) += starts[k].form(kWidth) / static_cast<double>(analytes());
  sigma_min_ = std::exp(column(0));
  shared_.append(column, column, kColumnSd);
  for (std::size_t r = 0; r < cluster.runs.size(); ++r) {
    const ClusterRun& run = cluster.runs[r];
    own_.emplace_back().append(Eigen::Vector2d(run_shifts_min(static_cast<Index>(r)), 0),
                               Eigen::Vector2d::Zero(), in_time(kRunSd, sigma_min_));
    for (Index k = 0; k < analytes(); ++k) {
      if (run.loads(k) > 0) loads_[k].lowest = std::min(loads_[k].lowest, run.loads(k));
    }
    const Vector variance =
        run.variance + signal::bilinear_error(run.signal) +
        Vector::Constant(run.time.size(),
                         squared(kNegligibleHeight * cluster.heights.dot(run.loads) /
                                 static_cast<double>(analytes())));
    metrics_.emplace_back(run.time, variance, sigma_min_, std::sqrt(variance.minCoeff()))
        .bound_wander(run.signal);
  }
  for (const CompoundStart& start : starts) append_compound(start);
  start_amounts(0);
}

void ClusterModel::add_unlisted(const PeakForm& form) {
  append_compound({.form = form});
  start_amounts(compounds_ - 1);
}

void ClusterModel::drop(Index j) {
  for (Terms& own : own_) own.value(own_at(j)) = own.sd(own_at(j)) = 0;
  update_residuals();
}

void ClusterModel::append_compound(const CompoundStart& start) {
  const bool listed = compounds_ < analytes();
  // Only the analytes' loads are known, and only several loads can show a trend.
  const double trends = listed && loads_[compounds_].lowest < 1 ? 1 : 0;
  const Vector none = Vector::Zero(WarpByLoad::SizeAtCompileTime + rank_);
  shared_.append(
      joined({PeakForm(start.form(kShift), start.form(kWidth) - shared_.value(0),
                       start.form(kTailing), 0),
              PeakForm::Zero(), PeakForm(0, 0, 0, start.overload_trend), PeakForm::Zero(), none}),
      joined({PeakForm(start.form(kShift), 0, 0, 0), PeakForm::Zero(), PeakForm::Zero(),
              PeakForm::Zero(), none}),
      joined({in_time(listed ? kAnalyteSd : kUnlistedSd, sigma_min_),
              trends * in_time(kLogTrendSd, sigma_min_), trends * in_time(kLoadTrendSd, sigma_min_),
              trends * in_time(kBendSd, sigma_min_), Vector::Constant(kWarps, kLearnedWarpSd),
              Vector::Constant(kWarps, trends * kWarpTrendSd), Vector::Zero(rank_)}));
  for (std::size_t r = 0; r < own_.size(); ++r) {
    const ClusterRun& run = cluster_->runs[r];
    const double load = listed ? run.loads(compounds_) : 0;
    const bool may_hold = load > 0 || run.is_matrix;
    const double sd = !listed ? 1 : may_hold ? kLevelSd * load + kLeastLevelSd : 0;
    const Elution elution = start.elutions.empty() ? Elution::Zero() : start.elutions[r];
    own_[r].append(joined({Vector::Constant(1, load), elution}), Eigen::Vector4d(load, 0, 0, 0),
                   joined({Vector::Constant(1, sd), in_time(kJitterSd, sigma_min_)}));
  }
  ++compounds_;
}

/// Gives the compounds from `first` on their spectra and amounts, by linear regression.
void ClusterModel::start_amounts(Index first) {
  update_residuals();
  const Index count = compounds_ - first;
  std::vector<Matrix> found(count, Matrix::Zero(std::ssize(own_), rank_));
  for (std::size_t r = 0; r < own_.size(); ++r) {
    Matrix profiles = Matrix::Zero(cluster_->runs[r].time.size(), count);
    for (Index j = first; j < compounds_; ++j) {
      if (holds(r, j)) profiles.col(j - first) = profile(r, j);
    }
    profiles = metrics_[r].apply(profiles);
    // The ridge keeps two profiles that nearly coincide from taking huge and opposite amounts.
    Matrix gram = profiles.transpose() * profiles;
    gram.diagonal() *= 1.01;
    const Matrix spectra =
        numeric::solve_symmetric(gram, profiles.transpose() * metrics_[r].apply(rests_[r]));
    for (Index j = 0; j < count; ++j) found[j].row(static_cast<Index>(r)) = spectra.row(j);
  }
  for (Index j = first; j < compounds_; ++j) {
    Vector start = amounts(j);
    if (j >= analytes()) {
      start = numeric::leading_svd(found[j - first], 1).left;
      start /= std::abs(start.minCoeff()) > start.maxCoeff() ? start.minCoeff()
                                                             : start.maxCoeff() + 1e-300;
      for (std::size_t r = 0; r < own_.size(); ++r)
        own_[r].value(own_at(j)) = start(static_cast<Index>(r));
    }
    const Vector spectrum = found[j - first].transpose() * start / (start.squaredNorm() + 1e-300);
    shared_.value.segment(shared_at(j) + kSpectrumTerm, rank_) = spectrum;
    // Vague, but it settles the scale between an unlisted compound's amounts and its spectrum.
    shared_.sd.segment(shared_at(j) + kSpectrumTerm, rank_)
        .setConstant(spectrum.norm() + 3 * cluster_->heights.maxCoeff() * sigma_min_);
  }
  update_residuals();
}

}  // namespace coelute::resolve
