// The published algorithms where the shape fit cannot help them, or their assumptions fail.

#include <doctest/doctest.h>

#include <algorithm>
#include <ostream>

#include "processing/numeric/interpolate.hpp"
#include "processing/resolve/automatic/automatic_resolver.hpp"
#include "processing/resolve/library_spectra.hpp"
#include "processing/resolve/published/mcr/feasible_band.hpp"
#include "processing/resolve/published/named_algorithm.hpp"
#include "tests/support/simulated_night.hpp"

namespace coelute::simulated {
namespace {

constexpr std::array kNamedAlgorithms{Algorithm::mcr_als, Algorithm::parafac, Algorithm::parafac2,
                                      Algorithm::u_pls,   Algorithm::sbc,     Algorithm::area};

/// One analyte's standards, and the peak of one sample with its concentration.
struct Trial {
  Trial(const Method& method, const std::vector<resolve::Sample>& standards, const Run& run,
        const resolve::Workspace& workspace = {}) {
    const resolve::Resolver resolver(method, standards, workspace);
    peak = resolver.resolve(std::vector{unknown(run)}, workspace)[0][0];
    per_level = area_per_level(resolver, standards, 0);
  }
  double amount() const { return peak.area / per_level; }

  Peak peak;
  double per_level = 0;
};

Matrix matrix_of(const FactorModel::Rows& rows) {
  Matrix matrix(rows.size(), rows.front().size());
  for (Index i = 0; i < matrix.rows(); ++i) matrix.row(i) = numeric::to_vector(rows[i]);
  return matrix;
}

TEST_CASE("each algorithm finds the analyte from its own starts") {
  for (const Algorithm algorithm : kNamedAlgorithms) {
    Instrument instrument(2);
    const Compound analyte{1.5, bell(40, 10, 5)};
    Method method = method_for({analyte}, algorithm);
    method.analytes[0].resolve.shape_fit = false;
    const Trial trial(method, standards_for(instrument, {analyte}),
                      instrument.inject({{analyte, 5}, {{1.6, bell(40, 27, 5)}, 7}}, 0.04));
    CAPTURE(name_of(algorithm));
    CHECK(trial.peak.algorithm == name_of(algorithm));
    CHECK(trial.peak.reason.find("shape fit") == std::string::npos);
    CHECK(std::abs(trial.amount() - 5) < 0.25);
  }
}

TEST_CASE("saturated and missing channels are masked within the named algorithm") {
  for (const Algorithm algorithm : kNamedAlgorithms) {
    for (const bool saturated : {false, true}) {
      Instrument instrument(3);
      const Compound analyte{1.5, bell(40, 15, 7)};
      Method method = method_for({analyte}, algorithm);
      method.signal.saturation = 12;
      const std::vector<resolve::Sample> standards = standards_for(instrument, {analyte});
      const double amount = saturated ? 13 : 6;
      Run run = instrument.inject({{analyte, amount}});
      for (std::size_t scan = 0; scan < run.scans() && !saturated; ++scan)
        run.intensity[40 * scan + 15] = kNoValue;
      const Trial trial(method, standards, run);
      CAPTURE(name_of(algorithm));
      CAPTURE(saturated);
      CHECK(trial.peak.algorithm == name_of(algorithm));
      CHECK(trial.peak.reason.find("masked") != std::string::npos);
      CHECK(trial.peak.saturated == saturated);
      CHECK(std::abs(trial.amount() / amount - 1) < 0.03);
    }
  }
}

TEST_CASE("a named algorithm calibrates without the standards that are saturated") {
  for (const Algorithm algorithm : kNamedAlgorithms) {
    Instrument instrument(3);
    const Compound analyte{1.5, bell(40, 15, 7)};
    Method method = method_for({analyte}, algorithm);
    method.signal.saturation = 8;
    const Result result = results_of(method, standards_for(instrument, {analyte}),
                                     {instrument.inject({{analyte, 3}})})[0][0];
    CAPTURE(name_of(algorithm));
    CHECK(result.concentration == doctest::Approx(3).epsilon(0.03));
  }
}

/// MCR-ALS apart from the engine, so that a test can change what `auto` hands to it.
struct HandOver {
  HandOver() {
    std::vector<resolve::NamedAlgorithm::Reference> references;
    for (const resolve::Findings& found : automatic.take_standards()) {
      const std::size_t r = references.size();
      const Peak& peak = standard_peaks.emplace_back(1, found[0].peak).front();
      references.push_back(
          {{found[0].parts.value(), standards.runs[r].levels, peak.area, false, r}});
    }
    named = std::make_unique<resolve::NamedAlgorithm>(method.analytes[0], automatic.regions()[0], 0,
                                                      standards.grid, references);
  }

