#include <doctest/doctest.h>

#include "tests/support/simulated_study.hpp"

using namespace coelute;
using namespace coelute::resolve;
using namespace coelute::simulated;

namespace {

/// Resolves one sample that holds `amounts` of the analytes, and compares.
void check_amounts(Instrument& instrument, const std::vector<Compound>& analytes,
                   const std::vector<Sample>& standards, const std::vector<double>& amounts,
                   double tolerance, Load load = {}, Detector detector = Detector::dad) {
  Method method = method_for(analytes);
  method.detector = detector;
  const Resolver resolver(method, standards);
  for (std::size_t a = 0; a < analytes.size(); ++a) load.emplace_back(analytes[a], amounts[a]);
  const Peaks peaks = resolver.resolve(std::vector{unknown(instrument.inject(load))})[0];
  for (std::size_t a = 0; a < analytes.size(); ++a) {
    CAPTURE(a);
    CHECK(std::abs(peaks[a].area / area_per_level(resolver, standards, a) / amounts[a] - 1) <
          tolerance);
  }
}

}  // namespace

TEST_CASE("an analyte is found though another lies on the edge of the stretch that is searched") {
  for (const double edge_min : {0.98, 1.02, 1.06, 1.1}) {
    simulated::Instrument instrument(1);
    const simulated::Compound edge{edge_min, 3 * simulated::bell(40, 10, 5), 0.08};
    const simulated::Compound hump{1.45, 0.25 * simulated::bell(40, 20, 12), 0.25};
    const simulated::Compound analyte{1.8, simulated::bell(40, 28, 5), 0.06};
    const auto standards = simulated::standards_for(instrument, {analyte, edge, hump});
    const resolve::Resolver resolver(simulated::method_for({analyte}), standards);
    CAPTURE(edge_min);
    CHECK(std::abs(resolver.reference_peaks().back()[0].retention_min - 1.8) < 0.05);
  }
}

TEST_CASE("fused analytes are learned from standards whose levels rise together") {
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    Instrument instrument(seed);
    const std::vector<Compound> analytes{{1.4, spectrum(40, 0.3, instrument.random)},
                                         {1.51, spectrum(40, 0.6, instrument.random)}};
    CAPTURE(seed);
    check_amounts(instrument, analytes, standards_for(instrument, analytes), {3, 8}, 0.05);
  }
}

TEST_CASE("neighbours with one spectrum are divided by their shapes") {
  Instrument instrument(5);
  const Vector shared = spectrum(40, 0.4, instrument.random);
  const std::vector<Compound> analytes{{1.4, shared}, {1.58, shared}};
  check_amounts(instrument, analytes, standards_for(instrument, analytes), {8, 3}, 0.04);
}

TEST_CASE("a taller matrix peak in the standards is not learned as the analyte") {
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    Instrument instrument(seed);
    const std::vector<Compound> analytes{{1.5, spectrum(40, 0.35, instrument.random)}};
    const Load matrix{{{1.57, spectrum(40, 0.6, instrument.random)}, 15}};
    CAPTURE(seed);
    const std::vector<Sample> standards = standards_for(instrument, analytes, matrix);
    check_amounts(instrument, analytes, standards, {5}, 0.04, matrix);

    // Without the matrix, what the learned spectrum took from it is an error, and is owned up to.
    const Resolver resolver(method_for(analytes), standards);
    const Peak peak =
        resolver.resolve(std::vector{unknown(instrument.inject({{analytes[0], 5}}))})[0][0];
    const double truth = 5 * area_per_level(resolver, standards, 0);
    CHECK(std::abs(peak.area - truth) < std::min(0.15 * truth, 2.5 * total_sd(peak)));
  }
}

TEST_CASE("one pure standard per analyte is enough") {
  Instrument instrument(6);
  const std::vector<Compound> analytes{{1.5, spectrum(40, 0.3, instrument.random)},
                                       {1.54, spectrum(40, 0.6, instrument.random)}};
  const std::vector standards{
      standard(instrument.inject({{analytes[0], 10}}), {{"A", 10}, {"B", 0}}),
      standard(instrument.inject({{analytes[1], 10}}), {{"B", 10}})};
  check_amounts(instrument, analytes, standards, {3, 7}, 0.02);
}

TEST_CASE("a single channel is resolved from a neighbour that no standard held") {
  Instrument instrument(7, 1);
  const std::vector<Compound> analytes{{1.5, Vector::Ones(1)}};
  check_amounts(instrument, analytes, standards_for(instrument, analytes), {5}, 0.04,
                {{{1.7, Vector::Ones(1)}, 8}}, Detector::single);
}

TEST_CASE("an unknown may have another scan rate and other wavelengths than the standards") {
  Instrument instrument(8);
  const std::vector<Compound> analytes{{1.5, bell(40, 15, 6)}};
  const std::vector<Sample> standards = standards_for(instrument, analytes);
  const Resolver resolver(method_for(analytes), standards);
  Instrument other(9, 70);
  other.step_min = 0.004;
  for (std::size_t c = 0; c < other.channels.size(); ++c)
    other.channels[c] = 302.5 + static_cast<double>(c);
  const Sample sample = unknown(other.inject({{{1.5, bell(70, 27.5, 12)}, 5}}));
  CHECK(resolver.resolve(std::vector{sample})[0][0].area / area_per_level(resolver, standards, 0) ==
        doctest::Approx(5).epsilon(0.01));
}

