// Multi-residue methods: analytes that overlap in every standard, and are absent from most samples.

#include <doctest/doctest.h>

#include "tests/support/residue_study.hpp"

namespace coelute::simulated {
namespace {

TEST_CASE("each link of a chain of overlapping analytes is measured, with or without named ions") {
  for (const bool named : {false, true}) {
    CAPTURE(named);
    ResidueStudy study(1);
    for (int k = 0; k < 20; ++k) study.add_analyte(study.compound(0.35 + 0.04 * k), named);
    const Load load{{study.analytes[3], 7},
                    {study.analytes[4], 2},
                    {study.analytes[15], 5},
                    {study.compound(0.6), 40},
                    {study.compound(0.96), 20}};
    const Results results = study.results({load})[0];
    CHECK(is_released_as(results[3], 7, 0.05));
    CHECK(is_released_as(results[4], 2, 0.05));
    CHECK(is_released_as(results[15], 5, 0.05));
    CHECK(std::ranges::count_if(results, is_released_as_absent) == 17);
  }
}

TEST_CASE("only named ions tell apart two analytes that elute together in every standard") {
  for (const bool named : {true, false}) {
    CAPTURE(named);
    ResidueStudy study(2);
    study.add_analyte(study.compound(0.8), named);
    study.add_analyte(study.compound(0.8), named);
    const auto results = study.results(
        {{{study.analytes[0], 6}}, {{study.analytes[0], 2}, {study.analytes[1], 8}}, {}});
    CHECK(std::ranges::all_of(results[2], is_released_as_absent));
    if (named) {
      CHECK(is_released_as(results[0][0], 6, 0.05));
      CHECK(is_released_as_absent(results[0][1]));
      CHECK(is_released_as(results[1][0], 2, 0.05));
      CHECK(is_released_as(results[1][1], 8, 0.05));
    } else {
      for (const Result& result : {results[0][0], results[1][0], results[1][1]})
        CHECK(result.status != Status::ok);
    }
  }
}

TEST_CASE("an analyte beside two that cannot be told apart is still measured, and shown absent") {
  ResidueStudy study(7);
  for (const double time : {0.8, 0.8, 0.814}) study.add_analyte(study.compound(time), false);
  const auto results = study.results({{{study.analytes[2], 6}}, {}});
  CHECK(is_released_as(results[0][2], 6, 0.05));
  CHECK(std::ranges::all_of(results[1], is_released_as_absent));
}

TEST_CASE("a close neighbour that has all of an analyte's named ions is not released as it") {
  ResidueStudy study(8);
  study.add_analyte(study.compound(0.8), true);
  study.add_analyte(study.compound(0.815), true);
  for (std::size_t i = 0; i < 3; ++i) {
    const auto ion = static_cast<Index>(study.method.analytes[0].ions[i] - ResidueStudy::kLightest);
    study.analytes[1].spectrum(ion) = (i == 0 ? 0.3 : 2.2) * study.analytes[0].spectrum(ion);
  }
  const auto results = study.results({{{study.analytes[1], 6}}, {{study.analytes[0], 6}}});
  CHECK((results[0][0].status != Status::ok || is_released_as_absent(results[0][0])));
  CHECK(is_released_as(results[0][1], 6, 0.05));
  CHECK((results[1][0].status != Status::ok || is_released_as(results[1][0], 6, 0.1)));
}

TEST_CASE("a matrix compound on the quantifier ion does not raise the result") {
  ResidueStudy study(3);
  study.add_analyte(study.compound(0.8), true);
  Compound matrix = study.compound(0.815);
  matrix.spectrum(static_cast<Index>(study.method.analytes[0].ions[0] - ResidueStudy::kLightest)) =
      3000;
  const auto results = study.results({{{study.analytes[0], 4}, {matrix, 10}}, {{matrix, 10}}});
  CHECK(is_released_as(results[0][0], 4, 0.05));
  CHECK(is_released_as_absent(results[1][0]));
}

TEST_CASE("the ratios of the named ions are judged, and those of the others are not") {
  ResidueStudy study(4);
  study.add_analyte(study.compound(0.8), true);
  Compound changed = study.analytes[0];
  changed.spectrum(
      static_cast<Index>(study.method.analytes[0].ions[1] - ResidueStudy::kLightest)) *= 0.4;
  Compound other = study.analytes[0];
  other.spectrum = (other.spectrum.array() == 1000).select(400, other.spectrum);
  REQUIRE(other.spectrum != study.analytes[0].spectrum);
  const auto results = study.results({{{changed, 5}}, {{other, 5}}});
  CHECK(results[0][0].has(FlagKind::identity));
  CHECK(!results[1][0].has(FlagKind::identity));
}

TEST_CASE("an ion that the standards do not measure is named in the reason") {
  ResidueStudy study(5);
  study.add_analyte(study.compound(0.8), true);
  study.method.analytes[0].ions[1] = 777;
  const Peak peak = resolve::Resolver(study.method, study.standards()).reference_peaks()[0][0];
  CHECK(peak.outcome == Outcome::not_learned);
  CHECK(peak.reason.find("777") != std::string::npos);
}

struct ScreenedStudy : ResidueStudy {
  ScreenedStudy() : ResidueStudy(6) {
    add_analyte(compound(0.6), true);
    add_analyte(compound(1.1), false);
  }
};

TEST_CASE("empty ions prove absence without a fit, and keep no evidence") {
  ScreenedStudy study;
  const resolve::Resolver resolver(study.method, study.standards());
  const Run run = study.inject({{study.compound(0.6), 30}, {study.compound(1.11), 30}});
  const std::vector<Peaks> peaks = resolver.resolve(std::vector{unknown(run)});
  for (const Peak& peak : peaks[0]) {
    CHECK(peak.algorithm == "empty-ions");
    CHECK(peak.evidence.measured.empty());
  }
}

TEST_CASE("an analyte is not proved absent at any amount above the stated limit of detection") {
  ScreenedStudy study;
  std::vector<Load> loads;
  for (int step = 0; step < 16; ++step) {
    const double amount = 0.004 * std::pow(1.5, step);
    loads.push_back({{study.analytes[0], amount}, {study.analytes[1], amount}});
  }
  const std::vector<Results> results = study.results(loads);
  for (std::size_t r = 0; r < loads.size(); ++r) {
    CAPTURE(r);
    for (const Result& result : results[r])
      CHECK((!is_released_as_absent(result) || loads[r][0].second < result.lod));
  }
  CHECK(is_released_as_absent(results.front()[0]));
  CHECK(is_released_as(results.back()[0], loads.back()[0].second, 0.05));
}

TEST_CASE("the empty scans of a quiet run are no frozen detector, though the standards have none") {
  ScreenedStudy study;
  Run run = study.inject({});
  const auto cells = static_cast<std::ptrdiff_t>(run.cells_per_scan());
  for (std::ptrdiff_t scan = 0; scan < std::ssize(run.time_min); ++scan) {
    if (study.instrument.random.uniform() < 0.65 || std::abs(scan - 120) < 6)
      std::fill_n(run.intensity.begin() + scan * cells, cells, 0);
  }
  const Results results = results_of(study.method, study.standards(), {run})[0];
  CHECK(std::ranges::all_of(results, is_released_as_absent));
}

TEST_CASE("ions that are empty for another reason do not prove absence") {
  ScreenedStudy study;
  const Load load{{study.analytes[0], 5}, {study.analytes[1], 5}};
  Run run = study.inject(load);
  const auto cells = static_cast<std::ptrdiff_t>(run.cells_per_scan());
  SUBCASE("the filament was off") { std::ranges::fill(run.intensity, 0); }
  SUBCASE("the masses are one unit off") {
    std::shift_right(run.intensity.begin(), run.intensity.end(), 1);
  }
  SUBCASE("the peaks came far too late") {
    run = study.counted(study.instrument.inject(load, 0.25));
  }
  SUBCASE("the run was stopped early") {
    run.time_min.resize(80);
    run.intensity.resize(80 * cells);
  }
  const Results results = results_of(study.method, study.standards(), {run})[0];
  CHECK(std::ranges::none_of(results, is_released_as_absent));
}

}  // namespace
}  // namespace coelute::simulated
