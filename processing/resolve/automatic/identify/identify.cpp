#include "processing/resolve/automatic/identify/identify.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "processing/numeric/checks.hpp"
#include "processing/resolve/automatic/identify/level_image.hpp"
#include "processing/resolve/automatic/identify/match_times.hpp"
#include "processing/resolve/automatic/identify/own_ions.hpp"
#include "processing/resolve/automatic/identify/table_candidates.hpp"

namespace coelute::resolve {
namespace {

/// In standard deviations of the peak.
constexpr double kOwnIonReach = 6;

/// The cells of the ions that the method names, in its order. Throws if one was not measured.
Indices named_cells(const Analyte& analyte, const CandidateSearch& search,
                    const signal::ChannelGrid& grid) {
  Indices named;
  for (const double ion : analyte.ions) {
    const Indices cells = shared_cells(signal::cells_of_ion(grid, ion), search.cells);
    if (cells.empty())
      throw numeric::NumericError(
          fmt::format("the standards do not measure its ion {} at its time", ion));
    for (const Index cell : cells) {
      if (std::ranges::count(named, cell) == 0) named.push_back(cell);
    }
  }
  return named;
}

/// The ions that the method names show the candidates, or else a full scan's ion table, or else
/// the whole spectrum. A published algorithm is meant to work on the whole spectrum.
CandidateSearch find_candidates(const Method& method, Index a, const Vector& times,
                                const TabledStandards& standards) {
  const Analyte& analyte = method.analytes[a];
  CandidateSearch search = begin_search(method, a, times(a), standards);
  if (search.cells.empty()) return search;
  if (!analyte.ions.empty()) {
    search.cells = search.named = named_cells(analyte, search, standards.grid);
    std::ranges::sort(search.cells);
    search.basis = CandidateSearch::Basis::named_ions;
  } else if (analyte.algorithm == Algorithm::automatic &&
             standards.runs[search.top].run.is_full_scan()) {
    search_ion_table(search, times, standards);
  }
  if (search.candidates.empty()) search_level_image(search, times, standards);
  return search;
}

/// The apex of the top standard's peak that is nearest to `location`. Unlike that of the level
/// image, it does not depend on where the search began.
double tabled_apex(const Location& location, const TabledStandards& standards) {
  const PeakTable& table = standards.tables[location.top];
  const auto distance = [&](const auto& peak) {
    return std::abs(peak.apex_min - location.apex_min);
  };
  const auto tabled = std::ranges::min_element(table, {}, distance);
  return tabled == table.end() || distance(*tabled) > location.sigma_min ? location.apex_min
                                                                         : tabled->apex_min;
}

/// Looks again around the peaks themselves, so that nothing that is learned depends on the stated
/// times.
void centre_on_peak(Location& location, const Method& method, Index a, const Vector& times,
                    const TabledStandards& standards) {
  const auto distance = [&](const auto& peak) {
    return std::abs(peak.apex_min - location.apex_min);
  };
  CandidateSearch search = begin_search(method, a, times(a), standards);
  if (location.ions) {
    // Its own ions show no other peak, so the search need only reach as far as its load moves it.
    search.cells = location.cells;
    search.range = {location.apex_min - kOwnIonReach * location.sigma_min,
                    location.apex_min + kOwnIonReach * location.sigma_min};
  }
  search_level_image(search, times, standards);
  const auto again = std::ranges::min_element(search.candidates, {}, distance);
  if (again == search.candidates.end() || !same_peak(*again, location)) return;
  static_cast<Candidate&>(location) = *again;
  location.cells = search.cells;
  location.offsets_min = search.offsets_min;
}

/// Spreads analytes that share one peak over it, as far apart as the method states them.
void divide_peak(const Indices& sharing, const Method& method, std::vector<Identification>& found) {
  const double first = expected_time(method.analytes[sharing.front()]);
  const double last = expected_time(method.analytes[sharing.back()]);
  for (const Index a : sharing) {
    Location& location = found[a].location.value();
    const double offset = expected_time(method.analytes[a]) - (first + last) / 2;
    const auto narrow = [&](TabledPeak& peak) {
      peak.apex_min += peak.lag_min + offset;
      peak.sigma_min = std::sqrt(std::max(squared(peak.sigma_min) - squared((last - first) / 2),
                                          squared(0.6 * peak.sigma_min)));
    };
    narrow(location);
    for (auto& peak : location.followed) {
      if (peak) narrow(*peak);
    }
  }
}

void divide_shared_peaks(const Method& method, const std::vector<TimeMatch>& matches,
                         std::vector<Identification>& found) {
  std::vector<std::optional<Index>> next(found.size());
  std::vector<bool> follows(found.size());
  for (std::size_t a = 0; a < found.size(); ++a) {
    const std::optional<Index> b = matches[a].next_in_mixture;
    if (!b) continue;
    const auto& early = found[a].location;
    const auto& late = found[*b].location;
    if (!early || !late || early->group() != late->group() || !same_peak(*early, *late)) continue;
    next[a] = b;
    follows[*b] = true;
  }
  for (Index a = 0; a < std::ssize(found); ++a) {
    if (follows[a] || !next[a]) continue;
    Indices sharing;
    for (std::optional<Index> b = a; b; b = next[*b]) sharing.push_back(*b);
    divide_peak(sharing, method, found);
  }
}

/// The times of the three peaks of a standard that are nearest to `time_min`.
std::string nearest_peaks(PeakTable table, double time_min) {
  std::ranges::stable_sort(table, {},
                           [&](const auto& p) { return std::abs(p.apex_min - time_min); });
  std::vector<double> times;
  for (std::size_t i = 0; i < std::min<std::size_t>(3, table.size()); ++i) {
    times.push_back(table[i].apex_min);
  }
  std::ranges::sort(times);
  if (times.empty()) return "the top standard has no peak at all";
  return fmt::format("the nearest peaks of the top standard are at {:.4g} min",
                     fmt::join(times, ", "));
}

std::string why_not_found(const Analyte& analyte, Index a, const CandidateSearch& search,
                          const TabledStandards& standards) {
  if (std::ranges::none_of(standards.runs, [&](const StandardRun& s) { return s.levels(a) > 0; })) {
    return "no standard holds it";
  }
  const double stated = expected_time(analyte);
  if (std::isnan(stated)) return "the method gives it no retention time";
  if (search.cells.empty()) return fmt::format("no standard was measured at {:.4g} min", stated);
  const char* no_rise = analyte.ions.empty() ? "no peak rises with its level"
                                             : "no peak that has all its ions rises with its level";
  return fmt::format("{} near {:.4g} min, and {}",
                     search.candidates.empty() ? no_rise : "no peak is left for it", stated,
                     nearest_peaks(standards.tables[search.top], stated));
}

}  // namespace

std::vector<Identification> identify_analytes(const Method& method,
                                              const TabledStandards& standards,
                                              const Workspace& workspace) {
  std::vector<Identification> found(method.analytes.size());
  std::vector<CandidateSearch> searches(found.size());
  Vector times(found.size());
  std::ranges::transform(method.analytes, times.begin(), expected_time);
  workspace.for_each(found.size(), [&](std::size_t a) {
    if (workspace.out_of_time()) return;
    found[a].problem = numeric::failure_of(
        [&] { searches[a] = find_candidates(method, static_cast<Index>(a), times, standards); });
  });
  const std::vector<TimeMatch> matches = match_times(method, searches, standards.runs);
  for (std::size_t a = 0; a < found.size(); ++a) {
    if (!matches[a].candidate) continue;
    const CandidateSearch& search = searches[a];
    found[a].location = {
        *matches[a].candidate,          search.top,   search.cells, search.offsets_min,
        matches[a].other_candidate_min, search.basis, search.named};
  }
  choose_own_ions(method, standards, workspace, found);
  for (Index a = 0; a < std::ssize(found); ++a) {
    if (const auto& location = found[a].location)
      times(a) = location->ions ? location->apex_min : tabled_apex(*location, standards);
  }
  workspace.for_each(found.size(), [&](std::size_t a) {
    if (auto& location = found[a].location)
      numeric::failure_of(
          [&] { centre_on_peak(*location, method, static_cast<Index>(a), times, standards); });
  });
  divide_shared_peaks(method, matches, found);
  for (Index a = 0; a < std::ssize(found); ++a) {
    if (found[a].location || !found[a].problem.empty()) continue;
    found[a].problem = why_not_found(method.analytes[a], a, searches[a], standards);
  }
  return found;
}

}  // namespace coelute::resolve
