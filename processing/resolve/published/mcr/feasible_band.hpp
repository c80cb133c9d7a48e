#pragma once

#include "processing/model/resolve_options.hpp"
#include "processing/numeric/matrix.hpp"

namespace coelute::resolve {

/// One run of a bilinear model, with noise of unit variance.
struct BilinearRun {
  const Vector& time;
  const Matrix& profiles;
  const Matrix& spectra;
  Index known = 0;  ///< The standards fix the spectra of so many first components.
  bool unimodal = true;
};

/// By how much the area of known component `k` can fall and rise with no change in the fit: the
/// band of feasible solutions (Lawton and Sylvestre 1971; Tauler 2001).
///
/// Adding t times an interferent's profile to the analyte's is undone by taking t times the
/// analyte's spectrum from the interferent's. Each t is bounded where that spectrum or profile
/// turns negative, or the profile gets a second maximum, by more than the noise. The ranges are
/// added.
Interval feasible_band(const BilinearRun& run, Index k);

}  // namespace coelute::resolve
