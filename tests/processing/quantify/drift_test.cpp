#include <doctest/doctest.h>

#include "tests/support/peak_bench.hpp"

namespace coelute {
namespace {

/// Six standards, then three times two samples at 30 and a closing vial of `role` at 50. The
/// sensitivity falls by 1 % with each injection. Returns the last sample's position.
std::size_t inject_drifting_night(PeakBench& bench, Role role) {
  const auto inject = [&](Role kind, double level) {
    bench.sensitivity -= 0.01;
    const PeakBench::Levels levels{{"A", level}, {"B", level}};
    return bench.inject(kind, levels, kind == Role::unknown ? PeakBench::Levels{} : levels);
  };
  bench.relative_sd = 0.003;
  for (const double level : {5.0, 10.0, 25.0, 50.0, 75.0, 100.0}) inject(Role::standard, level);
  std::size_t last = 0;
  for (int bracket = 0; bracket < 3; ++bracket) {
    inject(Role::unknown, 30);
    last = inject(Role::unknown, 30);
    inject(role, 50);
  }
  return last;
}

TEST_CASE("drift that standards show is corrected, unless the method says otherwise") {
  for (const DriftModel model : {DriftModel::automatic, DriftModel::bracket, DriftModel::none}) {
    CAPTURE(name_of(model));
    PeakBench bench;
    bench.method.analytes[0].curve.drift = model;
    const std::size_t sample = inject_drifting_night(bench, Role::standard);
    bench.run();
    const bool corrected = model != DriftModel::none;
    CHECK((std::abs(bench.result(sample).concentration / 30 - 1) < 0.025) == corrected);
    CHECK(bench.result(sample).has(FlagKind::drift) == corrected);
  }
}

TEST_CASE("drift that checks show enters the interval, and leaves the number alone") {
  PeakBench bench;
  const std::size_t sample = inject_drifting_night(bench, Role::check);
  bench.run();
  CHECK(bench.result(sample).concentration < 28);
  CHECK(bench.result(sample).ci_high > 30);
  CHECK(bench.result(sample).has(FlagKind::drift));
}

TEST_CASE("a lowest standard that is lost in its baseline raises the LOQ, and the curve stands") {
  PeakBench bench;
  bench.standards({1, 10, 50, 100});
  bench.peak(0).area *= 3;
  const std::size_t low = bench.unknown(7);
  const std::size_t high = bench.unknown(60);
  bench.run();
  CHECK(bench.result(low).qualifier == Qualifier::below_loq);
  CHECK(bench.result(high).status == Status::ok);
  CHECK(std::abs(bench.result(high).concentration - 60) < 0.5);
}

}  // namespace
}  // namespace coelute
