#include "processing/quantify/drift.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace coelute::quantify {
namespace {

/// A check is clearly off if it misses by this many standard errors.
constexpr double kClearlyOff = 1.5;
/// A smaller correction is not worth a flag.
constexpr double kLeastDriftShownPct = 5;

/// The sensitivity that each check shows, and one at each of the sequence's own standards.
std::vector<calibration::DriftPoint> shown_by_checks(const Series& series) {
  std::vector<calibration::DriftPoint> shown;
  for (std::size_t i = 0; i < series.entries.size(); ++i) {
    const Entry& entry = series.entries[i];
    const Result& result = entry.result;
    if (!(result.recovery_pct > 0) || entry.run.discarded.contains(series.analyte.name)) continue;
    const auto position = static_cast<double>(i);
    if (entry.role() == Role::standard) shown.push_back({position});
    if (entry.role() != Role::check) continue;
    const double sd = result.standard_error / entry.scale.factor / result.expected;
    shown.push_back({position, result.recovery_pct / 100, sd});
  }
  return shown;
}

}  // namespace

void correct_standards_for_drift(const Analyte& analyte, StandardPoints& gathered,
                                 AnalyteCalibration& calibration) {
  const FitData data = in_use(gathered.points);
  const bool one_day =
      std::ranges::all_of(data.noise, [](const auto& noise) { return noise.day == 0; });
  const bool positive =
      std::ranges::all_of(data.points, [](const auto& point) { return point.y > 0; });
  if (analyte.curve.drift == DriftModel::none || analyte.kind == AnalyteKind::internal_standard ||
      !one_day || !positive)
    return;
  std::vector<double> positions;
  std::vector<int> samples_before;
  for (const std::size_t i : data.positions) {
    positions.push_back(gathered.points[i].position);
    samples_before.push_back(gathered.points[i].samples_before);
  }
  if (!std::ranges::is_sorted(positions)) return;
  calibration.drift = analyte.curve.drift == DriftModel::bracket
                          ? calibration::bracket_drift(data.points, positions, samples_before)
                          : calibration::linear_drift(data.points, positions);
  for (CalibrationPoint& point : gathered.points) {
    point.sensitivity = calibration::drift_at(calibration.drift, point.position).sensitivity;
    point.response /= point.sensitivity;
    point.response_sd /= point.sensitivity;
  }
}

void correct_for_drift(const AnalyteCalibration& calibration, std::size_t position, Entry& entry) {
  if (calibration.drift.empty()) return;
  const calibration::DriftPoint here =
      calibration::drift_at(calibration.drift, static_cast<double>(position));
  entry.drift = here.sensitivity;
  Response& response = entry.response;
  for (double* figure : {&response.value, &response.noise_sd, &response.ambiguity_sd,
                         &response.blank_sd, &response.per_area}) {
    *figure /= here.sensitivity;
  }
  response.noise_sd = std::hypot(response.noise_sd, here.sd * response.value);
  const double change_pct = 100 * (here.sensitivity / calibration.drift.front().sensitivity - 1);
  if (std::abs(change_pct) < kLeastDriftShownPct) return;
  entry.result.raise(
      {FlagKind::drift, Status::ok, change_pct, kLeastDriftShownPct,
       fmt::format("The standards show that the sensitivity had changed by {:+.0f} % "
                   "here, which is corrected: look at the instrument when convenient.",
                   change_pct)});
}

void allow_for_checks(Series& series) {
  if (!series.is_target() || series.analyte.curve.drift == DriftModel::none) return;
  const std::vector<calibration::DriftPoint> shown = shown_by_checks(series);
  for (std::size_t i = 0; i < series.entries.size(); ++i) {
    const Entry& entry = series.entries[i];
    const calibration::DriftPoint here = calibration::drift_at(shown, static_cast<double>(i));
    const double error = here.sensitivity - 1;
    if (!entry.is_sample() || !entry.detected() || entry.by_addition ||
        !(std::abs(error) > kClearlyOff * here.sd))
      continue;
    Result& result = entry.result;
    const double by_checks = result.concentration / here.sensitivity;
    const double margin = (result.ci_high - result.ci_low) / 4;
    result.ci_low = std::min(result.ci_low, by_checks - margin);
    result.ci_high = std::max(result.ci_high, by_checks + margin);
    if (100 * std::abs(error) < kLeastDriftShownPct) continue;
    result.raise(
        {FlagKind::drift, Status::ok, 100 * error, kLeastDriftShownPct,
         fmt::format("The QC samples around this sample read {:+.0f} % off, which the interval "
                     "allows for: calibrate again when convenient.",
                     100 * error)});
  }
}

}  // namespace coelute::quantify
