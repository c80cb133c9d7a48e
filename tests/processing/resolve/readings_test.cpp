// What a user is told when an analyte is not as it was in the standards.

#include <doctest/doctest.h>

#include <algorithm>

#include "processing/resolve/automatic/decide/verdict.hpp"
#include "tests/support/simulated_night.hpp"

namespace coelute::simulated {
namespace {

using resolve::Sample;

Compound moved(Compound compound, double by_min) {
  compound.retention_min += by_min;
  return compound;
}

TEST_CASE("a shifted wavelength scale does not cost a clean peak its area") {
  Night night;
  std::vector<Run> runs;
  for (const double amount : {3.0, 5.0, 8.0}) {
    runs.push_back(
        night.instrument.inject({{{1, bell(40, 12.5, 5)}, amount}, {{2.2, bell(40, 26.5, 6)}, 4}}));
  }
  const std::vector<Results> results = results_of(night.method, night.standards, runs);
  CHECK(is_released_as(results[0][0], 3, 0.03));
  CHECK(is_released_as(results[2][0], 8, 0.03));
  CHECK(is_released_as(results[1][1], 4, 0.03));
}

TEST_CASE("a shoulder that all the run's peaks share is part of each") {
  Night night;
  const Results results = night.result_of(night.instrument.inject(
      {{night.a, 4.5}, {moved(night.a, -0.14), 1.5}, {night.b, 3}, {moved(night.b, -0.14), 1}}));
  CHECK(is_released_as(results[0], 6, 0.03));
  CHECK(is_released_as(results[1], 4, 0.03));
}

TEST_CASE("a shoulder that keeps its share from sample to sample is part of the peak") {
  Night night(2, 1);
  std::vector<Run> runs;
  for (const double amount : {2.0, 4.0, 6.0, 8.0}) {
    runs.push_back(night.instrument.inject({{night.a, 0.75 * amount},
                                            {moved(night.a, 0.16), 0.25 * amount},
                                            {night.b, 3},
                                            {moved(night.b, 0.16), 1}}));
  }
  const std::vector<Results> results = results_of(night.method, night.standards, runs);
  CHECK(is_released_as(results[1][0], 4, 0.04));
  CHECK(is_released_as(results[3][0], 8, 0.04));
}

TEST_CASE(
    "neighbours that give two peaks the same shoulder in one run are not released with them") {
  Night night(2, 1);
  std::vector<Run> runs;
  for (const auto& [by_a, by_b] :
       {std::pair{3.0, 3.0}, {1.0, 6.0}, {7.0, 1.5}, {2.0, 8.0}, {6.0, 0.8}}) {
    runs.push_back(night.instrument.inject(
        {{night.a, 5}, {moved(night.a, 0.16), by_a}, {night.b, 5}, {moved(night.b, 0.16), by_b}}));
  }
  const Result result = results_of(night.method, night.standards, runs)[0][0];
  CHECK(std::abs(result.concentration - 5) < 0.4);
}

TEST_CASE("a close isomer with a slightly different spectrum is divided off by the whole batch") {
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    Night night(seed);
    night.instrument.noise = 0.004;
    const Compound isomer{1.075, night.a.spectrum + 0.06 * bell(40, 22, 4)};
    const std::vector<Sample> standards = standards_for(night.instrument, {night.a, night.b});
    const std::vector<std::pair<double, double>> amounts{{7, 3},   {2, 6}, {8, 5},
                                                         {1.2, 8}, {5, 2}, {4, 7}};
    std::vector<Run> runs;
    runs.reserve(amounts.size());
    for (const auto& [own, other] : amounts)
      runs.push_back(night.instrument.inject({{night.a, own}, {isomer, other}, {night.b, 5}}));
    const std::vector<Results> results = results_of(night.method, standards, runs);
    for (std::size_t r = 0; r < runs.size(); ++r) {
      CAPTURE(seed);
      CAPTURE(r);
      CHECK(std::abs(results[r][0].concentration - amounts[r].first) < 0.35);
    }
  }
}

TEST_CASE("a neighbour that other runs show is not released as an absent analyte that has moved") {
  Night night(2, 1);
  std::vector<Run> runs;
  for (const auto& [own, other] :
       {std::pair{0.0, 5.0}, {3.0, 6.0}, {7.0, 2.0}, {5.0, 4.0}, {0.0, 2.0}, {8.0, 7.0}})
    runs.push_back(night.instrument.inject({{night.a, own}, {moved(night.a, -0.12), other}}));
  const std::vector<Results> results = results_of(night.method, night.standards, runs);
  for (const std::size_t r : {0, 4})
    CHECK(
        (results[r][0].status != Status::ok || results[r][0].qualifier == Qualifier::not_detected));
}

TEST_CASE("a neighbour with a shape of its own is no lobe of the analyte") {
  Night night(3, 1);
  night.instrument.noise = 0.003;
  const std::vector<Sample> standards = standards_for(night.instrument, {night.a, night.b});
  const Compound narrow{1.26, Vector::Ones(1), 0.022};
  const Run run = night.instrument.inject({{night.a, 4}, {narrow, 14}, {night.b, 5}});
  CHECK(std::abs(results_of(night.method, standards, {run})[0][0].concentration - 4) < 0.2);
}

TEST_CASE("a split peak keeps its own lobe, and not the neighbour on its other side") {
  Night night(2, 1);
  const std::vector<std::pair<double, double>> amounts{{4, 6}, {8, 2}, {6, 7}, {3, 1.5}, {9, 4}};
  std::vector<Run> runs;
  runs.reserve(amounts.size());
  for (const auto& [own, other] : amounts) {
    runs.push_back(night.instrument.inject({{night.a, 0.75 * own},
                                            {moved(night.a, 0.17), 0.25 * own},
                                            {moved(night.a, -0.22), other},
                                            {night.b, 4.5},
                                            {moved(night.b, 0.17), 1.5}}));
  }
  const std::vector<Results> results = results_of(night.method, night.standards, runs);
  for (std::size_t r = 0; r < runs.size(); ++r) {
    CAPTURE(r);
    CHECK(std::abs(results[r][0].concentration / amounts[r].first - 1) < 0.08);
  }
}

TEST_CASE("a second lobe that no other peak explains is flagged with both numbers") {
  Night night;
  const Result result =
      night.result_of(night.instrument.inject({{night.a, 5}, {moved(night.a, -0.15), 3}}))[0];
  CHECK(result.status == Status::review);
  REQUIRE(result.has(FlagKind::other_reading));
  const auto [low, high] =
      std::minmax(result.concentration, result.find(FlagKind::other_reading)->value);
  CHECK(std::abs(low - 5) < 0.4);
  CHECK(std::abs(high - 8) < 0.4);
  CHECK(result.ci_low < 5.2);
  CHECK(result.ci_high > 7.8);
}

TEST_CASE("an analyte that has left its place alone is never released as not detected") {
  Night night;
  for (const double by_min : {-0.35, 0.2, 0.4}) {
    CAPTURE(by_min);
    const Result result =
        night.result_of(night.instrument.inject({{moved(night.a, by_min), 5}, {night.b, 5}}))[0];
    CHECK(result.status == Status::review);
    CHECK(result.qualifier != Qualifier::not_detected);
  }
}

TEST_CASE("an analyte that is absent from a live run is released as not detected") {
  Night night;
  const Result result = night.result_of(night.instrument.inject({{night.b, 5}}))[0];
  CHECK(result.status == Status::ok);
  CHECK(result.lod < 0.2);
  CHECK(result.concentration < result.lod);
}

TEST_CASE("a detector that freezes has not measured the analytes after that") {
  for (const Index channels : {1, 40}) {
    Night night(1, channels);
    Run run = night.instrument.inject({{night.a, 5}, {night.b, 5}});
    for (std::size_t cell = 80 * channels; cell < run.intensity.size(); ++cell) {
      run.intensity[cell] = run.intensity[cell - channels];
    }
    const Results results = night.result_of(run);
    CHECK(is_released_as(results[0], 5, 0.03));
    CHECK(results[1].has(FlagKind::not_measured));
    CHECK(results[1].status == Status::rejected);
  }
}

TEST_CASE("a run that was stopped after its last peak is not truncated") {
  Night night;
  night.instrument.length_min = 2.6;
  CHECK(is_released_as(night.result_of(night.instrument.inject({{night.b, 5}}))[1], 5, 0.03));
}

TEST_CASE("a spike on a peak is not part of its area") {
  Night night(3, 1);
  Run run = night.instrument.inject({{night.a, 3}, {night.b, 5}});
  run.intensity[53] += 20;
  CHECK(is_released_as(night.result_of(run)[0], 3, 0.04));
}

TEST_CASE("an analyte that no standard shows is reported with the peaks that were found") {
  Night night;
  night.method.analytes[1].retention_min = 1.65;
  night.method.analytes[1].window_min = Interval{1.6, 1.7};
  const resolve::Resolver resolver(night.method, night.standards);
  const Peak& peak = resolver.reference_peaks()[0][1];
  CHECK(peak.outcome == Outcome::not_learned);
  CHECK(peak.reason.find("the nearest peaks of the top standard are at") != std::string::npos);
}

TEST_CASE("a result does not jump when two close readings change places") {
  const auto area_given = [](double cost, double other_area) {
    const std::vector<resolve::Explanation> readings{{Reading::as_standards, 0, 100, 1},
                                                     {Reading::look_alike, cost, other_area, 1}};
    Peak peak;
    resolve::give_verdict(readings, peak);
    CHECK(std::abs(peak.area - other_area) < 1.96 * total_sd(peak));
    return peak.area;
  };
  CHECK(area_given(0.01, 90) == doctest::Approx(95).epsilon(0.001));
  CHECK(area_given(-0.01, 90) == doctest::Approx(95).epsilon(0.001));
  // Halfway between two different peaks there is none.
  CHECK(area_given(0.01, 40) == 100);
}

}  // namespace
}  // namespace coelute::simulated
