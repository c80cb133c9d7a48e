// Sends random, ugly sequences through resolving, calibration and QC. Nothing may throw, hang or
// give NaN. For a long run, set COELUTE_UGLY_SEEDS to a range such as 1000-2000.

#include <doctest/doctest.h>

#include <cstdlib>
#include <regex>
#include <sstream>

#include "processing/numeric/checks.hpp"
#include "processing/qc/checked_results.hpp"
#include "tests/support/ugly_sequence.hpp"

namespace coelute {
namespace {

using simulated::UglySequence;

/// How much came of the sequences, so that a product which refuses everything does not pass.
struct Tally {
  int results = 0;
  int numbers = 0;
};

void check_text(const std::string& text) {
  static const std::regex not_a_number(R"(\b(nan|inf)\b)");
  CAPTURE(text);
  CHECK(text.find(numeric::kInternalError) == std::string::npos);
  if (text.find("nan") != std::string::npos || text.find("inf") != std::string::npos) {
    CHECK_FALSE(std::regex_search(text, not_a_number));
  }
}

void check_peak(const Peak& peak) {
  CHECK_FALSE(peak.reason.empty());
  check_text(peak.reason);
  CHECK(std::isfinite(peak.area) == peak.has_area());
  if (!peak.has_area()) return;
  for (const double sd : {peak.area_sd, peak.ambiguity_sd, peak.blank_sd}) {
    CHECK((std::isfinite(sd) && sd >= 0));
  }
  for (const auto* trace : {&peak.evidence.measured, &peak.evidence.analyte.profile}) {
    CHECK(trace->size() == peak.evidence.axis.size());
    CHECK(std::ranges::all_of(*trace, [](float value) { return std::isfinite(value); }));
  }
}

/// A result has a number with its interval and limits, or else a flag that says why it has none.
void check_result(const Result& result, const quantify::AnalyteCalibration& curve) {
  for (const Flag& flag : result.flags) {
    CHECK_FALSE(flag.advice.empty());
    check_text(flag.advice);
  }
  if (std::isnan(result.concentration)) {
    // An internal standard with no stated level has a recovery, and no concentration.
    if (!curve.relative) CHECK(result.status != Status::ok);
    return;
  }
  for (const double figure : {result.concentration, result.ci_low, result.ci_high, result.lod}) {
    CHECK(std::isfinite(figure));
  }
  CHECK((result.ci_low <= result.concentration && result.concentration <= result.ci_high));
  CHECK(result.lod >= 0);
  // Under ISO 11843 a curve that never gets precise enough has no LOQ.
  if (result.limit_definition != LimitDefinition::iso_11843) CHECK(std::isfinite(result.loq));
}

bool is_reference(const resolve::Sample& sample) {
  const Role role = sample.injection.role;
  return role == Role::standard || role == Role::blank || role == Role::matrix_blank;
}

/// Takes the steps that the daemon's pipeline takes.
void process(const UglySequence& ugly, Tally& tally) {
  std::vector<resolve::Sample> references;
  std::vector<resolve::Sample> others;
  for (const auto& sample : ugly.samples)
    (is_reference(sample) ? references : others).push_back(sample);
  const resolve::Resolver resolver(ugly.method, references);
  const std::vector<Peaks> other_peaks = resolver.resolve(others);

  std::vector<quantify::Standard> standards;
  quantify::MeasuredSequence sequence{.ended = true, .own_set = "tonight"};
  for (const resolve::Sample& sample : ugly.samples) {
    const Peaks& peaks = is_reference(sample)
                             ? resolver.reference_peaks().at(standards.size())
                             : other_peaks.at(sequence.injections.size() - standards.size());
    REQUIRE(peaks.size() == ugly.method.analytes.size());
    std::ranges::for_each(peaks, check_peak);
    if (is_reference(sample)) standards.push_back({sample.injection, peaks, sample.set});
    sequence.injections.push_back({sample.injection, quantify::RunState::measured, "", peaks});
  }

  const quantify::Calibration curves = quantify::calibrate(ugly.method, standards);
  for (const Results& results : qc::checked_results(ugly.method, &curves, sequence)) {
    for (std::size_t a = 0; a < results.size(); ++a) {
      CAPTURE(a);
      check_result(results[a], curves.analytes[a]);
      ++tally.results;
      tally.numbers += std::isfinite(results[a].concentration) ? 1 : 0;
    }
  }
}

std::pair<int, int> seeds_to_try() {
  std::pair range(1, 100);
  if (const char* given = std::getenv("COELUTE_UGLY_SEEDS")) {
    char dash = 0;
    std::istringstream text(given);
    REQUIRE_MESSAGE((text >> range.first >> dash >> range.second), "give a range such as 1-500");
  }
  return range;
}

TEST_CASE("ugly sequences give a number or a reason for every result") {
  const auto [first, last] = seeds_to_try();
  Tally tally;
  for (int seed = first; seed <= last; ++seed) {
    CAPTURE(seed);
    CHECK_NOTHROW(process(UglySequence(seed), tally));
  }
  MESSAGE(tally.numbers << " of " << tally.results << " results have a number");
  if (last - first > 50) CHECK(tally.numbers > tally.results / 4);
}

TEST_CASE("an ugly sequence of 150 analytes gives a number or a reason for every result") {
  Tally tally;
  process(UglySequence(3, 150), tally);
  CHECK(tally.numbers > tally.results / 4);
}

}  // namespace
}  // namespace coelute
