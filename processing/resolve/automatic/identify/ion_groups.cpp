#include "processing/resolve/automatic/identify/ion_groups.hpp"

#include <map>

#include "processing/resolve/automatic/identify/odds.hpp"

namespace coelute::resolve {
namespace {

/// Cosines between the own ions of two neighbours.
constexpr double kIsomerCosine = 0.85;
constexpr double kSimilarCosine = 0.5;

double cosine_between(const OwnIons& first, const OwnIons& second) {
  double product = 0;
  for (Index c = 0; c < first.response.size(); ++c) {
    const auto place = std::ranges::find(second.cells, first.cells[c]);
    if (place != second.cells.end())
      product += first.response(c) * second.response(place - second.cells.begin());
  }
  return product / (first.response.norm() * second.response.norm());
}

/// Gives each member the ions of all.
void share_ions(const std::vector<Location*>& members) {
  std::map<Index, double> all;
  for (const Location* member : members) {
    for (const Index cell : member->ions.value().cells) all[cell] = 0;
  }
  for (Location* member : members) {
    OwnIons& own = member->ions.value();
    std::map<Index, double> heights = all;
    for (Index c = 0; c < own.response.size(); ++c) heights[own.cells[c]] = own.response(c);
    own.cells.clear();
    own.response.resize(std::ssize(heights));
    for (const auto& [cell, height] : heights) {
      own.response(std::ssize(own.cells)) = height;
      own.cells.push_back(cell);
    }
    own.are_clean = false;
    member->cells = own.cells;
    member->spectrum = own.response;
  }
}

}  // namespace

void group_alike(Claims& claims, const std::vector<StandardRun>& standards) {
  const auto can_join = [](const Claim* claim) {
    return claim->location->ions && !claim->pooled_with;
  };
  std::map<Index, std::vector<Location*>> groups;
  for (Claim& claim : claims.all) {
    if (!can_join(&claim)) continue;
    OwnIons& own = claim.location->ions.value();
    for (const Claim* other : claims.near(claim, kRoomAfter)) {
      if (other > &claim || !can_join(other)) continue;
      const OwnIons& theirs = other->location->ions.value();
      const bool together = rise_together(standards, claim.analyte, other->analyte);
      if (cosine_between(own, theirs) > (together ? kIsomerCosine : kSimilarCosine))
        own.group = theirs.group;
    }
    groups[own.group].push_back(claim.location);
  }
  for (const auto& [group, members] : groups) {
    if (members.size() > 1) share_ions(members);
  }
}

}  // namespace coelute::resolve
