#include "daemon/report/specificity.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "daemon/store/fits.hpp"
#include "processing/signal/peak_widths.hpp"

namespace coelute::report {
namespace {

/// Peaks with a smaller resolution are not separated down to the baseline.
constexpr double kBaselineResolution = 1.5;
/// Of the analyte's height. A smaller compound may be no more than a flaw of the fit.
constexpr double kLeastOverlapping = 0.05;
/// The newest peaks that are looked at, for each analyte.
constexpr int kMostPeaksExamined = 200;

/// Rejected results are left out: they are mishaps, and say nothing of the method.
constexpr std::string_view kResultsOfAnalyte = R"(
  SELECT c.role, s.name || '/' || i.file, in_vial, qualifier, expected, recovery_pct, peak_id,
         spectral_match, selectivity, flags LIKE '%"unresolved"%' OR flags LIKE '%"identity"%',
         EXISTS (SELECT 1 FROM json_each(i.known) WHERE key <> c.analyte AND value > 0)
  FROM current_results c JOIN results USING (result_id)
  JOIN injections i ON i.injection_id = c.injection_id
  JOIN sequences s ON s.sequence_id = c.sequence_id
  WHERE c.sequence_id = ? AND c.analyte = ? AND c.status <> 'rejected' AND in_vial IS NOT NULL
    AND NOT superseded ORDER BY position)";

/// The vials of one kind that should hold none of the analyte.
struct EmptyVials {
  int count = 0;
  double most_found = 0;
  std::string worst;

  void add(const store::Statement& row) {
    ++count;
    if (row.bytes(3) == "not_detected" || !(row.real(2) > most_found)) return;
    most_found = row.real(2);
    worst = row.text(1);
  }
  base::Json json() const {
    return {{"count", count}, {"most_found", most_found}, {"worst", worst}};
  }
};

struct Neighbour {
  double resolution = kNoValue;
  double spectral_similarity = kNoValue;
};

/// The compound that is least resolved from the analyte in time, by USP <621>.
Neighbour nearest_neighbour(const Evidence& evidence) {
  const signal::PeakWidths own = signal::measure_widths(evidence.axis, evidence.analyte.profile);
  Neighbour nearest;
  for (const Component& component : evidence.others) {
    const signal::PeakWidths other = signal::measure_widths(evidence.axis, component.profile);
    const double resolution = 1.18 * std::abs(other.apex_min - own.apex_min) /
                              (own.at_half_height_min + other.at_half_height_min);
    if (other.height < kLeastOverlapping * own.height || std::isnan(resolution) ||
        resolution > nearest.resolution)
      continue;
    const std::vector<float>& spectrum = evidence.reference;
    nearest = {resolution, spectrum.size() < 2
                               ? kNoValue
                               : std::inner_product(spectrum.begin(), spectrum.end(),
                                                    component.spectrum.begin(), 0.0)};
  }
  return nearest;
}

base::Json traces_json(const Evidence& evidence) {
  std::vector<float> peaks(evidence.measured.size());
  std::ranges::transform(evidence.measured, evidence.background, peaks.begin(), std::minus());
  base::Json others = base::Json::array();
  for (const Component& other : evidence.others) others.push_back(other.profile);
  return {{"axis", evidence.axis},
          {"measured", peaks},
          {"analyte", evidence.analyte.profile},
          {"others", std::move(others)}};
}

/// The analyte's peaks in samples and QC samples.
struct Overlaps {
  int peaks = 0;
  int overlapped = 0;
  int in_doubt = 0;
  double least_match = kNoValue;
  double least_net_signal = kNoValue;
  Neighbour worst;
  std::optional<base::Json> worst_run;
  std::vector<double> recoveries_pct;  ///< Of the overlapped peaks whose amount is known.

  void add(const store::Statement& row, const Peak& peak) {
    ++peaks;
    in_doubt += static_cast<int>(row.integer(9));
    least_match = std::fmin(least_match, row.real(7));
    least_net_signal = std::fmin(least_net_signal, row.real(8));
    // A stand-alone EEM has no time in which its compounds could be apart.
    const Neighbour nearest =
        std::isnan(peak.retention_min) ? Neighbour{} : nearest_neighbour(peak.evidence);
    const bool overlaps = std::isnan(peak.retention_min) ? !peak.evidence.others.empty()
                                                         : nearest.resolution < kBaselineResolution;
    if (!overlaps) return;
    ++overlapped;
    if (std::isfinite(row.real(5))) recoveries_pct.push_back(row.real(5));
    if (std::isnan(nearest.resolution) || nearest.resolution >= worst.resolution) return;
    worst = nearest;
    worst_run = traces_json(peak.evidence);
    (*worst_run)["injection"] = row.text(1);
  }
};

}  // namespace

base::Json specificity_json(store::Database& database, std::span<const store::Id> sequence_ids,
                            const Analyte& analyte) {
  EmptyVials blanks, matrix_blanks, other_standards;
  Overlaps overlaps;
  for (std::size_t i = sequence_ids.size(); i-- > 0;) {
    for (store::Statement row = database.query(kResultsOfAnalyte, sequence_ids[i], analyte.name);
         row.step();) {
      const Role role = row.choice<Role>(0);
      const bool holds_it = row.real(4) > 0;
      if (role == Role::blank && !holds_it) blanks.add(row);
      if (role == Role::matrix_blank && !holds_it) matrix_blanks.add(row);
      if (role == Role::standard && row.real(4) == 0 && row.integer(10) != 0)
        other_standards.add(row);
      const bool examined = (is_sample(role) || role == Role::check) && row.bytes(3).empty() &&
                            overlaps.peaks < kMostPeaksExamined;
      if (const auto peak = examined ? store::load_peak(database, row.integer(6)) : std::nullopt)
        overlaps.add(row, *peak);
    }
  }
  return {{"blanks", blanks.json()},
          {"matrix_blanks", matrix_blanks.json()},
          {"other_standards", other_standards.json()},
          {"peaks", overlaps.peaks},
          {"overlapped", overlaps.overlapped},
          {"in_doubt", overlaps.in_doubt},
          {"least_resolution", overlaps.worst.resolution},
          {"spectral_similarity", overlaps.worst.spectral_similarity},
          {"least_spectral_match", overlaps.least_match},
          {"least_net_signal", overlaps.least_net_signal},
          {"recoveries_pct", overlaps.recoveries_pct},
          {"worst_overlap", overlaps.worst_run.value_or(nullptr)}};
}

}  // namespace coelute::report
