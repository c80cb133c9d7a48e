#include <doctest/doctest.h>

#include <ostream>

#include "processing/numeric/tensor.hpp"
#include "tests/support/simulated_study.hpp"

using namespace coelute;
using namespace coelute::resolve;
using namespace coelute::simulated;

namespace {

/// The worst relative error over unknowns that hold `interferent`, which no standard does.
double worst_error(Instrument& instrument, const Method& method, const Compound& analyte,
                   const Compound& interferent, std::string_view expected_algorithm) {
  const std::vector<Sample> standards = standards_for(instrument, {analyte});
  const Resolver resolver(method, standards);
  std::vector<double> truth;
  std::vector<Sample> batch;
  for (int i = 0; i < 4; ++i) {
    truth.push_back(3 + 6 * instrument.random.uniform());
    batch.push_back(unknown(instrument.inject(
        {{analyte, truth.back()}, {interferent, 3 + 6 * instrument.random.uniform()}})));
  }
  const std::vector<Peaks> peaks = resolver.resolve(batch);
  const double slope = area_per_level(resolver, standards, 0);
  double worst = 0;
  for (std::size_t r = 0; r < batch.size(); ++r) {
    const Peak& peak = peaks[r][0];
    REQUIRE(peak.outcome == Outcome::resolved);
    CHECK(peak.algorithm == expected_algorithm);
    CHECK(std::abs(peak.area - slope * truth[r]) < 4 * total_sd(peak) + 0.005 * peak.area);
    CHECK(peak.evidence.analyte.profile.size() == peak.evidence.axis.size());
    worst = std::max(worst, std::abs(peak.area / slope / truth[r] - 1));
  }
  return worst;
}

Compound fluorophore(double retention_min, double emission, double excitation,
                     numeric::Random& random) {
  return {retention_min, numeric::khatri_rao(std::vector<Matrix>{spectrum(12, emission, random),
                                                                 spectrum(8, excitation, random)})};
}

}  // namespace

TEST_CASE("every second-order algorithm recovers an analyte under an uncalibrated interferent") {
  for (const Algorithm algorithm : {Algorithm::automatic, Algorithm::mcr_als, Algorithm::parafac,
                                    Algorithm::parafac2, Algorithm::u_pls, Algorithm::sbc}) {
    for (std::uint64_t seed = 1; seed <= 3; ++seed) {
      Instrument instrument(seed);
      instrument.skew = seed == 2 ? -0.15 : 0.15;
      const Compound analyte{1.5, spectrum(40, 0.35, instrument.random)};
      const Compound interferent{seed == 3 ? 1.41 : 1.59, spectrum(40, 0.6, instrument.random)};
      const std::string_view name =
          algorithm == Algorithm::automatic ? "shape-fit" : name_of(algorithm);
      CAPTURE(name);
      CAPTURE(seed);
      CHECK(worst_error(instrument, method_for({analyte}, algorithm), analyte, interferent, name) <
            (algorithm == Algorithm::automatic ? 0.015 : 0.06));
    }
  }
}

TEST_CASE("third-order runs are resolved unfolded, four-way and by trilinearization") {
  for (const Algorithm algorithm :
       {Algorithm::automatic, Algorithm::mcr_als, Algorithm::parafac, Algorithm::u_pls}) {
    Instrument instrument(4, 12);
    instrument.excitation_nm = {220, 225, 230, 235, 240, 245, 250, 255};
    const Compound analyte = fluorophore(1.5, 0.35, 0.4, instrument.random);
    const Compound interferent = fluorophore(1.58, 0.6, 0.65, instrument.random);
    Method method = method_for({analyte}, algorithm);
    method.detector = Detector::eem;
    const std::string_view name =
        algorithm == Algorithm::automatic ? "shape-fit" : name_of(algorithm);
    CAPTURE(name);
    CHECK(worst_error(instrument, method, analyte, interferent, name) < 0.05);
  }
}

TEST_CASE("each option of the published algorithms still finds the analyte") {
  const std::vector<std::pair<Algorithm, ResolveOptions>> variants{
      {Algorithm::mcr_als, {.peak_shape = false, .known_spectra = false}},
      {Algorithm::mcr_als, {.peak_shape = false, .trilinear = true}},
      {Algorithm::mcr_als,
       {.components = 2, .region_min = Interval{1.2, 2}, .start_times_min = {1.7}}},
      {Algorithm::parafac, {.non_negative = false}},
      {Algorithm::parafac2, {.known_spectra = false, .non_negative = false}},
      {Algorithm::u_pls, {.latent_variables = 2}},
      {Algorithm::sbc, {.sbc_noise = SbcNoise::spiked}}};
  for (std::size_t i = 0; i < variants.size(); ++i) {
    Instrument instrument(5);
    const Compound analyte{1.5, spectrum(40, 0.3, instrument.random)};
    const Compound interferent{1.66, spectrum(40, 0.7, instrument.random)};
    Method method = method_for({analyte}, variants[i].first);
    method.analytes[0].resolve = variants[i].second;
    CAPTURE(i);
    CHECK(worst_error(instrument, method, analyte, interferent, name_of(variants[i].first)) < 0.06);
  }
}

TEST_CASE("one channel's area is right where that channel is selective, and doubted where not") {
  Instrument instrument(6);
  const Compound analyte{1.5, bell(40, 8, 5) + 0.8 * bell(40, 30, 3)};
  const Compound interferent{1.56, bell(40, 30, 4)};
  Method method = method_for({analyte}, Algorithm::area);
  CHECK(worst_error(instrument, method, analyte, interferent, "area") < 0.02);
  method.analytes[0].resolve.channel = 360;
  const std::vector<Sample> standards = standards_for(instrument, {analyte});
  const Resolver resolver(method, standards);
  const Run run = instrument.inject({{analyte, 6}, {interferent, 4}});
  const Peak peak = resolver.resolve(std::vector{unknown(run)})[0][0];
  const double truth = 6 * area_per_level(resolver, standards, 0);
  CHECK(peak.area > 1.3 * truth);
  CHECK(peak.area - truth < 2 * total_sd(peak));
  CHECK(peak.outcome == Outcome::unconverged);
}

TEST_CASE("MCR-ALS is not misled where interferents leave no bare scan for the background") {
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    Instrument instrument(seed);
    const Compound analyte{1.5, spectrum(40, 0.3, instrument.random)};
    Load load{{analyte, 3}};
    for (const auto& [time, place] :
         {std::pair(1.15, 0.9), {1.41, 0.5}, {1.62, 0.7}, {1.92, 0.1}}) {
      load.emplace_back(Compound{time, spectrum(40, place, instrument.random), 0.06}, 12);
    }
    const std::vector<Sample> standards = standards_for(instrument, {analyte});
    const Resolver resolver(method_for({analyte}, Algorithm::mcr_als), standards);
    const Peak peak = resolver.resolve(std::vector{unknown(instrument.inject(load))})[0][0];
    CAPTURE(seed);
    CHECK(std::abs(peak.area / area_per_level(resolver, standards, 0) - 3) < 0.25);
  }
}
