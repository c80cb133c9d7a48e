#include <doctest/doctest.h>

#include <fstream>
#include <iterator>
#include <ostream>

#include "tests/support/near.hpp"
#include "tests/support/peak_bench.hpp"

using namespace coelute;
using namespace coelute::qc;

namespace {

/// A calibrated night, from 5 to 100, with an opening blank and check.
struct Night : PeakBench {
  Night() {
    add_to_every_vial("SUR", AnalyteKind::surrogate, 40);
    add_to_every_vial("IS", AnalyteKind::internal_standard, 50);
    standards();
    blank();
    check();
  }
  QcLimits& limits() { return method.analytes[0].qc; }
  static constexpr std::size_t kSurrogate = 2;
  static constexpr std::size_t kInternal = 3;
};

}  // namespace

TEST_CASE_FIXTURE(Night, "a sound night raises no flag at all") {
  relative_sd = 0.01;
  for (const double level : {0, 7, 60, 105}) unknown(level);
  check();
  run();
  for (const Results& row : results) {
    for (const Result& found : row) CHECK(found.flags.empty());
  }
}

TEST_CASE_FIXTURE(Night, "a run that is not there has rows, without numbers") {
  const auto sample = unknown(30);
  quantify::Measurement& listed = sequence.injections[sample];
  listed.problem = "line 3: not a number";
  const auto fault_when = [&](quantify::RunState state, bool ended) {
    listed.state = state;
    sequence.ended = ended;
    run();
    CHECK(std::isnan(result(sample).concentration));
    CHECK(result(sample).algorithm == "auto");
    return faults(sample);
  };
  CHECK(fault_when(quantify::RunState::pending, false) == "pending");
  CHECK(fault_when(quantify::RunState::pending, true) == "missing_run");
  CHECK(fault_when(quantify::RunState::missing, false) == "missing_run");
  CHECK(fault_when(quantify::RunState::set_aside, true) == "run_set_aside");
  CHECK(fault_when(quantify::RunState::unreadable, true) == "unreadable_run");
  CHECK(result(sample).flags[0].advice.find("line 3") != std::string::npos);
}

TEST_CASE_FIXTURE(Night, "a truncated run taints all its results") {
  const auto sample = unknown(30);
  peak(sample, kInternal) = {.outcome = Outcome::not_covered, .truncated = true};
  run();
  CHECK(faults(sample, 0) == "truncated_run");
  CHECK(faults(sample, 1) == "truncated_run");
}

TEST_CASE_FIXTURE(Night, "a fault of one peak leaves the other analyte alone") {
  const auto sample = unknown(30);
  Peak& own = peak(sample);
  std::string expected = "unresolved";
  SUBCASE("no area") { own = {.outcome = Outcome::out_of_time}; }
  SUBCASE("not converged") { own.outcome = Outcome::unconverged; }
  SUBCASE("ambiguous") { own.ambiguity_sd = 0.15 * own.area; }
  SUBCASE("misshapen") { own.shape_misfit_pct = 25; }
  SUBCASE("too wide") { own.width_ratio = 2; }
  SUBCASE("another spectrum") { own.spectral_match = 0.8, expected = "identity"; }
  SUBCASE("other ion ratios") { own.ion_ratio_deviation_pct = 45, expected = "identity"; }
  SUBCASE("two widths late") { own.retention_shift_min = 0.2, expected = "retention_shift"; }
  SUBCASE("one width early") { own.retention_shift_min = -0.1, expected = ""; }
  SUBCASE("saturated") { own.saturated = true, expected = "saturation"; }
  SUBCASE("over the range") { own.area *= 3.8, expected = "above_range"; }
  run();
  CHECK(faults(sample) == expected);
  CHECK(faults(sample, 1).empty());
}

TEST_CASE_FIXTURE(Night, "an absent analyte is not judged by its shape, but may be hidden") {
  const auto absent = unknown(0);
  peak(absent).spectral_match = 0.1;
  peak(absent).retention_shift_min = 0.4;
  peak(absent).width_ratio = 3;
  const auto hidden = unknown(0);
  peak(hidden).ambiguity_sd = 10 * kAreaPerUnit;
  run();
  CHECK(faults(absent).empty());
  CHECK(result(absent).qualifier == Qualifier::not_detected);
  CHECK(faults(hidden) == "unresolved");
}

