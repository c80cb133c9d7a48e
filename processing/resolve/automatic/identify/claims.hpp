#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "processing/resolve/automatic/identify/ion_window.hpp"
#include "processing/resolve/automatic/identify/location.hpp"

namespace coelute::resolve {

/// Nearer than this, in standard deviations, an ion table may take two compounds for one.
inline constexpr double kOneCompound = 0.6;

/// One located analyte, while its ions are chosen.
struct Claim {
  Index analyte = 0;
  Location* location = nullptr;
  double stated_min = 0;
  std::optional<IonWindow> window;  ///< Empty if lags are no guide to its ions.
  std::optional<Index> pooled_with;

  bool is_named() const { return !location->named.empty(); }
  double apex_min() const { return window ? window->apex_min() : location->apex_min; }
  double sigmas_to(const Claim& other) const {
    return std::abs(other.apex_min() - apex_min()) / location->sigma_min;
  }
};

/// The claims are in order of time.
class Claims {
 public:
  Claims(const Method& method, const TabledStandards& standards, std::vector<Identification>& found)
      : standards_(standards) {
    for (Index a = 0; a < std::ssize(found); ++a) {
      if (auto& location = found[a].location)
        all.push_back({a, &*location, expected_time(method.analytes[a])});
    }
    std::ranges::stable_sort(all, {}, [](const Claim& claim) {
      return std::pair(claim.location->apex_min, claim.stated_min);
    });
  }

  /// The others that were located within `sigmas` of `claim`.
  std::vector<Claim*> near(const Claim& claim, double sigmas) {
    const auto apex = [](const Claim& each) { return each.location->apex_min; };
    const double reach = sigmas * claim.location->sigma_min;
    std::vector<Claim*> others;
    for (auto other = std::ranges::lower_bound(all, apex(claim) - reach, {}, apex);
         other != all.end() && apex(*other) <= apex(claim) + reach; ++other) {
      if (&*other != &claim) others.push_back(&*other);
    }
    return others;
  }

  /// Those of them that its top standard holds too.
  std::vector<Claim*> beside(const Claim& claim, double sigmas) {
    std::vector<Claim*> others = near(claim, sigmas);
    const Vector& levels = standards_.runs[claim.location->top].levels;
    std::erase_if(others, [&](const Claim* other) { return !(levels(other->analyte) > 0); });
    return others;
  }

  std::vector<Claim> all;

 private:
  const TabledStandards& standards_;
};

}  // namespace coelute::resolve
