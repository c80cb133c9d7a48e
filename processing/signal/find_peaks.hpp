#pragma once

#include <vector>

#include "processing/model/run.hpp"

namespace coelute::signal {

struct FoundPeak {
  double apex_min = 0;
  double width_min = 0;  ///< At half height.
  double height = 0;     ///< In its strongest channel, in the run's unit.
  double signal_to_noise = 0;
  double strongest_channel = 0;  ///< nm or m/z.
  /// For mass spectra, up to three channels that a method could name for it, the quantifier first.
  std::vector<double> ions;
  std::vector<double> channels;
  std::vector<double> spectrum;  ///< Above the background, and summed over any excitations.
};

/// The clear peaks of a run, in order of time, for a chemist to name. None without a time axis.
std::vector<FoundPeak> find_peaks(const Run& run, Detector detector);

}  // namespace coelute::signal