TEST_CASE_FIXTURE(Night, "the internal standard speaks for the analytes that use it") {
  const auto sample = unknown(30);
  Peak& added_peak = peak(sample, kInternal);
  FlagKind expected = FlagKind::internal_standard;
  SUBCASE("low") { added_peak.area *= 0.4; }
  SUBCASE("absent") { added_peak.area = 0; }
  SUBCASE("impure") { added_peak.spectral_match = 0.7; }
  SUBCASE("shifted") { added_peak.retention_shift_min = 0.3, expected = FlagKind::retention_shift; }
  run();
  CHECK(result(sample, 0).has(expected));
  CHECK(result(sample, 1).has(expected));
}

TEST_CASE_FIXTURE(Night, "a blank needs no internal standard or surrogate") {
  added.clear();
  const auto solvent = blank(20);
  run();
  CHECK(result(solvent).concentration == near(20, 1e-9));
  for (std::size_t analyte = 1; analyte < 4; ++analyte) CHECK(faults(solvent, analyte).empty());
}

TEST_CASE("without an internal standard, the peaks found tell of a shifted run") {
  PeakBench bench;
  bench.standards();
  const auto sample = bench.unknown(0, 50);
  bench.peak(sample, 1).retention_shift_min = 0.3;
  bench.run();
  CHECK(bench.faults(sample, 0) == "retention_shift");
}

TEST_CASE_FIXTURE(Night, "a lost surrogate flags the targets, with its value and limit") {
  const auto sample = inject(Role::unknown, {{"A", 30}, {"B", 0}, {"SUR", 12}});
  run();
  CHECK(faults(sample, 1) == "surrogate_recovery");
  CHECK(faults(sample, kInternal).empty());
  REQUIRE(faults(sample) == "surrogate_recovery");
  CHECK(result(sample).flags[0].value == near(30, 1e-9));
  CHECK(result(sample).flags[0].limit == 70);
}

TEST_CASE_FIXTURE(Night, "a failed check revises the samples on both sides, as far as a pass") {
  const auto safe = unknown(30);
  check();
  const auto before = unknown(30);
  sequence.ended = false;
  run();
  CHECK(faults(before).empty());

  const auto failed = check(35);
  const auto after = unknown(30);
  check();
  const auto recovered = unknown(30);
  sequence.ended = true;
  run();
  CHECK(faults(safe).empty());
  CHECK(faults(before) == "bracket_failed");
  CHECK(faults(before, 1).empty());
  CHECK(faults(failed) == "check_failed");
  CHECK(faults(after) == "bracket_failed");
  CHECK(faults(recovered).empty());
  CHECK(result(recovered).has(FlagKind::unbracketed));
}

TEST_CASE_FIXTURE(Night, "a closing check that is lost or required is missed") {
  const auto sample = unknown(30);
  SUBCASE("lost") { sequence.injections[check()].state = quantify::RunState::missing; }
  SUBCASE("required") { limits().require_closing_check = true; }
  run();
  CHECK(faults(sample) == "unbracketed");
}

TEST_CASE_FIXTURE(Night, "a contaminated blank doubts only the samples for which it matters") {
  const auto earlier = unknown(20);
  blank();
  const auto before = unknown(20);
  const auto dirty = blank(4);
  const auto low = unknown(20);
  const auto high = unknown(60);
  const auto absent = unknown(0);
  blank();
  const auto later = unknown(20);
  run();
  for (const auto position : {before, dirty, low}) CHECK(faults(position) == "blank_contaminated");
  for (const auto position : {earlier, high, absent, later}) CHECK(faults(position).empty());
  CHECK(faults(low, 1).empty());
}

TEST_CASE_FIXTURE(Night, "a trace in a blank condemns nothing, unless the reporting limit is low") {
  const auto trace = blank(0.9);
  const auto sample = unknown(6);
  run();
  CHECK(faults(trace).empty());
  CHECK(faults(sample).empty());
  limits().reporting_limit = 1;
  run();
  CHECK(result(trace).has(FlagKind::blank_contaminated));
}

