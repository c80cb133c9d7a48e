#include <doctest/doctest.h>

#include "tests/support/simulated_study.hpp"

using namespace coelute;
using namespace coelute::resolve;
using namespace coelute::simulated;

namespace {

/// Two analytes far apart, calibrated.
struct Calibrated {
  explicit Calibrated(std::uint64_t seed)
      : instrument(seed),
        analytes{{1, spectrum(40, 0.35, instrument.random)},
                 {2.2, spectrum(40, 0.7, instrument.random)}},
        standards(standards_for(instrument, analytes)),
        resolver(method_for(analytes), standards),
        slope(area_per_level(resolver, standards, 0)) {}

  /// The first analyte's peak in a run that holds `load` and some of the second analyte.
  Peak first_peak(Load load, double offset_min = 0) {
    load.emplace_back(analytes[1], 5);
    return resolver.resolve(std::vector{unknown(instrument.inject(load, offset_min))})[0][0];
  }

  Instrument instrument;
  std::vector<Compound> analytes;
  std::vector<Sample> standards;
  Resolver resolver;
  double slope;
};

}  // namespace

TEST_CASE("intervals cover the truth under random interferents, and are not idly wide") {
  int covered = 0;
  int narrow = 0;
  constexpr int kTrials = 120;
  for (int study = 0; study < 6; ++study) {
    Calibrated c(study + 1);
    numeric::Random& random = c.instrument.random;
    for (int i = 0; i < kTrials / 6; ++i) {
      const double amount = 2 + 7 * random.uniform();
      const Compound other{1 + 0.3 * (random.uniform() - 0.5),
                           spectrum(40, random.uniform(), random)};
      const Peak peak = c.first_peak({{c.analytes[0], amount}, {other, 10 * random.uniform()}});
      covered += std::abs(peak.area - c.slope * amount) < 1.96 * total_sd(peak);
      narrow += total_sd(peak) < 0.05 * peak.area;
    }
  }
  CHECK(covered >= 0.9 * kTrials);
  CHECK(narrow >= 0.7 * kTrials);
}

TEST_CASE("an absent analyte is not seen under someone else's peak") {
  int seen = 0;
  Calibrated c(7);
  for (int i = 0; i < 40; ++i) {
    const Compound other{1 + 0.01 * (i - 20), spectrum(40, 0.55, c.instrument.random)};
    const Peak peak = c.first_peak({{other, 8}});
    seen += peak.area > 2 * peak.blank_sd;
  }
  CHECK(seen <= 3);
}

TEST_CASE("a compound at the analyte's very time makes the area ambiguous") {
  Calibrated c(8);
  const Peak peak =
      c.first_peak({{c.analytes[0], 4}, {{1, spectrum(40, 0.5, c.instrument.random)}, 5}});
  CHECK(peak.ambiguity_sd > 0.15 * peak.area);
  CHECK(peak.spectral_match < 0.95);
}

TEST_CASE("a neighbour with the analyte's spectrum is resolved, or widens the interval") {
  Calibrated c(9);
  for (const double apart_min : {0.06, 0.08, 0.1, 0.13, 0.2, -0.08, -0.2}) {
    const Peak peak =
        c.first_peak({{c.analytes[0], 4}, {{1 + apart_min, c.analytes[0].spectrum}, 5}});
    CAPTURE(apart_min);
    CHECK((std::abs(peak.area / c.slope - 4) < 0.3 || total_sd(peak) > 0.1 * peak.area));
  }
}

TEST_CASE("a look-alike that displaces the peak is split off if another peak is sound") {
  Calibrated c(17);
  for (const double apart_min : {0.08, -0.08}) {
    const Peak peak =
        c.first_peak({{c.analytes[0], 4}, {{1 + apart_min, c.analytes[0].spectrum}, 5}});
    CAPTURE(apart_min);
    CHECK(std::abs(peak.area / c.slope - 4) < std::min(0.6, 2 * total_sd(peak) / c.slope));
  }
}

TEST_CASE("a look-alike that displaces the run's only peak widens the interval") {
  Calibrated c(17);
  for (const double apart_min : {0.08, -0.08}) {
    const Run run =
        c.instrument.inject({{c.analytes[0], 4}, {{1 + apart_min, c.analytes[0].spectrum}, 5}});
    const Peak peak = c.resolver.resolve(std::vector{unknown(run)})[0][0];
    CAPTURE(apart_min);
    CHECK(total_sd(peak) > 0.2 * peak.area);
  }
}

TEST_CASE("a look-alike that is fitted to a broad hump does not move onto the analyte") {
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    Instrument instrument(seed);
    const Compound analyte{1.5, bell(40, 15, 5)};
    const Compound hump{1.4, analyte.spectrum, 3 * analyte.sigma_min};
    const std::vector<Sample> standards = standards_for(instrument, {analyte});
    const Resolver resolver(method_for({analyte}), standards);
    const Peak peak =
        resolver.resolve(std::vector{unknown(instrument.inject({{analyte, 4}, {hump, 4}}))})[0][0];
    CHECK(peak.area / area_per_level(resolver, standards, 0) ==
          doctest::Approx(4).scale(0).epsilon(0.15));
  }
}

