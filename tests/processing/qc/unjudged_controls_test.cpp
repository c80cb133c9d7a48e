// A control that cannot be judged, or a list with a slip in it, must not release its samples.

#include <doctest/doctest.h>

#include <ostream>

#include "tests/support/peak_bench.hpp"

using namespace coelute;
using namespace coelute::qc;

TEST_CASE_FIXTURE(PeakBench, "two levels that are far from proportional fail the calibration") {
  standards({1, 10});
  const auto sample = unknown(4, 4);
  run();
  CHECK(faults(sample).empty());
  row(1).known["A"] = 100;
  run();
  CHECK(result(sample).has(FlagKind::calibration_failed));
  CHECK(faults(sample, 1).empty());
}

TEST_CASE_FIXTURE(PeakBench, "a failed check doubts its stored calibration until one passes") {
  standards();
  store_as("monday");
  sequence.earlier_checks = {{"A", 50, 200, true, true}, {"B", 50, 200, true, false}};
  const auto before = unknown(30);
  check();
  const auto after = unknown(30);
  run();
  CHECK(faults(before) == "bracket_failed");
  CHECK(faults(before, 1).empty());
  CHECK(faults(after).empty());
}

TEST_CASE_FIXTURE(PeakBench, "a closing check without a level, or rejected, closes nothing") {
  standards();
  const auto sample = unknown(30);
  const auto closing = check();
  sequence.injections[closing].discarded = {"A"};
  run();
  CHECK(faults(sample) == "unbracketed");
  CHECK(faults(sample, 1).empty());
  row(closing).known.clear();
  run();
  CHECK(faults(sample, 1) == "unbracketed");
}

TEST_CASE_FIXTURE(PeakBench, "rejecting a failed check releases no sample") {
  standards();
  const auto sample = unknown(30);
  sequence.injections[check(20)].discarded = {"A"};
  check();
  run();
  CHECK(faults(sample) == "bracket_failed");
}

TEST_CASE_FIXTURE(PeakBench, "a check at level zero fails if it holds the analyte") {
  standards();
  const auto empty = inject(Role::check, {{"A", 20}}, {{"A", 0}, {"B", 0}});
  run();
  CHECK(faults(empty) == "check_failed");
  CHECK(faults(empty, 1).empty());
}

TEST_CASE_FIXTURE(PeakBench, "an addition without a level or a parent doubts its sample") {
  standards();
  const auto other = unknown(20);
  const auto sample = unknown(20);
  const auto addition = inject(Role::addition, {{"A", 40}}, {{"A", 20}}, "misspelt");
  run();
  CHECK(faults(sample) == "addition_failed");
  CHECK(faults(other).empty());
  row(addition).parent = row(other).sample;
  row(addition).known.clear();
  run();
  CHECK(faults(other) == "addition_failed");
  CHECK(faults(sample).empty());
}

TEST_CASE_FIXTURE(PeakBench, "a small spike that misses by far more than its size fails") {
  standards();
  const auto sample = unknown(80);
  const auto spike = inject(Role::spike, {{"A", 20}}, {{"A", 5}}, row(sample).sample);
  run();
  CHECK(faults(spike) == "spike_recovery");
}

TEST_CASE_FIXTURE(PeakBench,
                  "a level of the internal standard that no standard shares is not ignored") {
  add_to_every_vial("IS", AnalyteKind::internal_standard, 50);
  standards();
  const auto unstated = unknown(30);
  for (quantify::Measurement& listed : sequence.injections) listed.injection.known.erase("IS");
  const auto stated = unknown(30);
  run();
  CHECK(faults(unstated).empty());
  CHECK(faults(stated) == "internal_standard");
}

TEST_CASE_FIXTURE(PeakBench, "a surrogate with no level lets no sample pass") {
  add_to_every_vial("SUR", AnalyteKind::surrogate, 40);
  standards();
  const auto sample = unknown(30);
  for (quantify::Measurement& listed : sequence.injections) listed.injection.known.erase("SUR");
  run();
  CHECK(faults(sample) == "surrogate_recovery");
}

TEST_CASE_FIXTURE(PeakBench, "a lone blank after the top standard may be more than carry-over") {
  standards();
  blank(4);
  const auto high = unknown(60);
  const auto low = unknown(12);
  run();
  CHECK(faults(high).empty());
  CHECK(result(low).has(FlagKind::blank_contaminated));
  blank();
  run();
  CHECK_FALSE(result(low).has(FlagKind::blank_contaminated));
}

TEST_CASE_FIXTURE(PeakBench,
                  "a limit on a stored calibration's age is not met by having no dates") {
  method.sets.max_age_days = 7;
  standards();
  const auto same_night = unknown(30);
  run();
  CHECK(faults(same_night).empty());
  store_as("monday");
  sequence.own_set.clear();
  const auto later = unknown(30);
  run();
  CHECK(faults(later) == "calibration_expired");
}

TEST_CASE_FIXTURE(PeakBench, "a blank whose fit failed flags what was detected on either side") {
  standards();
  const auto before = unknown(30);
  const auto failed = blank();
  const auto absent = unknown(0);
  const auto after = unknown(30);
  blank();
  const auto later = unknown(30);
  peak(failed) = {.outcome = Outcome::failed, .reason = "the fit diverged"};
  run();
  CHECK(faults(before) == "blank_contaminated");
  CHECK(faults(after) == "blank_contaminated");
  CHECK(faults(absent).empty());
  CHECK(faults(later).empty());
  CHECK(faults(after, 1).empty());
}

TEST_CASE_FIXTURE(PeakBench, "a run whose fit failed may have carried over into the next") {
  standards();
  const auto failed = unknown(5000);
  const auto next = unknown(30);
  const auto later = unknown(30);
  peak(failed) = {.outcome = Outcome::failed, .reason = "the fit diverged"};
  run();
  CHECK(faults(next) == "carryover");
  CHECK(faults(next, 1).empty());
  CHECK(faults(later).empty());
}

TEST_CASE_FIXTURE(PeakBench, "an internal standard without a curve of its own passes nothing") {
  add_to_every_vial("IS", AnalyteKind::internal_standard, 50);
  standards();
  const auto sample = unknown(30);
  const auto empty = blank();
  row(empty).known.clear();
  peak(empty, 2).area = 0;
  run();
  REQUIRE(faults(sample).empty());
  calibration.analytes[2].usable = false;
  results = checked_results(method, &calibration, sequence);
  CHECK(faults(sample) == "internal_standard");
  CHECK(faults(empty) == "internal_standard");
}