TEST_CASE_FIXTURE(Night, "carry-over is suspected after an over-range injection") {
  unknown(4000);
  const auto small = unknown(9);
  unknown(150);
  const auto large = unknown(60);
  unknown(4000);
  const auto absent = unknown(0);
  run();
  CHECK(faults(small) == "carryover");
  CHECK(faults(small, 1).empty());
  CHECK(faults(large).empty());
  CHECK(faults(absent).empty());
}

TEST_CASE_FIXTURE(Night, "carry-over that a blank shows is applied within the range too") {
  unknown(100);
  const auto shown = blank(3);
  const auto far = unknown(10);
  unknown(100);
  const auto next = unknown(10);
  run();
  CHECK(result(shown).has(FlagKind::carryover));
  CHECK(faults(far).empty());
  CHECK(faults(next) == "carryover");
}

TEST_CASE_FIXTURE(Night, "a spike is judged against its parent, at its own dilution") {
  const auto parent = unknown(20, 20);
  row(parent).factor = 2;
  const auto spike = inject(Role::spike, {{"A", 40 + 15}, {"B", 40 + 30}}, {{"A", 30}, {"B", 30}},
                            row(parent).sample);
  run();
  CHECK(result(spike).recovery_pct == near(50, 1e-9));
  CHECK(faults(spike) == "spike_recovery");
  CHECK(faults(parent) == "spike_recovery");
  CHECK(result(spike, 1).recovery_pct == near(100, 1e-9));
  CHECK(faults(parent, 1).empty());
}

TEST_CASE_FIXTURE(Night, "duplicates must agree, unless both are near nothing") {
  const auto parent = unknown(40, 0.5);
  const auto duplicate = inject(Role::duplicate, {{"A", 60}, {"B", 1}}, {}, row(parent).sample);
  run();
  CHECK(result(duplicate).difference_pct == near(40, 1e-9));
  CHECK(faults(duplicate) == "duplicate_difference");
  CHECK(faults(parent) == "duplicate_difference");
  CHECK(faults(parent, 1).empty());
}

TEST_CASE_FIXTURE(Night, "a parent or level that the list lacks is named") {
  const auto orphan = inject(Role::addition, {{"A", 30}}, {{"A", 10}}, "nobody");
  const auto unstated = inject(Role::check, {{"A", 30}});
  run();
  CHECK(faults(orphan) == "missing_parent unbracketed");
  CHECK(faults(unstated) == "missing_level");
}

TEST_CASE_FIXTURE(Night, "an old set has expired") {
  method.sets.max_age_days = 7;
  const auto fresh = unknown(30);
  const auto stale = unknown(30);
  sequence.injections[fresh].set_age_days = 6.9;
  sequence.injections[stale].set_age_days = 7.1;
  run();
  CHECK(faults(fresh).empty());
  CHECK(faults(stale) == "calibration_expired");
}

TEST_CASE("a rejected internal standard or surrogate takes the vial's analytes with it") {
  PeakBench bench;
  bench.add_to_every_vial("IS", AnalyteKind::internal_standard, 20);
  bench.add_to_every_vial("S", AnalyteKind::surrogate, 20);
  bench.standards();
  const std::size_t first = bench.unknown(30), second = bench.unknown(30),
                    third = bench.unknown(30);
  bench.sequence.injections[first].rejected = {"IS"};
  bench.sequence.injections[second].rejected = {"S"};
  bench.run();
  CHECK(bench.faults(first) == "internal_standard");
  CHECK(bench.result(first, 1).status == Status::rejected);
  CHECK(bench.faults(second) == "surrogate_recovery");
  CHECK(bench.faults(third).empty());
}

TEST_CASE("an addition that is rejected, or whose run is in doubt, puts its sample in doubt") {
  PeakBench bench;
  bench.standards();
  const std::size_t sample = bench.unknown(20);
  const std::string parent = bench.row(sample).sample;
  bench.inject(Role::addition, {{"A", 40}}, {{"A", 20}}, parent);
  const std::size_t last = bench.inject(Role::addition, {{"A", 60}}, {{"A", 40}}, parent);
  bench.run();
  CHECK(bench.faults(sample).empty());
  bench.sequence.injections[last].rejected = {"A"};
  bench.run();
  CHECK(bench.faults(sample) == "addition_failed");
  bench.sequence.injections[last].rejected.clear();
  bench.sequence.injections[last].provenance = Flag{FlagKind::run_changed};
  bench.run();
  CHECK(bench.faults(sample) == "addition_failed");
}