  Peak measured(Peak peak) const {
    named->measure(peak, sample.parts.value(), 0, {});
    return peak;
  }

  Instrument instrument{2};
  Compound analyte{1.5, bell(40, 10, 5)};
  Method method = method_for({analyte}, Algorithm::mcr_als);
  resolve::Standards standards =
      resolve::load_standards(method, standards_for(instrument, {analyte}), {});
  resolve::AutomaticResolver automatic{method, standards.runs, standards.grid, {}};
  resolve::Finding sample =
      automatic.resolve(std::vector{unknown(instrument.inject({{analyte, 5}}))}, {})[0][0];
  std::vector<Peaks> standard_peaks;
  std::unique_ptr<resolve::NamedAlgorithm> named;
};

TEST_CASE("where the shape fit has failed, a named algorithm still gives an area, for review") {
  const HandOver given;
  const Peak peak = given.measured({.outcome = Outcome::failed});
  CHECK(peak.area == doctest::Approx(given.sample.peak.area).epsilon(0.03));
  CHECK(peak.outcome == Outcome::unconverged);
  CHECK(peak.reason.find("the shape fit failed") != std::string::npos);
}

TEST_CASE("an area that agrees with `auto` is doubted if the standards' areas do not") {
  HandOver given;
  given.named->compare_standards(given.standard_peaks);
  CHECK(given.measured(given.sample.peak).outcome == Outcome::resolved);
  for (Peaks& peaks : given.standard_peaks) peaks[0].area *= 0.8;
  given.named->compare_standards(given.standard_peaks);
  CHECK(given.measured(given.sample.peak).outcome == Outcome::unconverged);
}

TEST_CASE("a peak that narrows with its load is measured by PARAFAC2, and doubted by PARAFAC") {
  Instrument instrument(4);
  instrument.noise = 0.005;
  const auto inject = [&](double level) {
    const double sigma = 0.09 - 0.005 * level;
    return instrument.inject({{{1.5, bell(40, 15, 7), sigma}, level * 0.05 / sigma}});
  };
  std::vector<resolve::Sample> standards;
  for (const double level : {1.0, 2.0, 4.0, 6.0, 8.0, 10.0})
    standards.push_back(standard(inject(level), {{"A", level}}));
  const Run run = inject(3);
  const auto trial_of = [&](Algorithm algorithm) {
    return Trial(method_for({{1.5}}, algorithm), standards, run);
  };
  for (const Algorithm algorithm : {Algorithm::parafac2, Algorithm::mcr_als, Algorithm::sbc}) {
    const Trial trial = trial_of(algorithm);
    CAPTURE(name_of(algorithm));
    CHECK(trial.peak.outcome == Outcome::resolved);
    CHECK(std::abs(trial.amount() - 3) < 0.1);
  }
  const Peak doubted = trial_of(Algorithm::parafac).peak;
  CHECK(doubted.outcome == Outcome::unconverged);
  CHECK(doubted.reason.starts_with("the assumptions of parafac do not hold"));
}

TEST_CASE("a named algorithm passes the same tests of admission, identity and absence") {
  for (const Algorithm algorithm : kNamedAlgorithms) {
    Night night;
    night.method = method_for({night.a, night.b}, algorithm);
    Run dead = night.instrument.inject({});
    std::ranges::fill(dead.intensity, 1.0);
    const std::vector<Results> results =
        results_of(night.method, night.standards,
                   {night.instrument.inject({{night.b, 5}}), dead,
                    night.instrument.inject({{{1, bell(40, 17, 5)}, 6}, {night.b, 5}})});
    CAPTURE(name_of(algorithm));
    CHECK(results[0][0].qualifier == Qualifier::not_detected);
    CHECK(results[0][0].status == Status::ok);
    CHECK(results[1][0].has(FlagKind::not_measured));
    CHECK(
        (results[2][0].status != Status::ok || results[2][0].qualifier == Qualifier::not_detected));
  }
}

TEST_CASE("the band of feasible solutions is shut by a selective channel and a selective time") {
  const Vector time = Vector::LinSpaced(60, 0, 59);
  const Matrix profiles = 1000 * numeric::beside(bell(60, 26, 3), bell(60, 31, 3));
  const double area = numeric::trapezoid_weights(time).dot(profiles.col(0));
  const Matrix apart = numeric::beside(bell(40, 10, 4), bell(40, 28, 4));
  const Interval shut = resolve::feasible_band({time, profiles, apart, 1}, 0);
  CHECK(shut.high - shut.low < 0.05 * area);

  // The interferent's spectrum holds 0.3 of the analyte's, which it could give up.
  const Matrix mixed = numeric::beside(apart.col(0), apart.col(1) + 0.3 * apart.col(0));
  const Interval open = resolve::feasible_band({time, profiles, mixed, 1}, 0);
  CHECK(open.high / area == doctest::Approx(0.3).epsilon(0.02));
}

TEST_CASE("MCR-ALS without the shape constraint widens its interval to that band") {
  Instrument instrument(5);
  const Compound analyte{1.5, bell(40, 12, 5)};
  const std::vector<resolve::Sample> standards = standards_for(instrument, {analyte});
  const Run run =
      instrument.inject({{analyte, 5}, {{1.58, bell(40, 26, 5) + 0.4 * analyte.spectrum}, 5}});
  Method method = method_for({analyte}, Algorithm::mcr_als);
  const Trial shaped(method, standards, run);
  method.analytes[0].resolve.peak_shape = false;
  const Trial free(method, standards, run);
  CHECK(1.96 * total_sd(shaped.peak) / shaped.per_level < 0.7);
  CHECK(1.96 * total_sd(free.peak) / free.per_level > 1.4);
  CHECK(std::abs(free.amount() - 5) < 1.96 * total_sd(free.peak) / free.per_level);
}

TEST_CASE("a result's model gives back its data, and asking for it changes no number") {
  for (const Algorithm algorithm : {Algorithm::automatic, Algorithm::mcr_als, Algorithm::parafac,
                                    Algorithm::parafac2, Algorithm::u_pls, Algorithm::sbc}) {
    Instrument instrument(6);
    const Compound analyte{1.5, bell(40, 10, 5)};
    const Method method = method_for({analyte}, algorithm);
    const std::vector<resolve::Sample> standards = standards_for(instrument, {analyte});
    const Run run = instrument.inject({{analyte, 5}, {{1.6, bell(40, 27, 5)}, 7}});
    const Peak plain = Trial(method, standards, run).peak;
    const Peak peak = Trial(method, standards, run, {.modelled_analyte = 0}).peak;
    CAPTURE(name_of(algorithm));
    CHECK(!plain.model);
    CHECK(peak.area == plain.area);
    REQUIRE(peak.model);
    REQUIRE(peak.model->runs.size() == standards.size() + 1);
    const Matrix spectra = matrix_of(peak.model->spectra);
    CHECK(congruence(spectra.col(0), analyte.spectrum) > 0.999);
    for (const FactorModel::Slab& slab : peak.model->runs) {
      const Matrix data = matrix_of(slab.data);
      CHECK((data - matrix_of(slab.profiles) * spectra.transpose()).norm() < 0.17 * data.norm());
    }
  }
}

TEST_CASE("a library spectrum has every ion, also those that the fit left out") {
  Instrument instrument(7, 60);
  const Compound analyte{1.5, bell(60, 8, 1) + 0.5 * bell(60, 20, 1) + 0.2 * bell(60, 50, 1)};
  const Compound other{1.6, bell(60, 20, 1) + 0.7 * bell(60, 35, 1)};
  Method method = method_for({analyte});
  method.signal.channels = Interval{300, 380};
  const Run run = instrument.inject({{analyte, 8}, {other, 8}});
  const Peak peak = Trial(method, standards_for(instrument, {analyte}), run).peak;

  const auto spectra = resolve::library_spectra(run, peak.evidence);
  REQUIRE(spectra.size() == 2);
  CHECK(spectra[0].is_analyte);
  CHECK(std::abs(spectra[0].ions[50].second - 0.2) < 0.02);
  CHECK(spectra[0].ions[35].second < 0.02);
  CHECK(std::abs(spectra[1].ions[35].second - 0.7) < 0.05);
  CHECK(std::abs(spectra[1].apex_min - 1.6) < 0.05);
}

}  // namespace
}  // namespace coelute::simulated
