#include "processing/manual/measure.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "processing/manual/corrected_peak.hpp"
#include "processing/manual/identity.hpp"
#include "processing/manual/other_peaks.hpp"
#include "processing/manual/resolved_signal.hpp"
#include "processing/signal/chromatogram.hpp"
#include "processing/signal/compact_run.hpp"
#include "processing/signal/peak_widths.hpp"

namespace coelute::manual {
namespace {

constexpr Index kFewestScansIntegrated = 3;

/// The channel that is measured, and what the standards give there.
struct MeasuredChannel {
  std::size_t cell = 0;
  Channel channel;
  double signal_per_area = 0;
};

MeasuredChannel choose_channel(const Subject& subject, Channel wanted) {
  const Run& run = subject.run;
  const Detector detector = subject.method.detector;
  const Channel usual = main_channel(subject.analyte, subject.standards.front().evidence);
  if (std::isnan(wanted.value)) wanted = usual;
  if (std::isnan(wanted.excitation_nm)) wanted.excitation_nm = usual.excitation_nm;
  const auto cell = signal::cell_of(run.channels, run.excitation_nm, detector, wanted);
  if (!cell) throw CorrectionError("the run has no signal at " + channel_name(wanted, detector));
  const Channel channel = signal::channel_of(run.channels, run.excitation_nm, *cell);
  if (const auto response = signal_per_area(subject.standards, detector, channel))
    return {*cell, channel, *response};
  throw CorrectionError(fmt::format(
      "the standards hardly show {} at {}: choose another, such as {}", subject.analyte.name,
      channel_name(channel, detector), channel_name(usual, detector)));
}

bool is_saturated_within(const Subject& subject, std::size_t cell, signal::ScanRange scans) {
  const Run& run = subject.run;
  const Vector trace = signal::cell_trace(run, cell);
  const signal::CompactRun marked({.time_min = run.time_min,
                                   .channels = {run.channels[cell % run.channels.size()]},
                                   .intensity = {trace.begin(), trace.end()},
                                   .unit = run.unit},
                                  subject.method.detector, subject.method.signal);
  // A very long run has had its scans averaged.
  const signal::ScanRange same =
      signal::scans_between(marked.axes(), {run.time_min[scans.first], run.time_min[scans.last]});
  Vector values = Vector::Zero(same.count());
  marked.trace(0).add_to(values, same.first, 1);
  return values.array().isInf().any();
}

void take_widths(const signal::PeakWidths& widths, Correction& correction) {
  correction.apex_min = widths.apex_min;
  correction.half_height_width_min = widths.at_half_height_min;
  correction.tailing = widths.tailing;
}

Correction integrate_limits(const Subject& subject, const MeasuredChannel& at, Interval limits,
                            Baseline baseline) {
  const Run& run = subject.run;
  const Detector detector = subject.method.detector;
  if (!(limits.low < limits.high)) throw CorrectionError("the start must lie before the end");
  const signal::ScanRange scans = signal::scans_between(run, limits);
  if (scans.count() < kFewestScansIntegrated) {
    throw CorrectionError(fmt::format(
        "the limits must hold {} scans of the run, which lasts from {:.4g} to {:.4g} min",
        kFewestScansIntegrated, run.time_min.front(), run.time_min.back()));
  }
  const signal::ManualIntegral found = signal::integrate_between(run, at.cell, scans, baseline);
  if (std::isnan(found.area) || is_saturated_within(subject, at.cell, scans)) {
    throw CorrectionError(fmt::format(
        "the signal at {} is saturated or missing between these limits: {}dilute and inject again",
        channel_name(at.channel, detector), run.cells_per_scan() > 1 ? "choose another, or " : ""));
  }
  if (found.is_cut_by_baseline()) {
    throw CorrectionError(
        "the baseline runs through the signal: move the limits to the valleys beside the peak");
  }
  Correction correction{.channel = at.channel,
                        .limits = {run.time_min[scans.first], run.time_min[scans.last]},
                        .baseline = baseline,
                        .integral = found.area,
                        .integral_sd = found.sd,
                        .signal_to_noise = found.above.maxCoeff() / found.noise_sd};
  const std::vector<float> time(run.time_min.begin() + scans.first,
                                run.time_min.begin() + scans.last + 1);
  take_widths(signal::measure_widths(time, numeric::to_floats(found.above)), correction);
  const Evidence& standard = subject.standards.front().evidence;
  // Whatever elutes at the same time has its own ions, so a mass spectrum is judged by a few.
  if (detector == Detector::ms) {
    correction.ion_ratio_deviation_pct =
        ion_ratios(run, scans, baseline, subject.analyte, standard).worst_deviation_pct();
  } else {
    correction.spectral_match = spectral_match(run, scans, baseline, detector, standard);
  }
  return correction;
}

Correction take_other_reading(const Subject& subject, const MeasuredChannel& at) {
  constexpr double kTwoSided95 = 1.96;
  const Peak& peak = subject.automatic;
  if (!std::isfinite(peak.rival_area))
    throw CorrectionError("the resolver stored no other reading of this peak");
  // The interval reaches past the other reading by that reading's own uncertainty.
  const double beyond = std::hypot(peak.area_sd, peak.ambiguity_sd) -
                        std::abs(peak.rival_area - peak.area) / kTwoSided95;
  Correction correction{.channel = at.channel,
                        .integral = peak.rival_area * at.signal_per_area,
                        .integral_sd = std::fmax(beyond, peak.area_sd) * at.signal_per_area};
  const auto is_elsewhere = [](Reading one) {
    return one == Reading::moved || one == Reading::absent;
  };
  if (is_elsewhere(peak.reading) || is_elsewhere(peak.rival)) return correction;
  correction.apex_min = peak.retention_min;
  correction.spectral_match = peak.spectral_match;
  correction.ion_ratio_deviation_pct = peak.ion_ratio_deviation_pct;
  return correction;
}

Correction take_component(const Subject& subject, const MeasuredChannel& at,
                          const Component& component) {
  const Peak& peak = subject.automatic;
  const Evidence& evidence = peak.evidence;
  Correction correction{
      .channel = at.channel,
      .integral = summed_area(evidence, component.profile) *
                  share_at(evidence, component.spectrum, subject.method.detector, at.channel),
      .integral_sd = std::fmax(peak.area_sd, peak.blank_sd) * at.signal_per_area};
  take_widths(signal::measure_widths(evidence.axis, component.profile), correction);
  if (evidence.reference.size() > 1) {
    correction.spectral_match = std::inner_product(
        evidence.reference.begin(), evidence.reference.end(), component.spectrum.begin(), 0.0);
  }
  return correction;
}

/// A compound that the resolver has separated is measured better than by its integral.
Correction take_other_peak(const Subject& subject, const MeasuredChannel& at, double apex_min) {
  const std::vector<OtherPeak> peaks =
      other_peaks(subject.run, at.cell, subject.method.detector, subject.automatic.evidence);
  const auto distance = [&](const OtherPeak& one) { return std::abs(one.apex_min - apex_min); };
  const auto nearest = std::ranges::min_element(peaks, {}, distance);
  if (nearest == peaks.end() || !(distance(*nearest) <= nearest->width_min)) {
    throw CorrectionError(fmt::format(
        "there is no other peak at {:.4g} min{}", apex_min,
        nearest == peaks.end() ? ""
                               : fmt::format("; the nearest is at {:.4g} min", nearest->apex_min)));
  }
  if (nearest->component) return take_component(subject, at, *nearest->component);
  const Run& run = subject.run;
  const signal::ScanRange scans =
      signal::clear_of_neighbours(run, at.cell, signal::scans_between(run, nearest->limits),
                                  signal::nearest_scan(run, nearest->apex_min));
  return integrate_limits(subject, at, {run.time_min[scans.first], run.time_min[scans.last]},
                          nearest->baseline);
}

Correction take_as_absent(const Subject& subject, const MeasuredChannel& at) {
  const double sd = finite_or(subject.automatic.blank_sd, subject.standards.back().blank_sd);
  return {.channel = at.channel, .integral = 0, .integral_sd = sd * at.signal_per_area};
}

Correction measure_at(const Subject& subject, const CorrectionRequest& request) {
  const MeasuredChannel at = choose_channel(subject, request.channel);
  if (request.kind == CorrectionKind::other_reading) return take_other_reading(subject, at);
  if (request.kind == CorrectionKind::absent) return take_as_absent(subject, at);
  if (request.kind == CorrectionKind::other_peak)
    return take_other_peak(subject, at, request.apex_min);
  return integrate_limits(subject, at, request.limits, request.baseline);
}

}  // namespace

Correction measure_correction(const Subject& subject, const CorrectionRequest& request) {
  if (request.kind == CorrectionKind::undone) return {.kind = request.kind};
  if (!subject.run.has_time_axis())
    throw CorrectionError("a stand-alone EEM has no chromatogram to correct");
  if (subject.standards.empty()) {
    throw CorrectionError(
        fmt::format("no standard has a peak of {} to compare with", subject.analyte.name));
  }
  if (subject.automatic.outcome == Outcome::not_covered) {
    throw CorrectionError("this run did not measure what the standards did, as " +
                          subject.automatic.reason);
  }
  Correction correction = measure_at(subject, request);
  correction.kind = request.kind;
  return correction;
}

}  // namespace coelute::manual
