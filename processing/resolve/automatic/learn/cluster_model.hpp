#pragma once

#include <cmath>
#include <vector>

#include "processing/numeric/arrow.hpp"
#include "processing/resolve/automatic/learn/cluster.hpp"
#include "processing/resolve/common/peak_shape.hpp"
#include "processing/resolve/common/scan_metric.hpp"

namespace coelute::resolve {

/// An unlisted compound that is lower than this share of the analytes does not matter.
inline constexpr double kLeastAddedHeight = 0.03;

/// Where a compound's fit begins.
struct CompoundStart {
  PeakForm form = PeakForm::Zero();
  double overload_trend = 0;
  std::vector<Elution> elutions;  ///< Per run, beyond the run's own shift. Empty for none.
};

/// All of a cluster's standards as one model:
///
///   signal of run r = sum over compounds of amount * profile * spectrum' + baseline + noise.
///
/// The first compounds are the cluster's analytes, whose amounts follow their levels. Any others
/// are unlisted, and their amounts are free. Neighbours have much the same form, and the peaks of
/// one run much the same shift and width. Every such expectation is a Student's t prior, so the
/// data can overrule it. One cost sums the misfit and the priors, and no step may raise it.
class ClusterModel {
 public:
  ClusterModel(const Cluster& cluster, const std::vector<CompoundStart>& starts,
               const Vector& run_shifts_min);

  /// Adds an unlisted compound, started from what the others leave unexplained.
  void add_unlisted(const PeakForm& form);

  /// Holds an unlisted compound's amounts at zero.
  void drop(Index j);
  bool is_dropped(Index j) const { return !holds(0, j); }

  /// Levenberg-Marquardt. Throws `NumericError` if the cost is not finite.
  void minimise();

  /// Until this is called, all compounds keep one form, with no warps, and the analytes keep their
  /// levels. That way none can stretch or move to cover a neighbour that the model still lacks.
  void free_shapes() { stiff_ = false; }

  double cost() const;

  Index compounds() const { return compounds_; }
  FormByLoad forms(Index j) const;
  /// In a typical standard.
  PeakForm form(Index j) const { return forms(j).col(0); }
  WarpByLoad warps(Index j) const {
    return WarpByLoad::Map(shared_.value.data() + shared_at(j) + kWarpTerm);
  }
  Vector spectrum(Index j) const {
    return shared_.value.segment(shared_at(j) + kSpectrumTerm, rank_);
  }
  Vector amounts(Index j) const;
  /// Per run, up to a common factor.
  Vector heights(Index j) const {
    return amounts(j).cwiseAbs() * spectrum(j).norm() / std::exp(form(j)(kWidth));
  }
  const LoadRange& loads(Index analyte) const { return loads_[analyte]; }
  double run_shift(std::size_t r) const { return own_[r].value(kShift); }
  /// How compound `j` differs in run `r` from what its form and its load predict.
  Elution elution(std::size_t r, Index j) const;

  Vector profile(std::size_t r, Index j) const {
    return peak_profile(cluster_->runs[r].time, form_in(r, j), warp_in(r, j));
  }

  double sampled_amount(std::size_t r, Index j) const {
    return amount(r, j) * sampled_share(cluster_->runs[r].time, form_in(r, j), warp_in(r, j));
  }
  /// What the model leaves of a run, and of any profile there, in units of that run's scatter.
  Matrix residual(std::size_t r) const;
  Matrix weighted(std::size_t r, const Matrix& profiles) const;
  /// The run's residual beyond noise, as a share of its analytes' signal.
  double misfit_share(std::size_t r) const;

  struct Uncertainty {
    Vector area_share;                                   ///< Per analyte, in its top standard.
    std::vector<std::vector<Elution>> elution_variance;  ///< By run, then analyte.
  };
  Uncertainty uncertainty() const;

 private:
  // The shared unknowns are the cluster's common width, tailing and overload, then these for each
  // compound. A run's own are its shift and width, then each compound's amount and elution.
  static constexpr Index kCommonTerms = 3;
  static constexpr Index kWarpTerm = FormByLoad::SizeAtCompileTime;
  static constexpr Index kSpectrumTerm = kWarpTerm + WarpByLoad::SizeAtCompileTime;
  static constexpr Index kRunTerms = 2;
  static constexpr Index kOwnTerms = 4;

  /// Unknowns with their priors. One whose `sd` is zero is held.
  struct Terms {
    Vector value, mean, sd;
    void append(const Vector& values, const Vector& means, const Vector& sds);
    Vector deviations() const;
  };
  /// An unknown moves the model by `scale` times a time column times a spectral column.
  struct Effect {
    Index unknown, time_column, spectral_column;
    double scale;
  };
  struct Equations {
    numeric::ArrowSystem system;
    Vector descent;
  };

  Index shared_at(Index j) const { return kCommonTerms + j * (kSpectrumTerm + rank_); }
  static Index own_at(Index j) { return kRunTerms + j * kOwnTerms; }
  Index peak_columns() const { return stiff_ ? kFirstWarp : kPeakColumns; }
  Index analytes() const { return std::ssize(cluster_->analytes); }
  double amount(std::size_t r, Index j) const { return own_[r].value(own_at(j)); }
  bool holds(std::size_t r, Index j) const { return own_[r].sd(own_at(j)) > 0; }

  void append_compound(const CompoundStart& start);
  void start_amounts(Index first);
  LoadWeights load_weights(std::size_t r, Index j) const;
  PeakForm form_in(std::size_t r, Index j) const;
  Vector warp_in(std::size_t r, Index j) const {
    return warps(j) * load_weights(r, j).head<kWarpLoadTerms>();
  }
  void update_residuals();
  void adapt_metrics();
  void add_effects(std::size_t r, Index j, std::vector<Effect>& effects) const;
  void add_run(std::size_t r, Equations& equations) const;
  Equations equations() const;
  void move_by(const Vector& step);

  const Cluster* cluster_;
  Index rank_;
  Index compounds_ = 0;
  bool stiff_ = true;
  double sigma_min_;  ///< The scale of every prior on time.
  std::vector<LoadRange> loads_;
  std::vector<ScanMetric> metrics_;
  /// Whitens the residual across the channels. Whatever the model lacks then has little say in the
  /// spectral directions that it does not share with the analytes.
  Matrix whitening_;
  double whitening_cost_ = 0;
  Terms shared_;
  std::vector<Terms> own_;     ///< Per run.
  std::vector<Matrix> rests_;  ///< Per run: its signal less the compounds.
};

}  // namespace coelute::resolve
