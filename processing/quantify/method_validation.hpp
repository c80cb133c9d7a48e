#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "processing/calibration/validation.hpp"
#include "processing/calibration/weighting.hpp"
#include "processing/quantify/calibration.hpp"

namespace coelute::quantify {

/// A check or spike: what was put into the vial, and how much of that was found.
struct KnownSample {
  std::string analyte;
  Role role = Role::check;
  calibration::Point nominal_and_found;
};

struct ValidationData {
  std::vector<Standard> standards;  ///< Measured by one resolver, so that their areas compare.
  /// Sets made in solvent. The others are then taken as made in matrix, and are the ones validated.
  std::set<std::string> solvent_sets;
  std::vector<KnownSample> known;
};

/// How close the concentrations found in vials of one role come to the nominal ones.
struct Trueness {
  Role role = Role::standard;
  std::vector<calibration::Point> points;
  std::vector<calibration::Recovery> by_level;
  calibration::Recovery pooled;
  double rmsep = kNoValue;
  double rep_pct = kNoValue;  ///< RMSEP over the mean level of the standards.
  std::optional<calibration::JointRegion> region;
};

struct MatrixEffect {
  std::string set;
  calibration::Curve solvent;
  calibration::Curve matrix;
  double effect_pct = kNoValue;
};

/// How a model reads each day's standards: the mean absolute relative error, in the order of
/// `MethodValidation::days`.
struct DayErrors {
  enum class Model {
    one_day,     ///< Calibrated on the day `set`.
    global,      ///< On all days.
    other_days,  ///< On all but the day that is read: what a new day can expect.
  };
  Model model = Model::one_day;
  std::string set;
  std::vector<double> error_pct;
};

struct AnalyteValidation {
  AnalyteCalibration calibration;
  std::vector<calibration::Point>
      points;  ///< Those above zero in the curve, on which the weightings are tried.
  std::vector<calibration::WeightingTrial> weightings;
  std::vector<calibration::Limits> limits;  ///< Under each definition that the data allow.
  std::vector<Trueness> trueness;
  std::vector<MatrixEffect> matrix_effects;
  std::vector<DayErrors> day_errors;  ///< Empty for a single day.
};

struct MethodValidation {
  std::vector<std::string> days;            ///< The sets validated.
  std::vector<AnalyteValidation> analytes;  ///< Without the internal standards.
};

MethodValidation validate_method(const Method& method, const ValidationData& data);

}  // namespace coelute::quantify
