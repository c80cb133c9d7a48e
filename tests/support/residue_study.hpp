#pragma once

// A simulated GC-MS with counting noise and an acquisition threshold, and a method of many
// analytes.

#include <string>
#include <vector>

#include "tests/support/simulated_night.hpp"

namespace coelute::simulated {

struct ResidueStudy {
  static constexpr Index kMasses = 240;
  static constexpr double kLightest = 50;
  static constexpr double kSigmaMin = 0.02;

  explicit ResidueStudy(std::uint64_t seed) : instrument(seed, kMasses) {
    for (Index c = 0; c < kMasses; ++c) instrument.channels[c] = kLightest + static_cast<double>(c);
    instrument.length_min = 1.6;
    instrument.step_min = 0.005;
    instrument.noise = 0;
    instrument.shift_sd_min = 0.003;
    instrument.width_sd = 0.01;
  }

  /// A compound of 16 ions, in counts per unit of amount.
  Compound compound(double retention_min) {
    Vector ions = Vector::Zero(kMasses);
    for (int ion = 0; ion < 16; ++ion) {
      ions(static_cast<Index>(kMasses * instrument.random.uniform())) = 6000 / (2.0 + ion);
    }
    return {retention_min, ions, kSigmaMin};
  }

  /// With `named`, the method gives its three strongest ions.
  void add_analyte(const Compound& analyte, bool named) {
    analytes.push_back(analyte);
    Analyte& added = method.analytes.emplace_back(method_for(analytes).analytes.back());
    added.retention_min = analyte.retention_min + 0.002;
    for (Vector left = analyte.spectrum; named && added.ions.size() < 3;) {
      Index strongest = 0;
      left.maxCoeff(&strongest);
      left(strongest) = 0;
      added.ions.push_back(instrument.channels[strongest]);
    }
  }

  Run inject(const Load& load) { return counted(instrument.inject(load)); }

  /// Of extracts that hold these loads, on six mixed standards from 1 to 10.
  std::vector<Results> results(const std::vector<Load>& loads) {
    std::vector<Run> runs;
    runs.reserve(loads.size());
    for (const Load& load : loads) runs.push_back(inject(load));
    return results_of(method, standards(), runs);
  }

  std::vector<resolve::Sample> standards() {
    std::vector<resolve::Sample> all = standards_for(instrument, analytes);
    for (resolve::Sample& one : all) one.run = resolve::RunSource(counted(run_of(one)));
    return all;
  }

  Run counted(Run run) {
    for (double& cell : run.intensity) {
      cell = std::round(cell + 9 + 3 * std::sqrt(cell + 9) * instrument.random.normal());
      if (cell < 35) cell = 0;
    }
    return run;
  }

  Instrument instrument;
  std::vector<Compound> analytes;
  Method method{.name = "residues", .detector = Detector::ms};
};

inline bool is_released_as_absent(const Result& result) {
  return result.status == Status::ok && result.qualifier == Qualifier::not_detected;
}

}  // namespace coelute::simulated
