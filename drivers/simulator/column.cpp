#include "drivers/simulator/column.hpp"

#include <cmath>
#include <numbers>

namespace coelute::simulator {
namespace {

constexpr int kSimulatedScans = 160;
constexpr double kFirstScanMin = 0.8;
constexpr double kScanIntervalMin = 0.0225;
constexpr int kSimulatedChannels = 41;
constexpr double kFirstChannelNm = 200;
constexpr double kChannelStepNm = 3;
constexpr double kDetectorNoiseMau = 0.03;

/// An exponentially modified Gaussian with the area of a Gaussian of height 1. `z` is in sigmas.
double tailing_peak(double z) {
  constexpr double kRate = 1.6;
  if (z < -8) return 0;
  return kRate * std::sqrt(std::numbers::pi / 2) * std::exp(kRate * (kRate / 2 - z)) *
         std::erfc((kRate - z) / std::numbers::sqrt2);
}

std::vector<double> spectrum_of(const SimulatedCompound& compound, const std::vector<double>& nm) {
  std::vector<double> spectrum(nm.size());
  for (std::size_t c = 0; c < nm.size(); ++c) {
    for (const SimulatedBand& band : compound.bands) {
      const double z = (nm[c] - band.centre_nm) / band.width_nm;
      spectrum[c] += band.height * std::exp(-z * z / 2);
    }
  }
  return spectrum;
}

/// As an instrument's export rounds it.
double to_four_decimals(double value) { return std::round(value * 1e4) / 1e4; }

}  // namespace

Run simulate_elution(std::span<const SimulatedLoad> loads, std::mt19937_64& random) {
  std::normal_distribution<double> normal;
  Run run{.detector = Detector::dad, .unit = "mAU"};
  const double first_min = kFirstScanMin + 0.003 * normal(random);
  for (int s = 0; s < kSimulatedScans; ++s) {
    run.time_min.push_back(to_four_decimals(first_min + s * kScanIntervalMin));
  }
  for (int c = 0; c < kSimulatedChannels; ++c)
    run.channels.push_back(kFirstChannelNm + c * kChannelStepNm);
  const double gradient = 0.5 + 0.02 * normal(random);
  for (const double time : run.time_min) {
    for (const double nm : run.channels) {
      const double solvent = std::exp((kFirstChannelNm - nm) / 14);
      run.intensity.push_back(gradient * time * solvent +
                              kDetectorNoiseMau * (1 + solvent) * normal(random));
    }
  }
  const double shift_min = 0.008 * normal(random);
  const double broadening = 1 + 0.02 * normal(random);
  for (const auto& [compound, amount] : loads) {
    const std::vector<double> spectrum = spectrum_of(*compound, run.channels);
    const double centre = compound->retention_min + shift_min + 0.0015 * normal(random);
    auto cell = run.intensity.begin();
    for (const double time : run.time_min) {
      const double z = (time - centre) / (compound->sigma_min * broadening);
      const double height = amount * tailing_peak(z) / broadening;
      for (const double absorbance : spectrum) *cell++ += height * absorbance;
    }
  }
  for (double& cell : run.intensity) cell = to_four_decimals(cell);
  return run;
}

}  // namespace coelute::simulator
