#include "processing/resolve/automatic/decide/explanation.hpp"

#include <algorithm>
#include <cmath>

#include "processing/resolve/automatic/decide/lobes.hpp"
#include "processing/resolve/automatic/identify/odds.hpp"

namespace coelute::resolve {

double Explanation::sd() const { return std::hypot(noise_sd, ambiguity_sd); }

Vector Target::gained(const Matrix& change) const {
  return change * seen.as_learned.projection->loadings.col(member).normalized();
}

double Target::stranger_cost(double difference) const {
  // Unrelated mass spectra differ this many times as much as optical ones.
  constexpr double kMassSelectivity = 3;
  return stranger_spectrum_cost(difference /
                                (learned.grid.detector == Detector::ms ? kMassSelectivity : 1));
}

double shift_cost(const RunFit& fit, Index member, double shift_min) {
  return student_cost(shift_min / std::sqrt(fit.elution_prior_variance(member)(kShift)),
                      kShiftFreedom);
}

Explanation explanation_of(const RunFit& fit, const Indices& peaks, Reading reading, double cost) {
  const double area = summed_area(fit, peaks);
  const double noise = fit.noise_sd(peaks);
  const double sd = fit.area_sd(peaks);
  // An area that is more negative than the fit allows for shows by how much that fit can err.
  const double fault = std::max(0.0, -area - 3 * sd);
  const double open = std::max(0.0, squared(sd) - squared(noise)) + squared(fault);
  return {reading, cost, area, noise, std::sqrt(open), &fit, peaks};
}

void sort_by_cost(std::vector<Explanation>& all) {
  std::ranges::stable_sort(all, {}, &Explanation::cost);
}

}  // namespace coelute::resolve
