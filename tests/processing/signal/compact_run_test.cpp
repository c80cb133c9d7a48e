#include "processing/signal/compact_run.hpp"

#include <doctest/doctest.h>

#include "tests/support/simulated_study.hpp"

namespace coelute::simulated {
namespace {

TEST_CASE("any stretch of a trace reads back as it was, whatever fills most of it") {
  numeric::Random random(3);
  for (int trial = 0; trial < 60; ++trial) {
    CAPTURE(trial);
    const double filler = trial % 2 == 0 ? 0 : kNoValue;
    const double share = random.uniform();
    const double scale = std::pow(10, 60 * random.normal());
    Vector values(200);
    for (double& value : values)
      value = random.uniform() < share ? filler : scale * random.normal();
    const auto first = static_cast<Index>(100 * random.uniform());
    Vector read = Vector::Zero(90);
    signal::Trace(values).add_to(read, first, 2);
    const Eigen::ArrayXd expected = 2 * values.segment(first, read.size());
    CHECK((read.array().isNaN() == expected.isNaN()).all());
    CHECK(((read.array() - expected).abs() > 1e-6 * expected.abs()).count() == 0);
  }
}

TEST_CASE("a high baseline costs a trace no precision") {
  const Vector peak = bell(100, 50, 5);
  Vector read = Vector::Zero(100);
  signal::Trace(Vector(peak.array() + 1e9)).add_to(read, 0, 1);
  CHECK((read.array() - 1e9 - peak.array()).abs().maxCoeff() < 1e-6);
}

TEST_CASE("a mass spectrum that is mostly zero takes little room, and loses nothing") {
  Run run = Instrument(5, 300).inject({});
  numeric::Random random(5);
  for (double& cell : run.intensity) cell = random.uniform() < 0.1 ? std::round(100 * cell) : 0;
  const signal::CompactRun compact(run, Detector::ms, {});
  CHECK(compact.is_full_scan());
  CHECK(compact.bytes() < run.intensity.size() * sizeof(double) / 4);
  CHECK(compact.total().sum() == numeric::to_vector(run.intensity).sum());
}

TEST_CASE("a very large run is thinned only as far as its narrowest peak allows") {
  Instrument instrument(6, 130);
  instrument.step_min = 3.0 / 18'000;
  instrument.width_sd = 0;
  const Compound wide{1, bell(130, 40, 20)};
  const Compound narrow{2, bell(130, 80, 20), 5 * instrument.step_min};
  const Run run = instrument.inject({{wide, 50}});
  const Run thinned = run_of(unknown(run));
  CHECK(thinned.scans() <= run.scans() / 4);
  CHECK(numeric::to_vector(thinned.intensity).mean() ==
        doctest::Approx(numeric::to_vector(run.intensity).mean()).epsilon(1e-4));
  CHECK(run_of(unknown(instrument.inject({{wide, 50}, {narrow, 50}}))).scans() == run.scans());
}

}  // namespace
}  // namespace coelute::simulated
