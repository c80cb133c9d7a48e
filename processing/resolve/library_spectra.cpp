#include "processing/resolve/library_spectra.hpp"

#include <algorithm>
#include <cmath>

#include "processing/model/transition.hpp"
#include "processing/numeric/interpolate.hpp"
#include "processing/numeric/linalg.hpp"
#include "processing/numeric/nnls.hpp"
#include "processing/signal/baseline.hpp"
#include "processing/signal/block.hpp"

namespace coelute::resolve {
namespace {

Vector as_doubles(const std::vector<float>& values) {
  return numeric::to_vector({values.begin(), values.end()});
}

/// Scans x components, the analyte first.
Matrix profiles_of(const Evidence& evidence) {
  Matrix profiles = as_doubles(evidence.analyte.profile);
  for (const Component& other : evidence.others)
    profiles = numeric::beside(profiles, as_doubles(other.profile));
  return profiles.cwiseMax(0).leftCols(std::min(profiles.cols(), numeric::kLargestNnls));
}

}  // namespace

std::vector<LibrarySpectrum> library_spectra(const Run& run, const Evidence& evidence) {
  if (evidence.axis.empty() || are_transitions(run.channels)) return {};
  const Index first =
      std::ranges::lower_bound(run.time_min, evidence.axis.front()) - run.time_min.begin();
  const Index end =
      std::ranges::upper_bound(run.time_min, evidence.axis.back()) - run.time_min.begin();
  if (end - first < signal::kFewestScans) return {};
  const Vector time = numeric::to_vector(run.time_min).segment(first, end - first);
  Matrix scans(time.size(), std::ssize(run.channels));
  for (Index t = 0; t < scans.rows(); ++t) {
    for (Index c = 0; c < scans.cols(); ++c)
      scans(t, c) = run.intensity[(first + t) * scans.cols() + c];
  }
  signal::fill_gaps(scans);

  const Matrix profiles =
      numeric::interpolated_rows(as_doubles(evidence.axis), profiles_of(evidence), time);
  const Matrix net = numeric::regressed_out(signal::polynomial_basis(time, 1), profiles);
  const Matrix spectra =
      numeric::non_negative_solution(numeric::gram_of(net), scans.transpose() * net);
  std::vector<LibrarySpectrum> found;
  for (Index k = 0; k < spectra.cols(); ++k) {
    const double base = spectra.col(k).maxCoeff();
    Index apex = 0;
    if (!(profiles.col(k).maxCoeff(&apex) > 0 && base > 0)) continue;
    LibrarySpectrum& spectrum = found.emplace_back(LibrarySpectrum{k == 0, time(apex)});
    for (Index c = 0; c < spectra.rows(); ++c)
      spectrum.ions.emplace_back(run.channels[c], spectra(c, k) / base);
  }
  return found;
}

}  // namespace coelute::resolve
