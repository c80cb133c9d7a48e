// What is read from a run's original file: chromatograms, spectra and maps.

#include <limits>

#include "daemon/routes/rows.hpp"
#include "daemon/store/fits.hpp"
#include "daemon/store/methods.hpp"
#include "daemon/views/peak_table.hpp"
#include "daemon/views/stored_runs.hpp"
#include "processing/manual/identity.hpp"
#include "processing/manual/other_peaks.hpp"
#include "processing/manual/resolved_signal.hpp"

namespace coelute::routes {
namespace {

/// A run as its sequence's method reads it.
struct ReadRun {
  Method method;
  store::Id calibration_id = 0;
  Run run;
};

ReadRun read_stored(store::Database& database, store::Id file_id) {
  const base::Json file = required_row(
      database.query("SELECT method_id, calibration_id FROM files JOIN sequences "
                     "USING (sequence_id) WHERE file_id = ? AND kind = 'run' AND refusal = ''",
                     file_id),
      "run");
  ReadRun read{store::stored_method(database, key_of(file, "method_id")),
               key_of(file, "calibration_id")};
  read.run = views::stored_run(database, file_id, read.method);
  return read;
}

/// `channel` is a number, or "all". Without it, `usual` counts.
Channel asked_channel(const http::HttpRequest& request, Channel usual) {
  if (request.parameter("channel") == "all") return {};
  return {request.number("channel").value_or(usual.value),
          request.number("excitation").value_or(usual.excitation_nm)};
}

views::ShownTrace asked_trace(const Call& call, const ReadRun& read) {
  const Channel usual = views::usual_channel(call.database(), read.method, read.calibration_id);
  return views::shown_trace(read.run, read.method.detector, asked_channel(call.request, usual));
}

base::Json other_peaks_json(const Run& run, const views::ShownTrace& trace,
                            const Evidence& evidence) {
  base::Json peaks = base::Json::array();
  if (!trace.cell) return peaks;
  for (const manual::OtherPeak& peak :
       manual::other_peaks(run, *trace.cell, trace.detector, evidence)) {
    peaks.push_back({{"apex_min", peak.apex_min},
                     {"height", peak.height},
                     {"resolved", peak.component != nullptr}});
  }
  return peaks;
}

/// Where the analyte's peak lies in this run, or else in the standards.
Interval peak_limits(const Run& run, const views::ShownTrace& trace, const Peak& own,
                     const Peak& standard) {
  const bool is_clear = own.area > 3 * own.area_sd && !own.evidence.axis.empty();
  const Evidence& evidence = is_clear ? own.evidence : standard.evidence;
  if (evidence.axis.empty()) return {kNoValue, kNoValue};
  const std::vector<float>& profile = evidence.analyte.profile;
  const Interval extent = manual::extent_of(evidence, profile);
  if (!trace.cell) return extent;
  const double apex_min = evidence.axis[std::ranges::max_element(profile) - profile.begin()];
  const signal::ScanRange scans = signal::clear_of_neighbours(
      run, *trace.cell, signal::scans_between(run, extent), signal::nearest_scan(run, apex_min));
  return {run.time_min[scans.first], run.time_min[scans.last]};
}

/// An ion that the fit kept has its resolved ratio. Any other is integrated within `limits`.
base::Json ion_ratios_json(const Run& run, Interval limits, const Analyte& analyte,
                           const Evidence& resolved, const Evidence& standard) {
  const signal::ScanRange scans = signal::scans_between(run, limits);
  if (scans.count() < 2 || standard.reference.empty()) return nullptr;
  const manual::IonRatios ratios =
      manual::ion_ratios(run, scans, Baseline::valley, analyte, standard);
  const auto share = [&](double ion) {
    return manual::share_at(resolved, resolved.analyte.spectrum, Detector::ms, {ion});
  };
  base::Json qualifiers = base::Json::array();
  for (manual::IonRatio ratio : ratios.qualifiers) {
    const bool kept = share(ratio.ion) != 0 && share(ratios.quantifier) > 0;
    if (kept) ratio.found_pct = 100 * share(ratio.ion) / share(ratios.quantifier);
    qualifiers.push_back({{"ion", ratio.ion},
                          {"expected_pct", ratio.expected_pct},
                          {"found_pct", ratio.found_pct},
                          {"deviation_pct", ratio.deviation_pct()},
                          {"resolved", kept}});
  }
  return {{"quantifier", ratios.quantifier},
          {"limit_pct", analyte.qc.ion_ratio_pct},
          {"qualifiers", std::move(qualifiers)}};
}

}  // namespace

http::HttpResponse get_run_trace(const Call& call) {
  const ReadRun read = read_stored(call.database(), call.key);
  return json_response(views::trace_json(read.run, asked_trace(call, read)));
}

http::HttpResponse get_run_map(const Call& call) {
  constexpr double kEndless = std::numeric_limits<double>::infinity();
  const http::HttpRequest& request = call.request;
  const Interval times{request.number("from").value_or(-kEndless),
                       request.number("to").value_or(kEndless)};
  return json_response(views::map_json(read_stored(call.database(), call.key).run, times,
                                       request.number("apex").value_or(0)));
}

http::HttpResponse get_run_spectrum(const Call& call) {
  const http::HttpRequest& request = call.request;
  return json_response(views::spectrum_json(
      read_stored(call.database(), call.key).run, request.number("at").value_or(0),
      {request.number("from").value_or(kNoValue), request.number("to").value_or(kNoValue)}));
}

http::HttpResponse get_injection_chromatogram(const Call& call) {
  store::Database& database = call.database();
  const ReadRun read = read_stored(
      database,
      database.integer("SELECT file_id FROM injections WHERE injection_id = ?", call.key));
  const views::ShownTrace trace = asked_trace(call, read);
  base::Json form = views::trace_json(read.run, trace);
  form["peaks"] = views::peak_table_json(database, call.key, read.run, trace);
  return json_response(form);
}

http::HttpResponse get_result_chromatogram(const Call& call) {
  store::Database& database = call.database();
  const base::Json result =
      required_row(database.query("SELECT file_id, peak_id, calibration_id, analyte FROM results "
                                  "WHERE result_id = ?",
                                  call.key),
                   "result");
  const ReadRun read = read_stored(database, key_of(result, "file_id"));
  const std::string name = text_member(result, "analyte");
  const auto analyte = std::ranges::find(read.method.analytes, name, &Analyte::name);
  if (analyte == read.method.analytes.end() || !read.run.has_time_axis())
    throw http::HttpError(http::HttpStatus::not_found, "this result has no chromatogram");
  const Peak own = store::load_peak(database, key_of(result, "peak_id")).value_or(Peak{});
  const Peak standard =
      store::top_standard_peak(database, key_of(result, "calibration_id"), name).value_or(Peak{});
  const Detector detector = read.method.detector;
  const views::ShownTrace trace = views::shown_trace(
      read.run, detector,
      asked_channel(call.request, manual::main_channel(*analyte, standard.evidence)));
  const Interval automatic = peak_limits(read.run, trace, own, standard);
  const Interval limits{call.request.number("from").value_or(automatic.low),
                        call.request.number("to").value_or(automatic.high)};
  base::Json form = views::trace_json(read.run, trace);
  form.update({{"from_min", limits.low},
               {"to_min", limits.high},
               {"other_peaks", other_peaks_json(read.run, trace, own.evidence)},
               {"ions", nullptr}});
  if (detector == Detector::ms) {
    const bool by_hand = call.request.query.contains("from");
    form["ions"] = ion_ratios_json(read.run, limits, *analyte, by_hand ? Evidence{} : own.evidence,
                                   standard.evidence);
  }
  return json_response(form);
}

}  // namespace coelute::routes
