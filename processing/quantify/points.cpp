#include "processing/quantify/points.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "processing/calibration/statistics.hpp"
#include "processing/quantify/response.hpp"

namespace coelute {
namespace {

/// A background below this share of the lowest standard's response is not worth an intercept.
constexpr double kNegligibleBackground = 0.02;
/// A standard's response must be this many times its own uncertainty.
constexpr double kClearResponse = 2;

struct Reading {
  Response response;
  std::string problem;  ///< Why there is no response.
  std::string flaw;     ///< Why the response is a last resort.
};

std::string flaw_of(const Peak& peak) {
  if (peak.saturated) return "it saturated the detector";
  return peak.truncated ? "its run was cut short" : "";
}

Reading read_standard(const Method& method, std::size_t index, const Standard& standard,
                      const Calibration& calibration) {
  if (standard.peaks.size() != method.analytes.size()) return {.problem = "it was not measured"};
  const Peak& peak = standard.peaks[index];
  if (std::isnan(response_of(peak).value)) return {.problem = "its peak could not be measured"};
  const auto divisor = internal_standard_of(method, method.analytes[index]);
  if (!divisor) return {.response = response_of(peak), .flaw = flaw_of(peak)};

  const double level = added_level(standard.injection, calibration.analytes[*divisor]).value_or(0);
  const Peak& other = standard.peaks[*divisor];
  if (!(level > 0)) return {.problem = "it has no level of the internal standard"};
  if (!is_clear(other)) return {.problem = "its internal standard was not found"};
  return {.response = response_of(peak, other, level),
          .flaw = other.saturated ? "its internal standard saturated the detector" : flaw_of(peak)};
}

bool holds_a_target(const Method& method, const Injection& injection) {
  return std::ranges::any_of(method.analytes, [&](const Analyte& analyte) {
    return analyte.kind == AnalyteKind::target && injection.level(analyte.name).value_or(0) > 0;
  });
}

std::optional<double> level_in(const Injection& injection, const Analyte& analyte,
                               const AnalyteCalibration& calibration) {
  const bool target = analyte.kind == AnalyteKind::target;
  if (injection.role == Role::matrix_blank) {
    const bool counts = target && analyte.curve.matrix_blank != MatrixBlank::ignore;
    return counts ? std::optional(0.0) : std::nullopt;
  }
  if (injection.role != Role::standard) return std::nullopt;
  return analyte.kind == AnalyteKind::internal_standard ? added_level(injection, calibration)
                                                        : injection.level(analyte.name);
}

/// Zero, unless the mean response of these points stands out.
double clear_background(const StandardPoints& gathered, std::span<const std::size_t> positions) {
  std::vector<double> responses;
  double variance = 0;
  for (const std::size_t position : positions) {
    responses.push_back(gathered.points[position].response);
    variance += squared(gathered.points[position].response_sd);
  }
  const FitData standards = in_use(gathered.points);
  if (responses.empty() || standards.points.empty()) return 0;
  const double lowest = std::ranges::min(standards.points, {}, &Point::x).y;
  const double doubt = 3 * std::sqrt(variance) / static_cast<double>(responses.size());
  const double mean = mean_of(responses);
  return mean > std::max(doubt, kNegligibleBackground * lowest) ? mean : 0;
}

/// Flawed standards are better than none, but the results must then say so.
void fall_back_on(std::span<const std::size_t> flawed, StandardPoints& gathered) {
  if (flawed.empty() || !in_use(gathered.points).points.empty()) return;
  gathered.flawed = true;
  for (const std::size_t position : flawed) gathered.points[position].use = PointUse::used;
}

void note_background(const StandardPoints& gathered, std::span<const Response> absent,
                     AnalyteCalibration& calibration) {
  std::vector<std::size_t> empty = gathered.zero_standards;
  empty.insert(empty.end(), gathered.matrix_blanks.begin(), gathered.matrix_blanks.end());
  calibration.background = clear_background(gathered, empty);
  calibration.matrix_response = clear_background(gathered, gathered.matrix_blanks);
  std::vector<double> excess;
  for (const Response& response : absent) {
    excess.push_back(squared(response.value - calibration.background) - squared(response.sd()));
  }
  if (!excess.empty()) calibration.zero_level_sd = std::sqrt(std::max(mean_of(excess), 0.0));
}

}  // namespace

void note_added_level(const Analyte& analyte, std::span<const Standard> standards,
                      AnalyteCalibration& calibration) {
  if (analyte.kind == AnalyteKind::target) return;
  std::set<double> levels;
  for (const Standard& standard : standards) {
    const double level = standard.injection.level(analyte.name).value_or(0);
    if (standard.injection.role == Role::standard && level > 0) levels.insert(level);
  }
  if (levels.size() == 1) calibration.usual_level = *levels.begin();
  calibration.relative = levels.empty() && analyte.kind == AnalyteKind::internal_standard;
}

StandardPoints gather_points(const Method& method, std::size_t index,
                             std::span<const Standard> standards, Calibration& calibration) {
  const Analyte& analyte = method.analytes[index];
  AnalyteCalibration& own = calibration.analytes[index];
  StandardPoints gathered;
  std::vector<std::size_t> flawed;
  std::vector<Response> absent;  // In standards that do not hold it.
  std::vector<double> blank_sds;
  std::vector<double> signal_to_noise;
  for (const Standard& standard : standards) {
    const Injection& injection = standard.injection;
    const auto level = level_in(injection, analyte, own);
    if (!level) continue;
    auto [response, problem, flaw] = read_standard(method, index, standard, calibration);
    // Weights go by level alone, so such a point would anchor the low end as if it were sure.
    if (*level > 0 && flaw.empty() && std::abs(response.value) < kClearResponse * response.sd()) {
      flaw = "its peak is lost in noise or overlap";
    }
    const bool excluded = standard.excluded.contains(analyte.name);
    const bool sound = !excluded && problem.empty() && flaw.empty();
    const bool zero = *level <= 0;
    gathered.zero_was_measured |= zero && sound;
    if (zero && (analyte.kind != AnalyteKind::target ||
                 (injection.role == Role::standard && holds_a_target(method, injection)))) {
      if (sound) absent.push_back(response);
      continue;
    }

    const std::size_t position = gathered.points.size();
    CalibrationPoint point{standard.set, injection.file, *level, response.value, response.sd()};
    if (!sound) {
      point.use = excluded ? PointUse::excluded : PointUse::unusable;
      point.note = excluded ? "a reviewer excluded it" : problem + flaw;
      if (!excluded && !zero && problem.empty()) flawed.push_back(position);
    } else if (zero) {
      const bool matrix = injection.role == Role::matrix_blank;
      point.use = PointUse::zero_level;
      point.note = matrix ? "it is a matrix blank" : "its level is zero";
      (matrix ? gathered.matrix_blanks : gathered.zero_standards).push_back(position);
      if (!matrix) absent.push_back(response);
    } else {
      blank_sds.push_back(response.blank_sd);
      signal_to_noise.push_back(standard.peaks[index].signal_to_noise / *level);
    }
    gathered.points.push_back(std::move(point));
  }
  fall_back_on(flawed, gathered);
  own.blank_sd = finite_or(median_of(blank_sds), 0);
  own.signal_to_noise_per_unit = median_of(signal_to_noise);
  note_background(gathered, absent, own);
  return gathered;
}

FitData in_use(std::span<const CalibrationPoint> points) {
  FitData data;
  std::map<std::string, int> days;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const CalibrationPoint& point = points[i];
    if (point.use != PointUse::used) continue;
    const int day = days.emplace(point.set, static_cast<int>(days.size())).first->second;
    data.points.push_back({point.level, point.response});
    data.noise.push_back({point.response_sd, day});
    data.positions.push_back(i);
  }
  return data;
}

}  // namespace coelute
