#include "processing/resolve/automatic/identify/crowds.hpp"

#include <span>

#include "processing/resolve/automatic/identify/odds.hpp"

namespace coelute::resolve {
namespace {

/// Nearer than this, in standard deviations, two compounds may change places from run to run, and
/// so may two stated times.
constexpr double kSureOrder = 0.2;

/// Gives each of the analytes that were matched to one compound of the table a group of its ions.
bool divide_by_lag(std::span<Claim* const> sharing) {
  if (sharing.size() == 1) return true;
  const std::vector<Indices> groups = sharing.front()->window.value().groups_by_lag(sharing.size());
  for (std::size_t k = 0; k < groups.size(); ++k) sharing[k]->window.value().anchor_on(groups[k]);
  return !groups.empty();
}

/// True if each analyte of the crowd has its own profile, in an order that its stated time
/// confirms.
bool tell_apart(const std::vector<Claim*>& crowd) {
  for (auto first = crowd.begin(); first != crowd.end();) {
    const auto end = std::find_if(first, crowd.end(), [&](const Claim* claim) {
      return claim->location->apex_min != (*first)->location->apex_min;
    });
    if (!divide_by_lag({first, end})) return false;
    first = end;
  }
  return std::ranges::adjacent_find(crowd, [](const Claim* early, const Claim* late) {
           return std::min(late->apex_min() - early->apex_min(),
                           late->stated_min - early->stated_min) <
                  kSureOrder * early->location->sigma_min;
         }) == crowd.end();
}

/// Analytes without named ions that are stated apart are left to the fit of their whole spectra.
/// The others can only be shown to be absent together.
void settle_crowd(const std::vector<Claim*>& crowd) {
  if (crowd.size() < 2 || tell_apart(crowd)) return;
  const auto [first, last] = std::ranges::minmax(crowd, {}, &Claim::stated_min);
  const bool stated_apart =
      last->stated_min - first->stated_min >
      kOneCompound * first->location->sigma_min * static_cast<double>(crowd.size() - 1);
  for (Claim* claim : crowd) {
    if (stated_apart) {
      claim->window.reset();
    } else {
      claim->pooled_with = (claim == crowd.front() ? crowd[1] : crowd.front())->analyte;
    }
  }
}

}  // namespace

void settle_crowds(Claims& claims, const TabledStandards& standards) {
  std::vector<Claim*> crowd;
  for (Claim& claim : claims.all) {
    if (!claim.window || claim.is_named()) continue;
    if (!crowd.empty()) {
      const Claim& last = *crowd.back();
      const bool stated_alike =
          std::abs(claim.stated_min - last.stated_min) < kSureOrder * claim.location->sigma_min;
      const bool joins = claim.sigmas_to(last) < (stated_alike ? kRoomAfter : kOneCompound) &&
                         rise_together(standards.runs, last.analyte, claim.analyte);
      if (!joins) settle_crowd(std::exchange(crowd, {}));
    }
    crowd.push_back(&claim);
  }
  settle_crowd(crowd);
  for (Claim& claim : claims.all) {
    if (!claim.window || claim.is_named()) continue;
    for (const Claim* other : claims.beside(claim, kOneCompound)) {
      if (other->is_named()) claim.pooled_with = other->analyte;
    }
  }
}

}  // namespace coelute::resolve
