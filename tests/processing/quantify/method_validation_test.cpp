#include "processing/quantify/method_validation.hpp"

#include <doctest/doctest.h>

#include <ostream>

#include "tests/support/near.hpp"
#include "tests/support/peak_bench.hpp"

using namespace coelute;
using namespace coelute::quantify;

TEST_CASE("validation compares days, and matrix with solvent") {
  PeakBench bench;
  for (const auto& [set, sensitivity] :
       std::map<std::string, double>{{"day-1", 0.6}, {"day-2", 0.66}, {"solvent", 1}}) {
    bench.sensitivity = sensitivity;
    bench.standards();
    bench.store_as(set);
  }
  const MethodValidation validation = validate_method(
      bench.method, {.standards = bench.stored,
                     .solvent_sets = {"solvent"},
                     .known = {{"A", Role::spike, {10, 8}}, {"A", Role::spike, {10, 9}}}});
  CHECK(validation.days == std::vector<std::string>{"day-1", "day-2"});
  const AnalyteValidation& first = validation.analytes.at(0);
  CHECK(first.weightings.size() == 8);
  CHECK(first.limits.size() == 5);
  CHECK(first.matrix_effects.at(0).effect_pct == near(-40, 1e-9));
  CHECK(first.matrix_effects.at(1).effect_pct == near(-34, 1e-9));

  REQUIRE(first.day_errors.size() == 4);
  CHECK(first.day_errors[0].error_pct[0] < 1e-9);
  CHECK(first.day_errors[0].error_pct[1] == near(10, 1e-9));
  CHECK(first.day_errors[2].error_pct[1] == near(4.8, 0.1));
  CHECK(first.day_errors[3].error_pct[1] == near(10, 1e-9));

  const Trueness& spikes = first.trueness.at(0);
  CHECK(spikes.pooled.mean_pct == near(85, 1e-12));
  CHECK(spikes.rep_pct == near(100 * std::sqrt(2.5) / (265.0 / 6), 1e-12));
  CHECK(validation.analytes.at(1).trueness.at(0).role == Role::standard);
}
