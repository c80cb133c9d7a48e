#pragma once

#include <random>
#include <span>
#include <string_view>
#include <vector>

#include "processing/model/run.hpp"

namespace coelute::simulator {

/// A Gaussian absorption band. Its height is in mAU per ng/mL at the apex of the peak.
struct SimulatedBand {
  double centre_nm = 0;
  double width_nm = 0;
  double height = 0;
};

struct SimulatedCompound {
  std::string_view name;
  double retention_min = 0;
  double sigma_min = 0;
  std::vector<SimulatedBand> bands;
};

struct SimulatedLoad {
  const SimulatedCompound* compound = nullptr;
  double amount = 0;
};

/// One run: tailing peaks that shift and broaden together, on a gradient's baseline, with noise.
Run simulate_elution(std::span<const SimulatedLoad> loads, std::mt19937_64& random);

}  // namespace coelute::simulator
