#include "processing/quantify/acceptance.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "processing/calibration/statistics.hpp"
#include "processing/quantify/screening.hpp"

namespace coelute::quantify {
namespace {

/// ICH M10: three quarters of the standards must be within tolerance.
constexpr double kFailingSharePct = 25;

std::string file_of(const CalibrationPoint& point, const AnalyteCalibration& calibration) {
  return calibration.days > 1 ? point.file + " of " + point.set : point.file;
}

/// How the standards read back. An error that a standard's own noise explains does not count:
/// it says that the level is low, not that the curve is wrong.
struct ReadBack {
  double rse_pct = kNoValue;
  double failing_pct = 0;
  const CalibrationPoint* worst = nullptr;  ///< Of those in the curve and out of tolerance.
};

ReadBack read_back(const QcLimits& limits, const AnalyteCalibration& calibration) {
  ReadBack found;
  double squares = 0;
  int used = 0;
  int counted = 0;
  int failing = 0;
  for (const CalibrationPoint& point : calibration.points) {
    if (point.level <= 0 || (point.use != PointUse::used && point.use != PointUse::outlier))
      continue;
    ++counted;
    if (point.use == PointUse::outlier) {
      ++failing;
      continue;
    }
    ++used;
    if (std::abs(point.residual) <= 2.5 * point.response_sd) continue;
    const double error = finite_or(point.error_pct, 100);
    squares += squared(error);
    const double level = point.level + calibration.native_level;
    if (std::abs(error) <= tolerance_pct(limits, level, calibration.lowest)) continue;
    ++failing;
    if (!found.worst || std::abs(error) > std::abs(found.worst->error_pct)) found.worst = &point;
  }
  const int dof = used - calibration.curve.terms();
  if (dof > 0) found.rse_pct = std::sqrt(squares / dof);
  found.failing_pct = 100.0 * failing / counted;
  return found;
}

/// A line through two levels reads both back perfectly, whatever they are. The only sign of a wrong
/// one is an intercept that no run without the analyte shows.
std::optional<Flag> judge_two_levels(const QcLimits& limits,
                                     const AnalyteCalibration& calibration) {
  const calibration::Curve& curve = calibration.curve;
  if (calibration.levels != 2 || curve.model == CurveModel::origin || calibration.background > 0) {
    return std::nullopt;
  }
  const double unexplained = std::abs(curve.intercept) - 3 * calibration.blank_sd;
  const double share_pct = 100 * unexplained / std::abs(curve.response_at(calibration.lowest));
  if (!(share_pct > limits.lowest_standard_error_pct)) return std::nullopt;
  return Flag{FlagKind::calibration_failed,
              Status::review,
              share_pct,
              limits.lowest_standard_error_pct,
              "The two levels are far from proportional, and nothing shows which is right: check "
              "them, or add a third level or a standard at zero.",
              FlagUnit::percent};
}

std::optional<Flag> judge_fit(const QcLimits& limits, const AnalyteCalibration& calibration) {
  if (auto flag = judge_two_levels(limits, calibration)) return flag;
  if (calibration.limits.loq > calibration.highest && calibration.levels > 2) {
    return Flag{FlagKind::calibration_failed,
                Status::review,
                calibration.limits.loq,
                calibration.highest,
                "Even the top standard is below the limit of quantification: see that the "
                "method's time is that of the right peak, or calibrate again with stronger or "
                "better separated standards.",
                FlagUnit::in_vial};
  }
  const ReadBack back = read_back(limits, calibration);
  if (back.rse_pct > limits.max_rse_pct) {
    return Flag{FlagKind::calibration_failed,
                Status::review,
                back.rse_pct,
                limits.max_rse_pct,
                fmt::format("The standards scatter by {:.0f} % about the curve: check their "
                            "stated levels, exclude any that is wrong, or calibrate again.",
                            back.rse_pct),
                FlagUnit::percent};
  }
  if (back.failing_pct > kFailingSharePct) {
    return Flag{FlagKind::calibration_failed,
                Status::review,
                back.failing_pct,
                kFailingSharePct,
                fmt::format("{:.0f} % of the standards miss their tolerance: check their stated "
                            "levels, exclude any that is wrong, or calibrate again.",
                            back.failing_pct),
                FlagUnit::percent};
  }
  if (back.worst) {
    const double level = back.worst->level + calibration.native_level;
    return Flag{FlagKind::calibration_fit,
                Status::ok,
                back.worst->error_pct,
                tolerance_pct(limits, level, calibration.lowest),
                fmt::format("Standard {} reads {:+.0f} % off its level, which the interval allows "
                            "for: look at the curve when convenient.",
                            file_of(*back.worst, calibration), back.worst->error_pct),
                FlagUnit::percent};
  }
  if (calibration.curve.r_squared < limits.min_r_squared) {
    return Flag{
        FlagKind::calibration_fit, Status::ok, calibration.curve.r_squared, limits.min_r_squared,
        fmt::format("The curve's {} r squared is only {:.4f}, which the interval allows for: "
                    "look at the curve when convenient.",
                    calibration.curve.is_centred() ? "centred" : "uncentred",
                    calibration.curve.r_squared)};
  }
  return std::nullopt;
}

std::optional<Flag> note_dropped(const Analyte& analyte, const StandardPoints& gathered,
                                 const AnalyteCalibration& calibration) {
  // Under `auto` weighting, leaving out a zero level is normal and is not reported.
  const bool zeros_count = analyte.curve.weighting != Weighting::automatic;
  std::vector<const CalibrationPoint*> dropped;
  for (std::size_t i = 0; i < calibration.points.size(); ++i) {
    const CalibrationPoint& point = calibration.points[i];
    const bool zero_standard = std::ranges::count(gathered.zero_standards, i) > 0;
    if (point.use != PointUse::used && (point.level > 0 || (zeros_count && zero_standard))) {
      dropped.push_back(&point);
    }
  }
  if (dropped.empty()) return std::nullopt;
  return Flag{
      FlagKind::standard_dropped,
      Status::ok,
      static_cast<double>(dropped.size()),
      kNoValue,
      fmt::format("Standard {} is not in the curve because {}{}: look at the curve when "
                  "convenient.",
                  file_of(*dropped[0], calibration), dropped[0]->note,
                  dropped.size() > 1 ? fmt::format(" ({} in all are out)", dropped.size()) : ""),
      FlagUnit::standards};
}

}  // namespace

void judge_calibration(const Analyte& analyte, const StandardPoints& gathered,
                       AnalyteCalibration& calibration) {
  std::vector<Flag>& flags = calibration.flags;
  if (gathered.flawed) {
    flags.push_back({FlagKind::calibration_failed, Status::review, kNoValue, kNoValue,
                     "Every standard is saturated, cut short or too faint: calibrate again."});
  }
  // An internal standard's response is meant to follow the injection, and has its own rule.
  if (analyte.kind == AnalyteKind::internal_standard) return;
  if (auto flag = judge_fit(analyte.qc, calibration)) flags.push_back(std::move(*flag));
  if (auto flag = note_dropped(analyte, gathered, calibration)) flags.push_back(std::move(*flag));

  const int wanted =
      analyte.qc.min_levels + (calibration.curve.model == CurveModel::quadratic ? 1 : 0);
  if (analyte.kind == AnalyteKind::target && calibration.levels < wanted) {
    flags.push_back({FlagKind::few_levels, Status::ok, static_cast<double>(calibration.levels),
                     static_cast<double>(wanted),
                     fmt::format("The curve has {} of the {} levels wanted, so its linearity is "
                                 "not proven: add standards to the next calibration.",
                                 calibration.levels, wanted)});
  }
}

}  // namespace coelute::quantify