TEST_CASE("a peak whose shape follows its load is measured") {
  Instrument instrument(10);
  instrument.length_min = 5;
  const Vector own = spectrum(40, 0.4, instrument.random);
  const auto adsorbed = [&](double amount) {
    const double widening = 1 + 3 / amount;
    return instrument.inject({{{1.5 + 0.3 / amount, own, 0.04 * widening}, amount / widening}});
  };
  std::vector<Sample> standards;
  for (const double level : {1.0, 3.0, 10.0, 30.0})
    standards.push_back(standard(adsorbed(level), {{"A", level}}));
  const Resolver resolver(method_for({{1.5, own}}), standards);
  const Peak peak = resolver.resolve(std::vector{unknown(adsorbed(2))})[0][0];
  CHECK(peak.area / area_per_level(resolver, standards, 0) == doctest::Approx(2).epsilon(0.04));
}

TEST_CASE("a pure peak whose tail changes at random is measured") {
  Instrument instrument(14);
  instrument.length_min = 5;
  const Vector own = spectrum(40, 0.4, instrument.random);
  const auto tailing = [&](double amount, double kept) {
    Run run = instrument.inject({{{1.5, own}, amount}});
    for (std::size_t cell = 40; cell < run.intensity.size(); ++cell) {
      run.intensity[cell] = std::lerp(run.intensity[cell], run.intensity[cell - 40], kept);
    }
    return run;
  };
  std::vector<Sample> standards;
  for (const auto& [level, kept] : {std::pair(3.0, 0.8), {10.0, 0.1}, {20.0, 0.85}, {30.0, 0.4}}) {
    standards.push_back(standard(tailing(level, kept), {{"A", level}}));
  }
  const Resolver resolver(method_for({{1.5, own}}), standards);
  const Peak peak = resolver.resolve(std::vector{unknown(tailing(15, 0.7))})[0][0];
  CHECK(std::abs(peak.area / area_per_level(resolver, standards, 0) / 15 - 1) < 0.04);
}

TEST_CASE("what the standards cannot teach is named, and the other analytes go on") {
  Instrument instrument(11);
  const std::vector<Compound> analytes{{0.7, spectrum(40, 0.3, instrument.random)},
                                       {1.5, Vector::Zero(40)},
                                       {2.3, spectrum(40, 0.2, instrument.random)},
                                       {2.305, spectrum(40, 0.7, instrument.random)}};
  const Resolver resolver(method_for(analytes), standards_for(instrument, analytes));
  const Peaks& peaks = resolver.reference_peaks().back();
  CHECK(peaks[0].outcome == Outcome::resolved);
  for (std::size_t a = 1; a < peaks.size(); ++a) CHECK(peaks[a].outcome == Outcome::not_learned);
  CHECK(peaks[1].reason.find("peak") != std::string::npos);
  CHECK((peaks[2].reason + peaks[3].reason).find("it elutes with") != std::string::npos);
}

TEST_CASE("a trace in another unit or at another wavelength than the standards' gets no area") {
  Instrument instrument(12, 1);
  const std::vector<Compound> analytes{{1.5, Vector::Ones(1)}};
  std::vector<Sample> standards = standards_for(instrument, analytes);
  Run run = run_of(standards[0]);
  run.unit = "mAU";
  standards[0].run = resolve::RunSource(run);
  Method method = method_for(analytes);
  method.detector = Detector::single;
  const Resolver resolver(method, standards);
  const auto peak_of = [&](double channel, const std::string& unit) {
    run.channels = {channel};
    run.unit = unit;
    return resolver.resolve(std::vector{unknown(run)})[0][0];
  };
  CHECK(peak_of(0, "").has_area());
  CHECK(peak_of(301, "mAU").has_area());
  CHECK_FALSE(peak_of(254, "mAU").has_area());
  CHECK_FALSE(peak_of(0, "pA").has_area());
  CHECK(peak_of(0, "pA").reason == "its signal is in pA, and the standards' in mAU");
}

TEST_CASE("a varying look-alike in the standards' integral is not blamed on the shape") {
  Instrument instrument(13);
  const std::vector<Compound> analytes{{1.5, spectrum(40, 0.4, instrument.random)}};
  const auto with_front = [&](double amount) {
    const Compound front{1.37, analytes[0].spectrum + 0.02 * bell(40, 30, 4)};
    return instrument.inject({{analytes[0], amount}, {front, 2 + 4 * instrument.random.uniform()}});
  };
  std::vector<Sample> standards;
  for (const double level : {2.0, 4.0, 6.0, 8.0, 10.0}) {
    standards.push_back(standard(with_front(level), {{"A", level}}));
  }
  const Resolver resolver(method_for(analytes), standards);
  const Peak peak = resolver.resolve(std::vector{unknown(with_front(5))})[0][0];
  CHECK(peak.algorithm == "shape-fit");
  CHECK(std::abs(peak.area / area_per_level(resolver, standards, 0) - 5) < 0.4);
}