TEST_CASE("an analyte that has moved on its own is not reported as surely absent") {
  Calibrated c(10);
  for (const double moved_min : {0.15, 0.2, -0.2}) {
    const Peak peak = c.first_peak({{{1 + moved_min, c.analytes[0].spectrum}, 5}});
    CHECK(std::abs(peak.area - 5 * c.slope) < 2.5 * total_sd(peak) + 0.1 * c.slope);
  }
}

TEST_CASE("a run that has moved by many widths is followed, and the shift reported") {
  Calibrated c(11);
  const Peak peak = c.first_peak({{c.analytes[0], 5}}, 0.45);
  CHECK(peak.area / c.slope == doctest::Approx(5).epsilon(0.01));
  CHECK(std::abs(peak.retention_shift_min - 0.45) < 0.04);
}

TEST_CASE("runs that share an interferent are surer together than alone") {
  Calibrated c(12);
  const Compound other{1.03, spectrum(40, 0.5, c.instrument.random)};
  std::vector<Sample> batch;
  batch.reserve(12);
  for (int i = 0; i < 12; ++i)
    batch.push_back(unknown(c.instrument.inject({{c.analytes[0], 3}, {other, 1.0 + i}})));
  const Peak together = c.resolver.resolve(batch).back()[0];
  const Peak alone = c.resolver.resolve(std::span(batch).last(1))[0][0];
  CHECK(total_sd(together) < 0.7 * total_sd(alone));
  CHECK(std::abs(together.area - 3 * c.slope) < 3 * total_sd(together));
}

TEST_CASE("an interferent raises this sample's limit and lowers its selectivity") {
  Calibrated c(13);
  const Peak clean = c.first_peak({{c.analytes[0], 5}});
  const Peak crowded =
      c.first_peak({{c.analytes[0], 5}, {{1.06, spectrum(40, 0.55, c.instrument.random)}, 8}});
  CHECK(crowded.blank_sd > 1.5 * clean.blank_sd);
  CHECK(crowded.selectivity < clean.selectivity / 1.5);
  CHECK(crowded.interferents == 1);
  CHECK(clean.noise == doctest::Approx(0.02).scale(0).epsilon(0.15));

  double squares = 0;
  for (int i = 0; i < 40; ++i) squares += squared(c.first_peak({}).area);
  CHECK(std::sqrt(squares / 40) / clean.blank_sd == doctest::Approx(1).scale(0).epsilon(0.35));
}

TEST_CASE("the evidence adds up to what was measured") {
  Calibrated c(14);
  const Evidence found =
      c.first_peak({{c.analytes[0], 5}, {{1.08, spectrum(40, 0.6, c.instrument.random)}, 8}})
          .evidence;
  REQUIRE(found.others.size() == 1);
  for (std::size_t t = 0; t < found.axis.size(); ++t) {
    CHECK(found.analyte.profile[t] + found.others[0].profile[t] + found.background[t] +
              found.residual[t] ==
          doctest::Approx(found.measured[t]).epsilon(1e-4));
    CHECK(std::abs(found.residual[t]) < 1.5);
  }
}

TEST_CASE("saturation and truncation are marked where they bear") {
  Calibrated c(15);
  const Run high = c.instrument.inject({{c.analytes[0], 3000}, {c.analytes[1], 5}});
  c.instrument.length_min = 1.8;
  const Run cut = c.instrument.inject({{c.analytes[0], 5}});
  const std::vector<Peaks> peaks = c.resolver.resolve(std::vector{unknown(high), unknown(cut)});
  CHECK(peaks[0][0].saturated);
  CHECK(peaks[0][0].area / c.slope == doctest::Approx(3000).epsilon(0.02));
  CHECK_FALSE(peaks[0][1].saturated);
  CHECK_FALSE(peaks[1][0].truncated);
  CHECK(peaks[1][1].truncated);
  CHECK(peaks[1][1].outcome == Outcome::not_covered);
}

TEST_CASE("the numbers do not depend on the order of the jobs, and time limits are outcomes") {
  Calibrated c(16);
  const Workspace backwards{.for_each = [](std::size_t count, const auto& job) {
    for (std::size_t i = count; i-- > 0;) job(i);
  }};
  const Resolver again(method_for(c.analytes), c.standards, backwards);
  CHECK(again.resolve(c.standards, backwards)[2][1].area ==
        c.resolver.resolve(c.standards)[2][1].area);
  CHECK(again.resolve(c.standards, {.out_of_time = [] { return true; }})[0][0].outcome ==
        Outcome::out_of_time);
}
