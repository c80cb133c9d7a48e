#include "processing/resolve/automatic/learn/cluster_model.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/checks.hpp"
#include "processing/numeric/linalg.hpp"
#include "processing/resolve/automatic/identify/odds.hpp"

namespace coelute::resolve {
namespace {

constexpr double kLearningFreedom = 3;
/// With fewer scans, the residual's covariance is too poorly known to whiten by.
constexpr double kScansPerDirection = 8;
constexpr int kMostLearningSteps = 40;
/// A step that lowers the cost by less than this has converged: one standard deviation.
constexpr double kLeastLearningGain = 0.5;

double prior_cost(const Vector& deviations) {
  return deviations.unaryExpr([](double z) { return student_cost(z, kLearningFreedom); }).sum();
}

/// The precision of the Gaussian that touches each Student's t at its present deviation.
Vector prior_weights(const Vector& deviations) {
  return (kLearningFreedom + 1) / (kLearningFreedom + deviations.array().square());
}

}  // namespace

Vector ClusterModel::Terms::deviations() const {
  return (sd.array() > 0).select((value - mean).cwiseQuotient(sd), 0);
}

FormByLoad ClusterModel::forms(Index j) const {
  FormByLoad forms = FormByLoad::Map(shared_.value.data() + shared_at(j));
  forms.col(0).tail<kCommonTerms>() += shared_.value.head<kCommonTerms>();
  return forms;
}

Vector ClusterModel::amounts(Index j) const {
  Vector all(own_.size());
  for (Index r = 0; r < all.size(); ++r) all(r) = amount(r, j);
  return all;
}

Elution ClusterModel::elution(std::size_t r, Index j) const {
  Elution elution = own_[r].value.segment<3>(own_at(j) + 1);
  elution.head<kRunTerms>() += own_[r].value.head<kRunTerms>();
  return elution;
}

LoadWeights ClusterModel::load_weights(std::size_t r, Index j) const {
  return j < analytes() ? loads_[j].weights(cluster_->runs[r].loads(j)) : LoadWeights::Unit(0);
}

PeakForm ClusterModel::form_in(std::size_t r, Index j) const {
  PeakForm all = forms(j) * load_weights(r, j);
  all.head<3>() += elution(r, j);
  return all;
}

void ClusterModel::update_residuals() {
  rests_.clear();
  for (std::size_t r = 0; r < own_.size(); ++r) {
    Matrix& rest = rests_.emplace_back(cluster_->runs[r].signal);
    for (Index j = 0; j < compounds_; ++j) {
      if (holds(r, j)) rest.noalias() -= profile(r, j) * (amount(r, j) * spectrum(j)).transpose();
    }
  }
}

/// A standard that fits badly is taken to be noisier, so that it cannot bend the others. But none
/// is trusted more than the average, or the fit would perfect a few and give up the rest.
void ClusterModel::adapt_metrics() {
  Matrix covariance = Matrix::Zero(rank_, rank_);
  double freedom = 0;
  for (std::size_t r = 0; r < own_.size(); ++r) {
    covariance += numeric::gram_of(metrics_[r].apply(rests_[r]));
    freedom += metrics_[r].freedom();
  }
  if (rank_ > 1 && freedom > kScansPerDirection * static_cast<double>(rank_)) {
    const numeric::Eigensystem system = numeric::symmetric_eigen(covariance / freedom);
    const Eigen::ArrayXd variances = system.values.cwiseMax(1);
    whitening_ = system.vectors * variances.rsqrt().matrix().asDiagonal();
    whitening_cost_ = freedom / 2 * variances.log().sum();
  }
  for (std::size_t r = 0; r < own_.size(); ++r) {
    metrics_[r].adapt(rests_[r] * whitening_, static_cast<double>(own_[r].value.size()), true);
  }
  double logarithms = 0;
  for (const ScanMetric& metric : metrics_) logarithms += std::log(metric.noise_scale());
  for (ScanMetric& metric : metrics_)
    metric.raise_noise_scale(std::exp(logarithms / static_cast<double>(own_.size())));
}

Matrix ClusterModel::residual(std::size_t r) const {
  return metrics_[r].apply(rests_[r] * whitening_);
}

Matrix ClusterModel::weighted(std::size_t r, const Matrix& profiles) const {
  return metrics_[r].apply(profiles);
}

double ClusterModel::misfit_share(std::size_t r) const {
  const ClusterRun& run = cluster_->runs[r];
  const Matrix rest = metrics_[r].without_baseline(rests_[r]);
  const Vector excess = rest.rowwise().squaredNorm() - static_cast<double>(rank_) * run.variance;
  Vector own = Vector::Zero(run.time.size());
  for (Index k = 0; k < analytes(); ++k) {
    own += amount(r, k) * spectrum(k).norm() * profile(r, k);
  }
  // Only the residual under the analytes counts.
  const Vector nearness = (own.cwiseAbs() / (own.cwiseAbs().maxCoeff() + 1e-300)).cwiseSqrt();
  return std::sqrt(std::max(0.0, nearness.dot(excess)) / (own.squaredNorm() + 1e-300));
}

double ClusterModel::cost() const {
  double total = prior_cost(shared_.deviations()) + whitening_cost_;
  for (std::size_t r = 0; r < own_.size(); ++r) {
    total +=
        prior_cost(own_[r].deviations()) + residual(r).squaredNorm() / 2 + metrics_[r].cost(rank_);
  }
  return total;
}

/// The run's own unknowns are numbered after the shared ones. The spectral columns are the
/// compounds' spectra, then the unit vectors.
void ClusterModel::add_effects(std::size_t r, Index j, std::vector<Effect>& effects) const {
  const Index shared = shared_at(j);
  const Index run = shared_.value.size();
  const Index first = j * peak_columns();
  const double size = amount(r, j);
  const LoadWeights weights = load_weights(r, j);
  if (!stiff_ || j >= analytes()) effects.push_back({run + own_at(j), first, j, 1});
  for (Index e = 0; e < 4; ++e) {
    const Index column = first + kFirstForm + e;
    if (!stiff_ || e == kShift || (e == kWidth && j >= analytes()))
      effects.push_back({shared + e, column, j, size});
    for (Index i = 1; i < kLoadTerms; ++i)
      effects.push_back({shared + 4 * i + e, column, j, size * weights(i)});
    if (e > kShift) effects.push_back({e - 1, column, j, size});
    if (e < kRunTerms) effects.push_back({run + e, column, j, size});
    if (e < (stiff_ ? kWidth : kOverload))
      effects.push_back({run + own_at(j) + 1 + e, column, j, size});
  }
  for (Index w = 0; w < kWarps && !stiff_; ++w) {
    for (Index i = 0; i < kWarpLoadTerms; ++i) {
      effects.push_back(
          {shared + kWarpTerm + i * kWarps + w, first + kFirstWarp + w, j, size * weights(i)});
    }
  }
  for (Index c = 0; c < rank_; ++c) {
    effects.push_back({shared + kSpectrumTerm + c, first, compounds_ + c, size});
  }
}

/// In units of the priors' standard deviations.
void ClusterModel::add_run(std::size_t r, Equations& equations) const {
  const ClusterRun& run = cluster_->runs[r];
  Matrix in_time = Matrix::Zero(run.time.size(), compounds_ * peak_columns());
  Matrix in_spectrum(rank_, compounds_ + rank_);
  in_spectrum.rightCols(rank_).setIdentity();
  std::vector<Effect> effects;
  for (Index j = 0; j < compounds_; ++j) {
    in_spectrum.col(j) = spectrum(j);
    if (!holds(r, j)) continue;
    in_time.middleCols(j * peak_columns(), peak_columns()) =
        peak_basis(run.time, form_in(r, j), warp_in(r, j)).leftCols(peak_columns());
    add_effects(r, j, effects);
  }
  const Index shared = shared_.value.size();
  const Index own = own_[r].value.size();
  for (Effect& effect : effects) {
    effect.scale *=
        effect.unknown < shared ? shared_.sd(effect.unknown) : own_[r].sd(effect.unknown - shared);
  }
  std::erase_if(effects, [](const Effect& effect) { return effect.scale == 0; });
  const Matrix rest = residual(r);
  in_spectrum = whitening_.transpose() * in_spectrum;
  in_time = metrics_[r].apply(in_time);
  const Matrix time_gram = numeric::gram_of(in_time);
  const Matrix spectral_gram = in_spectrum.transpose() * in_spectrum;
  const Matrix pull = in_time.transpose() * (rest * in_spectrum);
  Matrix information = Matrix::Zero(shared + own, shared + own);
  Vector descent = Vector::Zero(shared + own);
  for (const Effect& b : effects) {
    descent(b.unknown) += b.scale * pull(b.time_column, b.spectral_column);
    for (const Effect& a : effects) {
      information(a.unknown, b.unknown) += a.scale * b.scale *
                                           time_gram(a.time_column, b.time_column) *
                                           spectral_gram(a.spectral_column, b.spectral_column);
    }
  }
  const Vector deviations = own_[r].deviations();
  information.diagonal().tail(own) += prior_weights(deviations);
  equations.system.shared += information.topLeftCorner(shared, shared);
  equations.system.own.emplace_back(information.bottomRightCorner(own, own));
  equations.system.cross.emplace_back(information.bottomLeftCorner(own, shared));
  equations.descent.head(shared) += descent.head(shared);
  equations.descent.segment(shared + static_cast<Index>(r) * own, own) =
      descent.tail(own) - prior_weights(deviations).cwiseProduct(deviations);
}

ClusterModel::Equations ClusterModel::equations() const {
  const Vector deviations = shared_.deviations();
  Equations equations{{.shared = prior_weights(deviations).asDiagonal()},
                      Vector::Zero(deviations.size() + std::ssize(own_) * own_at(compounds_))};
  equations.descent.head(deviations.size()) = -prior_weights(deviations).cwiseProduct(deviations);
  for (std::size_t r = 0; r < own_.size(); ++r) add_run(r, equations);
  return equations;
}

void ClusterModel::move_by(const Vector& step) {
  Index first = shared_.value.size();
  shared_.value += shared_.sd.cwiseProduct(step.head(first));
  for (Terms& own : own_) {
    own.value += own.sd.cwiseProduct(step.segment(first, own.value.size()));
    first += own.value.size();
  }
  update_residuals();
}

void ClusterModel::minimise() {
  double damping = 1e-2;
  for (int step = 0, idle = 0; step < kMostLearningSteps && idle < 2; ++step) {
    adapt_metrics();
    double present = cost();
    numeric::require(std::isfinite(present), numeric::kOutOfScale);
    const Equations linear = equations();
    const double before = present;
    for (; damping < 1e4; damping *= 6) {
      ClusterModel trial = *this;
      trial.move_by(numeric::ArrowSolver(linear.system, damping).solve(linear.descent));
      if (const double reached = trial.cost(); reached < present) {
        *this = std::move(trial);
        present = reached;
        break;
      }
    }
    idle = present < before - kLeastLearningGain ? 0 : idle + 1;
    damping = std::max(damping / 10, 1e-10);
  }
}

ClusterModel::Uncertainty ClusterModel::uncertainty() const {
  const Equations linear = equations();
  const numeric::ArrowSolver solver(linear.system);
  Uncertainty found{Vector(analytes())};
  for (Index k = 0; k < analytes(); ++k) {
    Index top = 0;
    const double most = amounts(k).maxCoeff(&top);
    Vector gradient = Vector::Zero(linear.descent.size());
    const Index first = shared_at(k) + kSpectrumTerm;
    gradient.segment(first, rank_) = shared_.sd(first) * spectrum(k) / spectrum(k).squaredNorm();
    gradient(shared_.value.size() + top * own_at(compounds_) + own_at(k)) =
        own_[top].sd(own_at(k)) / most;
    found.area_share(k) = std::sqrt(gradient.dot(solver.solve(gradient)));
  }
  for (std::size_t r = 0; r < own_.size(); ++r) {
    const Matrix covariance =
        own_[r].sd.asDiagonal() * solver.own_covariance(r) * own_[r].sd.asDiagonal();
    found.elution_variance.emplace_back();
    for (Index k = 0; k < analytes(); ++k) {
      Elution variance = covariance.diagonal().segment<3>(own_at(k) + 1);
      for (Index e = 0; e < kRunTerms; ++e) {
        variance(e) += covariance(e, e) + 2 * covariance(e, own_at(k) + 1 + e);
      }
      found.elution_variance.back().push_back(variance.cwiseMax(0));
    }
  }
  return found;
}

}  // namespace coelute::resolve
