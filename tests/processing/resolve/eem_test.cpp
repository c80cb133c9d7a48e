#include <doctest/doctest.h>

#include "tests/support/simulated_study.hpp"

using namespace coelute;
using namespace coelute::resolve;
using namespace coelute::simulated;

namespace {

struct Band {
  double excitation_nm;
  double emission_nm;
  double amount;
};

/// A simulated landscape with Rayleigh and Raman scatter. Cells over 50 are saturated, and empty.
/// Each unit of amount takes `absorption` from the logarithm of the light, at its band's maximum.
Run landscape_of(const std::vector<Band>& bands, numeric::Random& random, double absorption = 0) {
  const auto band = [](double x, double centre, double width) {
    return std::exp(-squared((x - centre) / width) / 2);
  };
  Run run;
  for (int i = 0; i < 16; ++i) run.excitation_nm.push_back(240 + 5 * i);
  for (int i = 0; i < 60; ++i) run.channels.push_back(280 + 3 * i);
  for (const double ex : run.excitation_nm) {
    double light = 1;
    for (const Band& b : bands)
      light *= std::exp(-absorption * b.amount * band(ex, b.excitation_nm, 12));
    for (const double em : run.channels) {
      double cell =
          (20 + 10 * random.uniform()) * band(em, ex, 3) + band(em, 1e7 / (1e7 / ex - 3400), 1.5);
      for (const Band& b : bands)
        cell += light * b.amount * band(ex, b.excitation_nm, 12) * band(em, b.emission_nm, 22);
      run.intensity.push_back(cell > 50 ? kNoValue : cell + 0.02 * random.normal());
    }
  }
  return run;
}

}  // namespace

TEST_CASE("stand-alone EEMs are resolved under scatter and an uncalibrated fluorophore") {
  for (const Algorithm algorithm : {Algorithm::automatic, Algorithm::u_pls}) {
    numeric::Random random(1);
    const Method method{
        .detector = Detector::eem,
        .analytes = {{.name = "A", .algorithm = algorithm}, {.name = "B", .algorithm = algorithm}}};
    std::vector<Sample> standards;
    for (const auto& [a, b] : {std::pair(8.0, 0.0), {2.0, 9.0}, {5.0, 5.0}, {9.0, 2.0}}) {
      standards.push_back(
          standard(landscape_of({{265, 330, a}, {280, 360, b}}, random), {{"A", a}, {"B", b}}));
    }
    const Resolver resolver(method, standards);
    const std::vector<Peaks> peaks = resolver.resolve(
        std::vector{unknown(landscape_of({{265, 330, 3}, {280, 360, 6}, {292, 390, 7}}, random)),
                    unknown(landscape_of({{265, 330, 80}}, random))});
    CHECK(peaks[0][0].area / area_per_level(resolver, standards, 0) ==
          doctest::Approx(3).epsilon(0.03));
    CHECK(peaks[0][1].area / area_per_level(resolver, standards, 1) ==
          doctest::Approx(6).epsilon(0.03));
    CHECK(peaks[0][1].interferents == 1);
    CHECK_FALSE(peaks[0][0].saturated);
    CHECK(peaks[1][0].saturated);
  }
}

TEST_CASE("an EEM is not released by another algorithm than the method names, and has a model") {
  numeric::Random random(1);
  const Method method{.detector = Detector::eem,
                      .analytes = {{.name = "A", .algorithm = Algorithm::mcr_als}}};
  const std::vector standards{standard(landscape_of({{265, 380, 2}}, random), {{"A", 2}}),
                              standard(landscape_of({{265, 380, 8}}, random), {{"A", 8}})};
  const Workspace workspace{.modelled_analyte = 0};
  const Peak peak =
      Resolver(method, standards, workspace)
          .resolve(std::vector{unknown(landscape_of({{265, 380, 3}}, random))}, workspace)[0][0];
  CHECK(peak.algorithm == "parafac");
  CHECK(peak.outcome == Outcome::unconverged);
  REQUIRE(peak.model);
  REQUIRE(peak.model->runs.size() == 3);
  // At 379 nm emission and 265 nm excitation, the band is at its top.
  CHECK(peak.model->runs.back().profiles[33][0] * peak.model->spectra[5][0] ==
        doctest::Approx(3).epsilon(0.03));
}

TEST_CASE("an EEM whose Raman band shows another gain is in doubt") {
  numeric::Random random(1);
  const Method method{.detector = Detector::eem, .analytes = {{.name = "A"}}};
  std::vector<Sample> standards;
  for (const double a : {2.0, 5.0, 8.0}) {
    standards.push_back(standard(landscape_of({{265, 380, a}}, random), {{"A", a}}));
  }
  const Run usual = landscape_of({{265, 380, 3}}, random);
  Run doubled = usual;
  for (double& cell : doubled.intensity) cell *= 2;
  const std::vector<Peaks> peaks =
      Resolver(method, standards).resolve(std::vector{unknown(usual), unknown(doubled)});
  CHECK(peaks[0][0].outcome == Outcome::resolved);
  CHECK(peaks[1][0].outcome == Outcome::unconverged);
  CHECK(peaks[1][0].reason.find("Raman") != std::string::npos);
}

TEST_CASE("the inner-filter effect is undone, in the sample and in the standards") {
  numeric::Random random(3);
  const auto dimmed = [&](double a, double b) {
    return landscape_of({{265, 330, a}, {280, 360, b}}, random, 0.02);
  };
  const std::vector standards{standard(dimmed(12, 0), {{"A", 12}}),
                              standard(dimmed(0, 5), {{"B", 5}})};
  const std::vector samples{unknown(dimmed(2, 1)), unknown(dimmed(10, 20))};
  Method method{.detector = Detector::eem, .analytes = {{.name = "A"}, {.name = "B"}}};
  const auto found = [&](std::size_t sample) {
    const Resolver resolver(method, standards);
    return resolver.resolve(samples)[sample][0].area / area_per_level(resolver, standards, 0);
  };
  CHECK(std::abs(found(0) / 2 - 1) < 0.05);
  CHECK(std::abs(found(1) / 10 - 1) < 0.03);
  method.signal.inner_filter = false;
  CHECK(found(0) / 2 > 1.12);
  CHECK(found(1) / 10 < 0.88);
}

TEST_CASE("stand-alone EEMs whose levels rise in step cannot be assigned") {
  numeric::Random random(2);
  std::vector<Sample> standards;
  for (const double level : {2.0, 5.0, 9.0}) {
    standards.push_back(standard(landscape_of({{265, 330, level}, {280, 360, level}}, random),
                                 {{"A", level}, {"B", level}}));
  }
  const Resolver resolver({.detector = Detector::eem, .analytes = {{.name = "A"}, {.name = "B"}}},
                          standards);
  CHECK(resolver.reference_peaks()[0][0].outcome == Outcome::not_learned);
}
