#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "processing/model/calibration_options.hpp"
#include "processing/model/import_options.hpp"
#include "processing/model/names.hpp"
#include "processing/model/qc_limits.hpp"
#include "processing/model/reporting_options.hpp"
#include "processing/model/resolve_options.hpp"
#include "processing/model/run.hpp"

namespace coelute {

enum class AnalyteKind { target, internal_standard, surrogate };
constexpr std::array<std::string_view, 3> spellings_of(AnalyteKind) {
  return {"target", "internal_standard", "surrogate"};
}

/// One compound of a method. The method's own settings are already folded into these.
struct Analyte {
  std::string name;
  AnalyteKind kind = AnalyteKind::target;
  std::optional<double> retention_min;  ///< Approximate. Absent for a stand-alone EEM.
  std::optional<Interval> window_min;   ///< Where it elutes; the fit may look beyond.
  /// For `ms`: the m/z or transitions' channels that the chemist names, the quantifier first.
  std::vector<double> ions;
  std::string internal_standard;  ///< Another analyte's name, or empty.
  Algorithm algorithm = Algorithm::automatic;
  ResolveOptions resolve;
  CurveOptions curve;
  QcLimits qc;
  ValidationLimits validation;
  double purity_pct = 100;  ///< Of its reference material. It scales the stated levels.
  Specification specification;
  ReportOptions report;
};

struct Method {
  std::string name;
  Detector detector = Detector::dad;
  std::string unit;  ///< Of concentration.
  std::vector<Analyte> analytes;
  SignalOptions signal;
  SetOptions sets;
  ImportOptions import;
  LevelOptions levels;
  std::optional<Preparation> preparation;
  std::vector<Sum> sums;
  Severities severities;  ///< The method's own, which apply to its sums.

  /// The unit of the results of an injection with this role.
  const std::string& unit_of(Role role) const {
    return preparation && is_sample(role) ? preparation->result_unit : unit;
  }
};

}  // namespace coelute
