#pragma once

#include <span>
#include <vector>

#include "processing/numeric/hierarchy.hpp"
#include "processing/resolve/shape/peak_shape.hpp"
#include "processing/resolve/shape/projection.hpp"

namespace coelute::resolve {

/// What is expected of a run's elution before its window is seen. All members share it.
struct ElutionPrior {
  Elution mean = Elution::Zero();
  Elution run_sd = Elution::Zero();    ///< From run to run.
  Elution batch_sd = Elution::Zero();  ///< Common to the runs that are fitted together.
};

/// A compound with a known spectrum and shape in the window. The standard deviations say how far
/// its elution may differ from that of the other members.
struct Member {
  const PeakShape* shape = nullptr;
  Vector loading;                       ///< Its spectrum, in the projection's directions.
  Elution jitter_sd = Elution::Zero();  ///< From run to run.
  Elution offset_sd = Elution::Zero();  ///< Common to a batch, as from its matrix.
  double warp_sd = 0;                   ///< From run to run, for each warp.
  double shape_sd = 0;                  ///< Common to a batch: the learned shape's own error.
};

/// The estimate for one member.
struct MemberFit {
  double area = 0;
  Elution elution = Elution::Zero();
  Vector warp = Vector::Zero(PeakShape::kWarps);
};

/// Fits the part of one run's window that lies along the analytes' spectra:
///
///   along = sum over members of area * profile * loading'
///           + interferents * crosstalk + baseline + noise.
///
/// Shift, width, tailing, warps, crosstalk and the baseline's curvature have Gaussian priors, so
/// the areas' posterior includes the rotational ambiguity. Each prior widens, as Student's t does,
/// where the data contradict it. The model is relinearised at each step, up to a fixed number.
class RunFit {
 public:
  /// The first steps fit badly only because they start far off, so no prior is widened in them.
  static constexpr int kStepsBeforeWidening = 2;

  /// `crosstalk_sd` is how much of an interferent may lie along the analytes' spectra, relative to
  /// the part of it that is seen.
  RunFit(Projection projection, std::vector<Member> members, const ElutionPrior& prior,
         double crosstalk_sd);

  /// Replaces the prior and keeps the estimates, as the start of a further fit.
  void expect(const ElutionPrior& prior);

  /// Starts the members at the best common shift within three widths of the expected one.
  void search_shift();

  /// Adds a peak with the spectrum and shape of member `like`, free to move from `shift_min`.
  /// It belongs to this run alone, and comes after the members.
  void add_look_alike(Index like, double shift_min);

  /// Starts the members again at the expected elution.
  void reset_members();

  /// Exchanges the estimates of two peaks of one shape.
  void swap_peaks(Index first, Index second);

  /// The Gaussian model about the present estimates.
  numeric::GroupModel linearised() const;

  /// Moves to `posterior`, and tells whether the estimates had already converged.
  bool accept(numeric::GroupPosterior posterior, const Matrix& information);

  /// Widens the priors, `scales`, of the crosstalk that the runs share, where the data contradict
  /// them. A compound with nearly an analyte's spectrum has many times the usual crosstalk.
  void widen_shared_crosstalk(const numeric::HierarchyPosterior& posterior, Vector& scales) const;

  /// What a further peak, `profile` times `loading`, would do.
  struct Trial {
    double area = 0;
    double gain = 0;  ///< In chi-square, at the nominal noise.
  };
  std::vector<Trial> try_peaks(const Matrix& profiles, const Vector& loading) const;

  /// Throws `NumericError` if the fit has diverged.
  void require_finite() const;

  const Projection& projection() const { return projection_; }
  Projection& projection() { return projection_; }
  const std::vector<Member>& members() const { return members_; }
  Index peak_count() const { return std::ssize(members_); }
  Index member_count() const { return member_count_; }
  const MemberFit& peak(Index k) const { return peaks_[k]; }
  const ElutionPrior& prior() const { return prior_; }
  double chi_square() const { return chi_square_; }
  double noise_scale() const { return noise_scale_; }

  /// Peak `k` as fitted, of unit area.
  Vector profile(Index k) const;

  /// The residual under peak `k`, beyond noise, as a share of the peak.
  double unexplained_share(Index k) const;

  double area_variance(Index k) const { return covariance_(k, k); }
  /// The part of that variance which would remain if the crosstalk were known.
  double noise_variance(Index k) const;
  /// The area's variance had peak `k` been absent, in scans of noise `variance`.
  double blank_variance(Index k, const Vector& variance) const;
  Elution elution_variance(Index k) const;
  Elution elution_prior_variance(Index k) const;
  Vector warp_variance(Index k) const;

 private:
  /// Where each kind of unknown begins. The areas come first.
  struct Layout {
    Index baseline, elution, warp, crosstalk, size;
  };
  /// Every column of the design is a time profile times a loading.
  struct Design {
    Matrix profiles;
    Matrix loadings;
    Matrix target;
  };
  struct PriorBlock {
    Index first;
    Matrix covariance;
  };

  Layout layout() const;
  Design design() const;
  Vector noise_ratios() const;
  Matrix direction_precision() const;
  Matrix residual() const;
  std::vector<PriorBlock> prior_blocks() const;
  Matrix prior_precision() const;
  Matrix link() const;
  void discount_noisy_profiles(numeric::GroupModel& model) const;
  void widen_priors(const numeric::GroupPosterior& posterior);

  Projection projection_;
  std::vector<Member> members_;
  Index member_count_;
  std::vector<double> look_alike_shifts_;
  ElutionPrior prior_;
  double crosstalk_sd_;
  Matrix baseline_basis_;
  double tallest_;  ///< The range of the signal.

  std::vector<MemberFit> peaks_;
  Matrix baseline_;   ///< Terms x directions.
  Matrix crosstalk_;  ///< Interferents x directions.
  Matrix covariance_;
  std::vector<double> prior_scales_;
  double noise_scale_ = 1;
  double chi_square_ = 0;
  int steps_ = 0;
};

/// Fits runs with the same members and channels together. False if they did not converge.
bool fit_together(std::span<RunFit* const> runs, int max_iterations);
bool fit_alone(RunFit& run, int max_iterations);

}  // namespace coelute::resolve
