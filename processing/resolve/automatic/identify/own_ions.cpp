#include "processing/resolve/automatic/identify/own_ions.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "processing/numeric/checks.hpp"
#include "processing/numeric/matrix.hpp"
#include "processing/numeric/order_statistics.hpp"
#include "processing/resolve/automatic/identify/claims.hpp"
#include "processing/resolve/automatic/identify/crowds.hpp"
#include "processing/resolve/automatic/identify/ion_groups.hpp"
#include "processing/resolve/automatic/identify/odds.hpp"
#include "processing/resolve/automatic/identify/table_candidates.hpp"
#include "processing/signal/block.hpp"
#include "processing/signal/noise.hpp"

namespace coelute::resolve {
namespace {

constexpr std::size_t kOwnIons = 14;
/// Of the strongest. An acquisition threshold cuts too much off a weaker one.
constexpr double kWeakestOwnIon = 0.03;
constexpr std::size_t kMostPooledIons = 64;
/// An analyte that names no ions needs this many, so that most are still clean in any sample.
constexpr std::size_t kFewestOwnIons = 5;

/// Nearer than this, in standard deviations, no lag shows whose an ion is.
constexpr double kNoLag = 0.12;
/// Nearer than this, isomers are one peak on their common ions.
constexpr double kFusedIsomers = 3;
/// A peak that is this many times as wide as its neighbour is a mixture.
constexpr double kMixtureWidth = 1.15;
/// An ion may keep this much more than the others of its height when the level falls.
constexpr double kMatrixShare = 0.15;

void open_window(Claim& claim, Claims& claims, const TabledStandards& standards) {
  const Location& location = *claim.location;
  const auto is_isomer = [&](const Claim* other) {
    return other->is_named() && share_most_ions(location.cells, other->location->cells);
  };
  if (location.basis == CandidateSearch::Basis::spectrum ||
      (claim.is_named() && std::ranges::any_of(claims.beside(claim, kFusedIsomers), is_isomer))) {
    return;
  }
  numeric::failure_of([&] {
    IonWindow window(location, standards.runs[location.top].run);
    claim.is_named() ? window.anchor_on_named_ions() : window.anchor_on_table();
    claim.window = std::move(window);
  });
}

/// To the nearest other analyte of its top standard. Zero if no lag can show whose an ion is.
double gap_min(const Claim& claim, Claims& claims) {
  double before = kFusedIsomers;
  double after = kFusedIsomers;
  for (const Claim* other : claims.beside(claim, kFusedIsomers)) {
    // A pool's members lie on both sides of its apex. A peak with no window may be off as a whole.
    const double doubt = !other->window ? kOneCompound : other->pooled_with ? kOneCompound / 2 : 0;
    double& side = other->apex_min() < claim.apex_min() ? before : after;
    side = std::min(side, claim.sigmas_to(*other) - doubt);
  }
  // An ion of both its neighbours has no lag, and hardly another width.
  const bool is_flanked = before * after < squared(kOneCompound);
  return std::min(before, after) < kNoLag ||
                 (is_flanked && std::max(before, after) < 2 * kOneCompound)
             ? 0
             : std::min(before, after) * claim.location->sigma_min;
}

/// Takes out the ions that stay high in the standard with the least of the analyte. They belong to
/// a compound of the standards' matrix that has the very same time.
void drop_matrix_ions(Indices& ions, const Claim& claim,
                      const std::vector<StandardRun>& standards) {
  const Location& location = *claim.location;
  const IonWindow& window = claim.window.value();
  const bool needs_blanks = !has_several_levels(standards, claim.analyte);
  const auto lowest = std::ranges::min_element(standards, {}, [&](const StandardRun& standard) {
    return std::pair(standard.solvent && !needs_blanks, standard.levels(claim.analyte));
  });
  const double load = lowest->levels(claim.analyte) / standards[location.top].levels(claim.analyte);
  const double apex = window.apex_min() + location.offsets_min(lowest - standards.begin());
  const double sigma = location.sigma_min;
  signal::Slab slab = lowest->run.cut({apex - kRoomBefore * sigma, apex + kRoomBefore * sigma},
                                      sigma, window.cells());
  if (slab.time.size() < signal::kFewestScans || ions.empty()) return;
  signal::fill_gaps(slab.signal);
  const Vector kept = signal::above_background(slab.signal)
                          .row(slab.time.size() / 2)
                          .transpose()
                          .cwiseQuotient(window.heights());
  const double usual = std::max(load, numeric::lower_quantile(Vector(kept(ions)), 0.2));
  std::erase_if(ions, [&](Index c) {
    return kept(c) > usual + kMatrixShare && std::ranges::count(window.named(), c) == 0;
  });
}

/// The named ions, and the best of the rest: as a chemist picks them, strong and heavy.
Indices best_ions(const Indices& pure, const IonWindow& window, const signal::ChannelGrid& grid) {
  const Vector heights = window.heights();
  Vector merit = Vector::Zero(heights.size());
  for (const Index c : pure) {
    const bool is_named = std::ranges::count(window.named(), c) > 0;
    if (heights(c) > kWeakestOwnIon * heights(pure).maxCoeff())
      merit(c) = heights(c) * grid.channels[window.cells()[c]];
    if (is_named) merit(c) = signal::kSaturated;
  }
  return strongest_ions(merit, std::max(kOwnIons, window.named().size()));
}

/// True if a close neighbour may be an isomer, so that the ions which pass for pure are mixtures.
bool may_be_mixture(const Claim& claim, const Indices& pure, Claims& claims) {
  const Indices strongest = strongest_ions(claim.window.value().tabled(), kOwnIons);
  const bool mostly_pure = 3 * shared_cells(strongest, pure).size() >= strongest.size();
  return std::ranges::any_of(claims.beside(claim, kFusedIsomers), [&](const Claim* other) {
    const bool divided = other->location->apex_min == claim.location->apex_min;
    return !divided &&
           (!mostly_pure || claim.location->sigma_min > kMixtureWidth * other->location->sigma_min);
  });
}

Indices sorted(Indices places) {
  std::ranges::sort(places);
  return places;
}

Indices cells_of(const Indices& places, const Indices& cells) {
  Indices chosen;
  for (const Index place : places) chosen.push_back(cells[place]);
  return chosen;
}

/// What an analyte's location becomes.
struct IonChoice {
  OwnIons ions;
  Indices learned_on;  ///< Places in its cells.
};

IonChoice choice_of(const Indices& ions, const Vector& heights, const IonWindow& window) {
  const Vector response = heights(ions);
  signal::IonConsensus found = window.consensus(ions, response);
  return {{.cells = cells_of(ions, window.cells()),
           .response = response,
           .are_clean = found.support == signal::IonSupport::clean},
          std::move(found.clean)};
}

/// Every ion of the table's compounds, so that any of the analytes would show on several.
IonChoice pooled_choice(const Claim& claim, Index with, Claims& claims,
                        const TabledStandards& standards) {
  const IonWindow& window = claim.window.value();
  IonChoice own = choice_of(strongest_ions(window.tabled(), kOwnIons), window.tabled(), window);
  Vector spectrum = Vector::Zero(static_cast<Index>(standards.grid.cells()));
  spectrum(claim.location->cells) = claim.location->spectrum;
  for (const Claim* other : claims.beside(claim, kRoomAfter)) {
    if (!other->is_named() && (other->analyte == with || other->pooled_with == with ||
                               other->pooled_with == claim.analyte))
      spectrum(other->location->cells) =
          other->location->spectrum.cwiseMax(spectrum(other->location->cells));
  }
  const Indices learned_on = cells_of(own.learned_on, own.ions.cells);
  spectrum(learned_on) = own.ions.response(own.learned_on);
  Vector merit = spectrum;
  merit(learned_on).setConstant(signal::kSaturated);
  IonChoice pooled{{strongest_ions(merit, kMostPooledIons)}};
  pooled.ions.response = spectrum(pooled.ions.cells);
  pooled.ions.pooled_with = with;
  for (const Index cell : learned_on)
    pooled.learned_on.push_back(std::ranges::find(pooled.ions.cells, cell) -
                                pooled.ions.cells.begin());
  return pooled;
}

/// A neighbour draws the ions that it shares towards itself. So if a named ion lies to a side where
/// there is none, it is the others that have been drawn, and their profile is a mixture.
bool is_drawn_to_neighbour(const Claim& claim, Claims& claims) {
  const auto has_neighbour = [&](double side, double sigmas) {
    return std::ranges::any_of(claims.beside(claim, sigmas), [&](const Claim* other) {
      return side * (other->apex_min() - claim.apex_min()) > 0;
    });
  };
  return std::ranges::any_of(std::array{-1.0, 1.0}, [&](double side) {
    return has_neighbour(-side, 2 * kOneCompound) && !has_neighbour(side, kFusedIsomers) &&
           claim.window.value().has_named_ion_towards(side);
  });
}

IonChoice choose_among_named(const Claim& claim, Claims& claims, const TabledStandards& standards) {
  const Location& location = *claim.location;
  IonChoice choice{{location.cells, location.spectrum},
                   numeric::first_indices(std::ssize(location.cells))};
  if (!claim.window) return choice;
  const IonWindow& window = *claim.window;
  const double gap = gap_min(claim, claims);
  Indices pure = window.pure_ions(gap);
  if (!window.is_confirmed()) pure = shared_cells(pure, sorted(window.named()));
  drop_matrix_ions(pure, claim, standards.runs);
  const bool enough = pure.size() >= std::min<std::size_t>(2, location.named.size()) &&
                      !is_drawn_to_neighbour(claim, claims);
  if (enough) choice = choice_of(best_ions(pure, window, standards.grid), window.heights(), window);
  choice.ions.may_be_shared = gap == 0 || (!(enough && window.is_confirmed()) &&
                                           !claims.beside(claim, kFusedIsomers).empty());
  return choice;
}

std::optional<IonChoice> choose_ions(const Claim& claim, Claims& claims,
                                     const TabledStandards& standards) {
  if (claim.is_named()) return choose_among_named(claim, claims, standards);
  if (!claim.window) return std::nullopt;
  if (claim.pooled_with) return pooled_choice(claim, *claim.pooled_with, claims, standards);
  const IonWindow& window = *claim.window;
  Indices pure = window.pure_ions(gap_min(claim, claims));
  const bool is_mixture = may_be_mixture(claim, pure, claims);
  drop_matrix_ions(pure, claim, standards.runs);
  if (!is_mixture && pure.size() >= kFewestOwnIons)
    return choice_of(best_ions(pure, window, standards.grid), window.heights(), window);
  for (const Claim* other : claims.beside(claim, 2 * kOneCompound)) {
    // No fit of whole spectra can divide it from a pool, whose members have no spectra of their
    // own.
    const bool is_fused = other->pooled_with || claim.sigmas_to(*other) <= kOneCompound;
    if (is_fused && rise_together(standards.runs, claim.analyte, other->analyte))
      return pooled_choice(claim, other->analyte, claims, standards);
  }
  return std::nullopt;
}

void apply(IonChoice choice, Claim& claim) {
  Location& location = *claim.location;
  claim.pooled_with = choice.ions.pooled_with;
  if (claim.window && !claim.pooled_with) location.apex_min = claim.apex_min();
  location.cells = cells_of(choice.learned_on, choice.ions.cells);
  location.spectrum = choice.ions.response(choice.learned_on);
  choice.ions.group = claim.analyte;
  location.ions = std::move(choice.ions);
}

void note_named_ions(Location& location) {
  if (!location.ions) return;
  const Indices& cells = location.ions->cells;
  for (const Index cell : location.named) {
    const auto place = std::ranges::find(cells, cell);
    if (place != cells.end()) location.ions->named.push_back(place - cells.begin());
  }
}

}  // namespace

void choose_own_ions(const Method& method, const TabledStandards& standards,
                     const Workspace& workspace, std::vector<Identification>& found) {
  Claims claims(method, standards, found);
  workspace.for_each(claims.all.size(),
                     [&](std::size_t k) { open_window(claims.all[k], claims, standards); });
  numeric::failure_of([&] { settle_crowds(claims, standards); });
  std::vector<std::optional<IonChoice>> choices(claims.all.size());
  workspace.for_each(choices.size(), [&](std::size_t k) {
    numeric::failure_of([&] { choices[k] = choose_ions(claims.all[k], claims, standards); });
  });
  for (std::size_t k = 0; k < choices.size(); ++k) {
    if (auto& choice = choices[k]) apply(std::move(*choice), claims.all[k]);
  }
  std::ranges::stable_sort(claims.all, {},
                           [](const Claim& claim) { return claim.location->apex_min; });
  group_alike(claims, standards.runs);
  for (const Claim& claim : claims.all) note_named_ions(*claim.location);
}

}  // namespace coelute::resolve
