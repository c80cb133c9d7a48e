#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "processing/model/names.hpp"

namespace coelute {

enum class Algorithm { automatic, mcr_als, parafac, parafac2, u_pls, sbc, area };
constexpr std::array<std::string_view, 7> spellings_of(Algorithm) {
  return {"auto", "mcr-als", "parafac", "parafac2", "u-pls", "sbc", "area"};
}

struct Interval {
  double low = 0;
  double high = 0;

  bool contains(double value) const { return low <= value && value <= high; }
};

/// Where science-based calibration takes the covariance of everything but the analyte from.
enum class SbcNoise {
  blank,   ///< A blank, plus the interferents' spectra found in the sample.
  spiked,  ///< The run that holds the analyte, without the analyte's own region.
};
constexpr std::array<std::string_view, 2> spellings_of(SbcNoise) { return {"blank", "spiked"}; }

/// Overrides for what is otherwise worked out from the data. Set per method or per analyte.
struct ResolveOptions {
  std::optional<int> components;        ///< In the analyte's region, analytes included.
  std::optional<Interval> region_min;   ///< The exact stretch of time to fit.
  std::vector<double> start_times_min;  ///< MCR-ALS: scans whose spectra start the interferents.
  int max_iterations = 2500;
  double tolerance_pct = 0.1;  ///< MCR-ALS stops at this relative change in fit.
  /// The published algorithms may start from the shape fit of the run. Otherwise they take nothing
  /// from it.
  bool shape_fit = true;
  bool unimodal = true;       ///< MCR-ALS: one maximum per profile and run.
  bool peak_shape = true;     ///< MCR-ALS: analytes keep the shape learned from the standards.
  bool known_spectra = true;  ///< MCR-ALS: analytes keep the standards' spectra.
  bool trilinear = false;     ///< MCR-ALS: an analyte has one profile shape in all runs.
  bool non_negative = true;   ///< PARAFAC and PARAFAC2.
  std::optional<int> latent_variables;  ///< U-PLS.
  SbcNoise sbc_noise = SbcNoise::blank;
  std::optional<double> channel;  ///< `area`: the wavelength or ion.
};

/// How signals are prepared, for every algorithm.
struct SignalOptions {
  std::optional<Interval> channels;  ///< Only these wavelengths or ions are used.
  /// Cells at or above this are saturated. By default 2000 mAU for a DAD; other detectors show
  /// saturation as clipped or empty cells.
  std::optional<double> saturation;
  double scatter_width_nm = 12;  ///< Half-width masked around Rayleigh lines; 0 keeps them.
  bool inner_filter = true;      ///< Stand-alone EEMs are corrected for that effect.
  bool together = true;          ///< Runs of a sequence share what they show of interferents.
};

}  // namespace coelute