TEST_CASE("each Westgard rule is found, across sequences") {
  const auto advice_for = [](const std::vector<double>& earlier,
                             const std::vector<double>& tonight) {
    PeakBench bench;
    bench.method.analytes[0].qc.control_sd_pct = 2;
    bench.standards();
    for (const double z : earlier) bench.sequence.earlier_checks.push_back({"A", 50, 100 + 2 * z});
    std::size_t last = 0;
    for (const double z : tonight) last = bench.check(50 + z);
    bench.run();
    const Flag* flag = bench.result(last).find(FlagKind::westgard);
    return flag ? flag->advice.substr(flag->advice.find("rule ") + 5, 4) + " " + bench.faults(last)
                : "";
  };
  CHECK(advice_for({0.5, -1}, {1.5}).empty());
  CHECK(advice_for({}, {2.5}) == "1-2s ");
  CHECK(advice_for({}, {-3.2}) == "1-3s westgard");
  CHECK(advice_for({2.2}, {2.3}) == "2-2s westgard");
  CHECK(advice_for({}, {-2.2, 2.3}) == "R-4s westgard");
  CHECK(advice_for({-2.2}, {2.3}) == "1-2s ");
  CHECK(advice_for({1.2, 1.1}, {1.5, 1.3}) == "4-1s westgard");
  CHECK(advice_for(std::vector(9, -0.4), {-0.2}) == "10x  westgard");
}

TEST_CASE("Westgard's rules also hold within one level, and R-4s between any two checks") {
  // Every other earlier check is of another level, and lies on the other side of the mean.
  const auto rule_for = [](std::size_t count, double z, const std::vector<double>& tonight) {
    PeakBench bench;
    bench.method.analytes[0].qc.control_sd_pct = 2;
    bench.standards();
    for (std::size_t i = 0; i < count; ++i) {
      bench.sequence.earlier_checks.push_back({"A", 50, 100 + 2 * z});
      bench.sequence.earlier_checks.push_back({"A", 20, 99});
    }
    std::size_t last = 0;
    for (const double score : tonight) last = bench.check(50 + score);
    bench.run();
    const Flag* flag = bench.result(last).find(FlagKind::westgard);
    return flag ? flag->advice.substr(flag->advice.find("rule ") + 5, 4) : "";
  };
  CHECK(rule_for(1, 2.4, {2.4}) == "2-2s");
  CHECK(rule_for(2, 1.3, {1.3}).empty());
  CHECK(rule_for(3, 1.3, {1.3}) == "4-1s");
  CHECK(rule_for(8, 0.5, {0.5}).empty());
  CHECK(rule_for(9, 0.5, {0.5}) == "10x ");
  CHECK(rule_for(0, 0, {-2.5, 0.2, 2.5}) == "R-4s");
}

TEST_CASE("control limits are learned from twenty earlier checks") {
  PeakBench bench;
  bench.standards();
  const auto slight = bench.check(52);
  const auto gross = bench.check(56);
  for (int i = 0; i < 19; ++i)
    bench.sequence.earlier_checks.push_back({"A", 50, i % 2 ? 99.0 : 101});
  bench.run();
  CHECK(std::isnan(bench.result(gross).z_score));
  bench.sequence.earlier_checks.push_back({"A", 50, 99});
  bench.run();
  CHECK(bench.result(slight).z_score == near(3.9, 0.01));
  CHECK(bench.result(slight).has(FlagKind::westgard));
  CHECK(bench.faults(slight).empty());
  CHECK(bench.faults(gross) == "westgard");
}

TEST_CASE("the manual's table has a row for every flag") {
  std::ifstream file(COELUTE_SOURCE_DIR "/docs/flags.md");
  const std::string manual(std::istreambuf_iterator<char>(file), {});
  CHECK(name_of(FlagKind::part_flagged) == kNames<FlagKind>.back());
  for (const std::string_view name : kNames<FlagKind>) {
    INFO(name);
    CHECK(manual.find(fmt::format("\n| `{}` |", name)) != std::string::npos);
  }
}
