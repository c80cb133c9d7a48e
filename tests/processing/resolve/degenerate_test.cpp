#include <doctest/doctest.h>

#include <algorithm>

#include "tests/support/simulated_study.hpp"

using namespace coelute;
using namespace coelute::resolve;
using namespace coelute::simulated;

namespace {

Run scans_of(Run run, std::size_t first, std::size_t end) {
  const auto cells = static_cast<std::ptrdiff_t>(run.cells_per_scan());
  run.time_min = {run.time_min.begin() + first, run.time_min.begin() + end};
  run.intensity = {run.intensity.begin() + first * cells, run.intensity.begin() + end * cells};
  return run;
}

std::vector<Run> degenerate_runs(const Run& sound) {
  std::vector<Run> runs;
  for (const double value : {0.0, 1.0, -5.0, 1e30, kNoValue}) {
    runs.push_back(sound);
    std::ranges::fill(runs.back().intensity, value);
  }
  for (const auto& [first, end] :
       {std::pair(75, 76), {74, 77}, {70, 79}, {0, 76}, {75, 150}, {0, 20}}) {
    runs.push_back(scans_of(sound, first, end));
  }
  runs.push_back(sound);
  for (double& channel : runs.back().channels) channel += 500;
  runs.push_back(sound);
  for (double& value : runs.back().intensity) value = -value;
  runs.push_back(sound);
  for (std::size_t i = 0; i < sound.intensity.size(); i += 3) runs.back().intensity[i] = kNoValue;
  runs.push_back({.excitation_nm = {250, 260}, .channels = {300, 310}, .intensity = {1, 2, 3, 4}});
  return runs;
}

void check_named(const std::vector<Peaks>& batch) {
  for (std::size_t r = 0; r < batch.size(); ++r) {
    const Peak& peak = batch[r].at(0);
    CAPTURE(r);
    CHECK_FALSE(peak.reason.empty());
    CHECK(std::isfinite(peak.area) == peak.has_area());
    if (peak.has_area()) CHECK(std::isfinite(total_sd(peak) + peak.blank_sd));
  }
}

}  // namespace

TEST_CASE("degenerate runs give named outcomes with every algorithm, as samples and as standards") {
  for (std::size_t i = 0; i < kNames<Algorithm>.size(); ++i) {
    Instrument instrument(i + 1, 12);
    const Compound analyte{1.5, spectrum(12, 0.4, instrument.random)};
    const Method method = method_for({analyte}, static_cast<Algorithm>(i));
    const std::vector<Sample> standards = standards_for(instrument, {analyte});
    const Resolver resolver(method, standards);
    std::vector<Sample> batch;
    CAPTURE(i);
    for (const Run& run : degenerate_runs(run_of(standards[2]))) {
      batch.push_back(unknown(run));
      const Resolver poor(method, std::vector{standard(run, {{"A", 4}})});
      check_named(poor.reference_peaks());
      check_named(poor.resolve(std::span(standards).first(1)));
    }
    batch.push_back(standards[2]);
    const std::vector<Peaks> peaks = resolver.resolve(batch);
    check_named(peaks);
    // Bad company does not spoil a sound run.
    CHECK(peaks.back()[0].area / area_per_level(resolver, standards, 0) ==
          doctest::Approx(4).epsilon(0.03));
    check_named(Resolver(method, {}).resolve(batch));
  }
}

TEST_CASE("more components than the data hold do no harm") {
  for (std::size_t i = 0; i < kNames<Algorithm>.size(); ++i) {
    Instrument instrument(i + 1, 12);
    const Compound analyte{1.5, spectrum(12, 0.4, instrument.random)};
    Method method = method_for({analyte}, static_cast<Algorithm>(i));
    method.analytes[0].resolve.components = 40;
    method.analytes[0].resolve.max_iterations = 50;
    CAPTURE(i);
    check_named(Resolver(method, standards_for(instrument, {analyte})).reference_peaks());
  }
}
