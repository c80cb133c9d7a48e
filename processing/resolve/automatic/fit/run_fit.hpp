#pragma once

#include <memory>
#include <vector>

#include "processing/numeric/hierarchy.hpp"
#include "processing/resolve/automatic/learn/elution_spread.hpp"
#include "processing/resolve/common/projection.hpp"
#include "processing/resolve/common/scan_metric.hpp"

namespace coelute::resolve {

/// One peak of a `RunFit`.
struct FittedPeak {
  enum class Kind {
    member,      ///< An analyte of the region.
    unlisted,    ///< Not in the method, but in the standards.
    foot,        ///< Of a known peak at the edge. The interferents hold most of its signal.
    look_alike,  ///< In this run alone, with the spectrum of member `like`.
  };
  Kind kind = Kind::member;
  Index like = 0;  ///< The member whose learned warps it has.
  Member expected;
  PeakForm form = PeakForm::Zero();  ///< Unless it is a member, whose form follows its area.
  Vector loading;                    ///< Its spectrum, in the projection's directions.

  double area = 0;
  Elution elution = Elution::Zero();
  Vector warp = Vector::Zero(kWarps);

  /// Only a peak that bears on a target has warps of its own.
  Index warps() const { return expected.warp_sd > 0 ? kWarps : 0; }
  Index terms() const { return 4 + warps(); }
  /// Its height in the top standard, in units of the noise.
  double top_height() const;
  PeakForm present_form() const;
  Vector present_warp() const;
  Vector profile(const Vector& time) const;
};

/// Fits the part of one run's window that lies along the analytes' spectra:
///
///   along = sum over peaks of area * profile * loading' + interferents * crosstalk
///           + baseline + noise.
///
/// Shift, width, tailing, warps and crosstalk have Student's t priors, so the data can overrule
/// them, and the areas' posterior includes the rotational ambiguity. `cost` is minus the logarithm
/// of the posterior, and compares one fit of a window with another.
class RunFit {
 public:
  /// What a fresh fit first blames for any misfit.
  enum class Start {
    loose_shapes,      ///< The peaks' shapes.
    usual_shapes,      ///< Their areas and places.
    similar_compound,  ///< An interferent with a large crosstalk.
  };

  /// The members come first among `peaks`.
  RunFit(std::shared_ptr<const Projection> projection, std::vector<FittedPeak> peaks,
         const ElutionPrior& prior);

  /// Replaces the priors, and keeps the estimates as the start of a further fit. `shared` is what
  /// the other runs of the batch show; empty if there are none.
  void expect(const ElutionPrior& prior, const numeric::Gaussian& shared);

  void add_look_alike(Index like, const PeakForm& form);
  void remove_look_alike(Index j);
  /// Lets look-alike `j` and its member change places.
  void swap_with_member(Index j);
  /// Removes look-alike `j`, and gives its signal to the interferents that have its profile.
  void turn_into_crosstalk(Index j);
  void add_step(Index scan);
  /// Puts member `k` at this distance from its expected time, with its expected shape.
  void place(Index k, double shift_min);

  /// Fits from the present places, after finding the areas and the crosstalk anew.
  void fit_afresh(Start start);
  /// Fits from the present estimates. Both throw `NumericError` if the cost is not finite.
  void fit();

  const Projection& projection() const { return *projection_; }
  const ScanMetric& metric() const { return metric_; }
  const ElutionPrior& prior() const { return prior_; }
  const std::vector<FittedPeak>& peaks() const { return peaks_; }
  const FittedPeak& peak(Index k) const { return peaks_[k]; }
  Index member_count() const { return member_count_; }
  Index steps() const { return steps_; }
  const Matrix& crosstalk() const { return crosstalk_; }
  /// True once a look-alike has been turned into crosstalk.
  bool has_similar_compound() const { return has_similar_compound_; }
  Matrix residual() const;

  double cost() const { return cost_; }
  /// The part of `cost` that comes from the elution and warps of peak `k`.
  double shape_cost(Index k) const;
  /// How far `cost` is above that of a run in which all is as expected.
  double surprise() const { return surprise_; }

  // The posterior.
  double area_sd(const Indices& summed) const;
  /// The part of that which would remain if the crosstalk were known.
  double noise_sd(const Indices& summed) const;
  /// The same had peak `k` been absent, in scans of noise `variance`.
  double blank_sd(Index k, const Vector& variance) const;
  Elution elution_variance(Index k) const;
  Elution elution_prior_variance(Index k) const;

  /// What this run shows of the unknowns that its batch shares, and their priors' freedom.
  numeric::Likelihood shared_likelihood() const;
  Vector shared_freedom() const;

 private:
  /// Unknowns with one Student's t prior, which is fitted as a Gaussian of unknown `scale`.
  struct PriorBlock {
    Indices unknowns;
    Matrix covariance;
    double freedom = 0;
    Index peak = -1;  ///< Negative for the crosstalk, and for what all members share.
    double scale = 1;
    double informed = 0;  ///< How many of its dimensions the data determine.
    double distance = 0;  ///< Its squared deviation, in units of `covariance`.
    double scale_cost() const;
  };
  struct Linearised {
    Matrix information;
    Vector descent;
    Matrix residual;
  };

  /// The unknowns are the crosstalk, then for each peak its area, elution and any warps.
  Index first_term(Index k) const;
  Index term_count() const { return first_term(std::ssize(peaks_)); }
  Vector unknowns() const;
  void set_unknowns(const Vector& x);

  Vector noise_ratios() const;
  Matrix direction_precision() const;
  double chi_square(const Matrix& residual) const;
  Linearised linearised() const;
  Linearised discounted(Linearised linear) const;
  double objective(const Matrix& residual) const;
  bool descend(Linearised& linear, const Indices& moving);
  void adapt_scales(const Linearised& linear, bool all);
  double surprise_of(const Matrix& residual) const;
  void iterate(int first_free_step);

  void add_crosstalk_blocks(bool linked);
  void add_peak_blocks(Index k);
  numeric::Gaussian own_prior() const;
  Index shared_shape_terms() const {
    return 3 + first_term(member_count_) - first_term(0) - member_count_;
  }
  Matrix link() const;
  void assemble_prior();

  std::shared_ptr<const Projection> projection_;
  std::vector<FittedPeak> peaks_;
  Index member_count_ = 0;
  Matrix crosstalk_;  ///< Interferents x directions.
  bool has_similar_compound_ = false;
  ScanMetric metric_;
  Index steps_ = 0;

  ElutionPrior prior_;
  bool linked_ = false;
  numeric::Gaussian from_batch_;  ///< Of the crosstalk and the members' unknowns.
  std::vector<PriorBlock> blocks_;
  Vector prior_mean_;
  Matrix prior_precision_;

  Matrix covariance_;
  double cost_ = 0;
  double surprise_ = 0;
};

/// The noise and baseline to expect in a window, whose tallest feature has this height.
ScanMetric metric_for(const Projection& projection, const Vector& variance, double sigma_min,
                      double tallest);

}  // namespace coelute::resolve
