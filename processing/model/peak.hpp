#pragma once

#include <array>
#include <memory>
#include <string>
#include <vector>

#include "processing/model/factor_model.hpp"
#include "processing/model/names.hpp"
#include "processing/model/run.hpp"

namespace coelute {

/// How the attempt to measure one analyte in one run ended.
enum class Outcome {
  failed,       ///< The data admit no fit. There is no area.
  resolved,     ///< There is an area, which may be zero or negative within its uncertainty.
  not_learned,  ///< No standard shows it, or learning it failed. There is no area.
  not_covered,  ///< The run did not measure its time or channels. There is no area.
  out_of_time,  ///< The time limit passed. There is no area.
  unconverged,  ///< The fit, or learning, did not converge. The area is only an estimate.
};
constexpr std::array<std::string_view, 6> spellings_of(Outcome) {
  return {"failed", "resolved", "not_learned", "not_covered", "out_of_time", "unconverged"};
}

/// One way to explain the signal where an analyte elutes. docs/algorithms.md describes each. The
/// numbers are stored, so add a new one at the end.
enum class Reading {
  as_standards,      ///< The analyte as the standards show it, plus any interferents.
  changed_spectrum,  ///< The analyte's own spectrum has changed.
  changed_shape,     ///< The whole peak is the analyte, though split or deformed.
  look_alike,        ///< Part of the peak is another compound with much the same spectrum.
  moved,             ///< The analyte has left its expected time.
  absent,            ///< The peak is another compound, and the analyte is not there.
};
constexpr std::array<std::string_view, 6> spellings_of(Reading) {
  return {"as_standards", "changed_spectrum", "changed_shape", "look_alike", "moved", "absent"};
}

/// For a sentence of advice.
constexpr std::string_view meaning_of(Reading reading) {
  constexpr std::array<std::string_view, 6> kMeanings{
      "the peak is as in the standards",
      "the analyte's spectrum has changed",
      "the whole peak is the analyte, with a changed shape",
      "part of the peak is a similar compound",
      "the analyte has moved from its usual time",
      "the peak is another compound"};
  return kMeanings.at(static_cast<std::size_t>(reading));
}

/// A resolved component: its trace, summed over the channels, and its spectrum, of unit length.
struct Component {
  std::vector<float> profile;
  std::vector<float> spectrum;
};

/// What a chemist needs to judge a fit. The traces add up to `measured`. For a stand-alone EEM
/// the traces run along emission and the spectra along excitation.
struct Evidence {
  std::vector<float> axis;           ///< Of the traces: min, or emission nm.
  std::vector<float> channels;       ///< Of the spectra: nm or m/z.
  std::vector<float> excitation_nm;  ///< For EEM scans, whose spectra are excitations x channels.
  std::vector<float> measured;
  std::vector<float> background;
  std::vector<float> residual;
  Component analyte;              ///< The spectrum is the one found in this run.
  std::vector<float> reference;   ///< The standards' spectrum.
  std::vector<Component> others;  ///< Neighbouring analytes and interferents.
};

/// One analyte in one run, before calibration. Areas are in the resolver's own unit, the same for
/// every run that it resolves. Figures that an algorithm cannot give are `kNoValue`.
struct Peak {
  Outcome outcome = Outcome::failed;
  std::string algorithm;  ///< The one that ran; never `auto`.
  std::string reason;     ///< Why that algorithm was chosen, or why there is no area.

  double area = kNoValue;
  double area_sd = kNoValue;          ///< From noise, given this run's interferents.
  double ambiguity_sd = 0;            ///< From what the model leaves open. Adds in quadrature.
  double blank_sd = kNoValue;         ///< Of the area, were the analyte absent from this very run.
  double signal_to_noise = kNoValue;  ///< Apex over RMS noise, in the analyte's own chromatogram.

  double retention_min = kNoValue;
  double retention_shift_min = kNoValue;  ///< From the standards' retention.
  double retention_sd_min = kNoValue;     ///< Scatter of the standards' retention.
  double width_min = kNoValue;            ///< The standards' width at half height.
  double width_ratio = kNoValue;          ///< This peak's width over the standards'.
  /// Cosine between the standards' spectrum and this peak's, with what noise explains removed.
  double spectral_match = kNoValue;
  /// MS: the largest relative deviation of a qualifier ion's ratio that noise does not explain.
  double ion_ratio_deviation_pct = kNoValue;
  /// The share of the analyte's signal that its learned shape fails to describe, beyond noise and
  /// beyond what the standards show. High under a look-alike neighbour.
  double shape_misfit_pct = kNoValue;

  double lack_of_fit_pct = kNoValue;
  double core_consistency_pct = kNoValue;
  double noise = kNoValue;        ///< Per data point, in the signal's unit.
  double selectivity = kNoValue;  ///< From 0 to 1: the share of the signal left by the others.
  /// Net signal per unit of area. Times the curve's slope it is the sensitivity.
  double net_signal_per_area = kNoValue;
  int interferents = 0;
  int iterations = 0;

  bool saturated = false;  ///< Cells under this analyte's peak were saturated, and masked.
  bool truncated = false;  ///< The run ends or starts within this analyte's peak.

  Reading reading = Reading::as_standards;  ///< The likeliest, which gives `area`.
  /// The plausible reading that widens the interval most. Without one, `rival_area` has no value.
  Reading rival = Reading::as_standards;
  double rival_area = kNoValue;
  double rival_probability = kNoValue;
  /// The time of another peak of the standards that could as well be this analyte's.
  double other_candidate_min = kNoValue;

  // Measured on the resolved profiles.
  double apex_min = kNoValue;
  double half_height_width_min = kNoValue;
  double tailing = kNoValue;  ///< The width at 5 % of the height over twice its front part.
  double previous_apex_min = kNoValue;  ///< Of the last other compound before it in its window.
  double previous_width_min = kNoValue;

  Evidence evidence;
  /// Only on request, and never stored. See `Workspace::modelled_analyte`.
  std::shared_ptr<const FactorModel> model;

  bool has_area() const { return outcome == Outcome::resolved || outcome == Outcome::unconverged; }
};

/// What the `rival` is, for a sentence of advice.
inline std::string_view other_reading_of(const Peak& peak) {
  return peak.rival == peak.reading ? "the peaks divide otherwise" : meaning_of(peak.rival);
}

/// One run's peaks, in the order of the method's analytes.
using Peaks = std::vector<Peak>;

}  // namespace coelute
