#pragma once

// A simulated sequence from runs to results, for tests of what a user is told.

#include <optional>
#include <vector>

#include "processing/qc/checked_results.hpp"
#include "tests/support/simulated_study.hpp"

namespace coelute::simulated {

/// Calibrates on `standards`, and quantifies `runs` as one batch of unknowns.
inline std::vector<Results> results_of(const Method& method,
                                       const std::vector<resolve::Sample>& standards,
                                       const std::vector<Run>& runs) {
  const resolve::Resolver resolver(method, standards);
  std::vector<quantify::Standard> measured;
  measured.reserve(standards.size());
  for (std::size_t r = 0; r < standards.size(); ++r) {
    measured.push_back({standards[r].injection, resolver.reference_peaks()[r]});
  }
  std::vector<resolve::Sample> batch;
  batch.reserve(runs.size());
  for (const Run& run : runs) batch.push_back(unknown(run));
  quantify::MeasuredSequence sequence{.ended = true};
  for (const Peaks& peaks : resolver.resolve(batch)) {
    sequence.injections.push_back({.state = quantify::RunState::measured, .peaks = peaks});
  }
  const quantify::Calibration curves = quantify::calibrate(method, measured);
  return qc::checked_results(method, &curves, sequence);
}

/// Two analytes far apart, and their standards.
struct Night {
  explicit Night(std::uint64_t seed = 1, Index channels = 40)
      : instrument(seed, channels),
        a{1, channels == 1 ? Vector::Ones(1) : Vector(bell(channels, 12, 5))},
        b{2.2, channels == 1 ? Vector::Ones(1) : Vector(bell(channels, 26, 6))},
        standards(standards_for(instrument, {a, b})),
        method(method_for({a, b})) {
    if (channels == 1) method.detector = Detector::single;
  }

  Results result_of(const Run& run) const { return results_of(method, standards, {run})[0]; }

  Instrument instrument;
  Compound a;
  Compound b;
  std::vector<resolve::Sample> standards;
  Method method;
};

inline bool is_released_as(const Result& result, double truth, double tolerance) {
  return result.status == Status::ok && result.qualifier == Qualifier::none &&
         std::abs(result.concentration / truth - 1) < tolerance;
}

}  // namespace coelute::simulated
