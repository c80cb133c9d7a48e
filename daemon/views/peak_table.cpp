#include "daemon/views/peak_table.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "daemon/store/corrections.hpp"
#include "daemon/store/fits.hpp"
#include "daemon/views/stored_runs.hpp"
#include "processing/manual/corrected_peak.hpp"
#include "processing/manual/resolved_signal.hpp"
#include "processing/signal/chromatogram.hpp"
#include "processing/signal/peak_widths.hpp"

namespace coelute::views {
namespace {

/// Of the trace's tallest peak. Smaller unknown peaks are not listed.
constexpr double kSmallestListed = 0.003;
constexpr std::size_t kMostUnknownPeaks = 200;
/// Resolved compounds that add up to this share of a peak's height account for that peak.
constexpr double kShareAccountedFor = 0.3;

struct TableRow {
  std::string analyte;  ///< Empty for an unknown peak.
  double apex_min = kNoValue;
  double width_min = kNoValue;
  double height = kNoValue;
  double area = kNoValue;
  Interval limits{kNoValue, kNoValue};
  base::Json spectrum;  ///< Null unless it was resolved.
};

struct FittedAnalyte {
  std::string name;
  bool detected = false;
  bool corrected = false;
  Evidence evidence;
};

std::vector<FittedAnalyte> fitted_analytes(store::Database& database, store::Id injection_id) {
  std::vector<FittedAnalyte> all;
  store::Statement row = database.query(
      "SELECT c.analyte, qualifier <> 'not_detected' AND area IS NOT NULL, algorithm = ?, peak_id "
      "FROM current_results c JOIN results USING (result_id) WHERE c.injection_id = ? "
      "AND peak_id IS NOT NULL",
      manual::kManualAlgorithm, injection_id);
  while (row.step()) {
    all.push_back({row.text(0), row.integer(1) != 0, row.integer(2) != 0,
                   store::load_peak(database, row.integer(3)).value_or(Peak{}).evidence});
  }
  return all;
}

/// The part of a resolved compound's summed signal that the trace shows.
double shown_share(const Evidence& evidence, const std::vector<float>& spectrum,
                   const ShownTrace& trace) {
  if (trace.cell) return manual::share_at(evidence, spectrum, trace.detector, trace.channel);
  if (trace.detector == Detector::ms) return 1;
  if (spectrum.empty()) return kNoValue;
  return std::ranges::max(spectrum) / std::accumulate(spectrum.begin(), spectrum.end(), 0.0);
}

TableRow resolved_row(const Evidence& evidence, const Component& component,
                      const ShownTrace& trace) {
  const bool is_analyte = &component == &evidence.analyte;
  const double share =
      shown_share(evidence, is_analyte ? evidence.reference : component.spectrum, trace);
  const signal::PeakWidths widths = signal::measure_widths(evidence.axis, component.profile);
  const std::vector<double> channels(evidence.channels.begin(), evidence.channels.end());
  const std::vector<double> cells(component.spectrum.begin(), component.spectrum.end());
  return {.apex_min = widths.apex_min,
          .width_min = widths.at_half_height_min,
          .height = share * widths.height,
          .area = share * manual::summed_area(evidence, component.profile),
          .limits = manual::extent_of(evidence, component.profile),
          .spectrum = spectrum_json(channels, cells)};
}

TableRow corrected_row(const Evidence& evidence, const Correction& made, const ShownTrace& trace) {
  const double there = manual::share_at(evidence, evidence.reference, trace.detector, made.channel);
  const double here = shown_share(evidence, evidence.reference, trace);
  return {.apex_min = made.apex_min,
          .width_min = made.half_height_width_min,
          .area = made.integral * (made.channel.value == trace.channel.value ? 1 : here / there),
          .limits = made.limits};
}

std::vector<TableRow> analyte_rows(store::Database& database, store::Id injection_id,
                                   const std::vector<FittedAnalyte>& analytes,
                                   const ShownTrace& trace) {
  const store::Id sequence_id =
      database.integer("SELECT sequence_id FROM injections WHERE injection_id = ?", injection_id);
  const auto corrections = store::standing_corrections(database, sequence_id)[injection_id];
  std::vector<TableRow> rows;
  for (const auto& [name, detected, corrected, evidence] : analytes) {
    const auto made = corrections.find(name);
    const bool by_hand = corrected && made != corrections.end();
    if (!detected || (!by_hand && evidence.axis.empty())) continue;
    rows.push_back(by_hand ? corrected_row(evidence, made->second.correction, trace)
                           : resolved_row(evidence, evidence.analyte, trace));
    rows.back().analyte = name;
  }
  return rows;
}

/// Two windows may both hold a compound, and a correction may have taken it for an analyte.
bool is_listed(const TableRow& compound, const std::vector<TableRow>& rows) {
  return std::ranges::any_of(rows, [&](const TableRow& row) {
    return std::abs(row.apex_min - compound.apex_min) < compound.width_min / 5 &&
           std::abs(row.area - compound.area) < compound.area / 4;
  });
}

void add_resolved_compounds(const std::vector<FittedAnalyte>& analytes, const ShownTrace& trace,
                            double least_height, std::vector<TableRow>& rows) {
  for (const FittedAnalyte& analyte : analytes) {
    for (const Component& other : analyte.evidence.others) {
      const auto is_it = [&](const FittedAnalyte& one) {
        return is_the_analyte(other, analyte.evidence, one.evidence);
      };
      TableRow row = resolved_row(analyte.evidence, other, trace);
      if (row.height > least_height && row.width_min > 0 && !is_listed(row, rows) &&
          std::ranges::none_of(analytes, is_it)) {
        rows.push_back(std::move(row));
      }
    }
  }
}

bool is_accounted_for(const signal::TracePeak& peak, std::span<const TableRow> rows) {
  double height = 0;
  for (const TableRow& row : rows) {
    if (std::abs(row.apex_min - peak.apex_min) < peak.width_min / 2)
      height += finite_or(row.height, peak.height);
  }
  return height > kShareAccountedFor * peak.height;
}

}  // namespace

base::Json peak_table_json(store::Database& database, store::Id injection_id, const Run& run,
                           const ShownTrace& trace) {
  base::Json table = base::Json::array();
  if (!run.has_time_axis()) return table;
  std::vector<signal::TracePeak> seen =
      signal::chromatogram_peaks(numeric::to_vector(run.time_min), trace.values);
  std::ranges::stable_sort(seen, std::greater{}, &signal::TracePeak::height);
  seen.resize(std::min(seen.size(), kMostUnknownPeaks));
  const double least_height = seen.empty() ? 0 : kSmallestListed * seen.front().height;

  const std::vector<FittedAnalyte> analytes = fitted_analytes(database, injection_id);
  std::vector<TableRow> rows = analyte_rows(database, injection_id, analytes, trace);
  add_resolved_compounds(analytes, trace, least_height, rows);
  const std::size_t resolved = rows.size();
  for (const signal::TracePeak& peak : seen) {
    if (peak.height < least_height || is_accounted_for(peak, std::span(rows).first(resolved)))
      continue;
    rows.push_back({"", peak.apex_min, peak.width_min, peak.height, peak.area, peak.limits});
  }
  std::ranges::stable_sort(rows, {},
                           [](const TableRow& row) { return finite_or(row.apex_min, 0); });
  for (const TableRow& row : rows) {
    table.push_back({{"analyte", row.analyte},
                     {"apex_min", row.apex_min},
                     {"width_min", row.width_min},
                     {"height", row.height},
                     {"area", row.area},
                     {"from_min", row.limits.low},
                     {"to_min", row.limits.high},
                     {"spectrum", row.spectrum}});
  }
  return table;
}

}  // namespace coelute::views
