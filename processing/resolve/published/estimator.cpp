#include "processing/resolve/published/estimator.hpp"

#include <algorithm>

namespace coelute::resolve {

std::unique_ptr<Estimator> make_estimator(Algorithm algorithm, const Calibrants& calibrants) {
  switch (algorithm) {
    case Algorithm::mcr_als:
      return mcr_estimator(calibrants);
    case Algorithm::parafac:
      return parafac_estimator(calibrants);
    case Algorithm::parafac2:
      return parafac2_estimator(calibrants);
    case Algorithm::u_pls:
      return upls_estimator(calibrants);
    case Algorithm::sbc:
      return sbc_estimator(calibrants);
    case Algorithm::area:
      return area_estimator(calibrants);
    case Algorithm::automatic:
      break;
  }
  return nullptr;
}

double area_per_score(const Calibrants& calibrants, const Indices& standards,
                      const Vector& scores) {
  double agreement = 0;
  double total = 0;
  for (Index i = 0; i < scores.size(); ++i) {
    const double area = calibrants.standards[standards[i]].area;
    agreement += area * scores(i);
    total += area * area;
  }
  return agreement > 0 ? total / agreement : kNoValue;
}

Indices spread_of_standards(const Calibrants& calibrants, std::size_t most) {
  const std::vector<ResolvedStandard>& standards = calibrants.standards;
  Indices held = numeric::first_indices(std::ssize(standards));
  std::erase_if(held, [&](Index s) { return standards[s].blank || !standards[s].levels.any(); });
  std::ranges::stable_sort(held, std::greater{},
                           [&](Index s) { return standards[s].levels(calibrants.member); });
  if (held.size() <= most) return held;
  Indices spread;
  for (std::size_t i = 0; i < most; ++i) spread.push_back(held[i * held.size() / most]);
  return spread;
}

}  // namespace coelute::resolve
