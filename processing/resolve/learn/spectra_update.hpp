#pragma once

#include <vector>

#include "processing/resolve/learn/cluster.hpp"
#include "processing/resolve/learn/peak_family.hpp"

namespace coelute::resolve {

/// The standards of a cluster on one time axis, as a regression for the analytes' spectra.
///
/// Signal that does not rise with the analytes' amounts belongs to other compounds. So the runs are
/// centred, which removes a constant matrix. Times at which something else varies get little weight
/// (generalised least squares), which removes a solvent front or a changing matrix peak.
class AlignedStandards {
 public:
  /// `areas` has a row per run. `spectra` are the present estimates, or empty before the first.
  AlignedStandards(const Cluster& cluster, const Vector& shifts_min, const Matrix& areas,
                   const Matrix& spectra, double sigma_min);

  const Vector& time() const { return time_; }

  /// Moves `family` to fit best, with the spectra free.
  void fit(PeakFamily& family) const;

  /// The best spectra, given each run's profiles at `time()`, one column of unit area per analyte.
  Matrix spectra(const std::vector<Matrix>& profiles) const;

  /// The spectra of the standards' matrix. Empty if the levels cannot separate it from the
  /// analytes, or if it overlaps the analytes' `spectra` too much, as when the matrix holds an
  /// analyte.
  Matrix matrix_spectra(const Matrix& spectra) const;

 private:
  Matrix interferent_profiles(const Matrix& spectra) const;

  Vector time_;
  Matrix areas_;
  bool centred_ = false;
  std::vector<Matrix> signals_;
  Matrix metric_;  ///< Whitens in time, and removes the baseline.
};

}  // namespace coelute::resolve
