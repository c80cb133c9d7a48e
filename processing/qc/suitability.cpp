// System suitability, after USP <621>.

#include <fmt/format.h>

#include <map>

#include "processing/calibration/statistics.hpp"
#include "processing/qc/rules.hpp"

namespace coelute::qc {
namespace {

/// The suitability injections that have no sample between them, and the samples that follow.
struct SuitabilityTest {
  std::vector<quantify::Entry*> injections;
  std::vector<quantify::Entry*> samples;
};

/// Responses by stated level, since a test may hold several solutions.
using Replicates = std::map<double, std::vector<double>>;

Flag unsuitable(double value, double limit, const std::string& finding,
                FlagUnit unit = FlagUnit::none) {
  return {FlagKind::suitability_failed,
          Status::review,
          value,
          limit,
          finding + ": mend the cause, and inject the test and the samples again.",
          unit};
}

/// A row that states no level at all is taken to hold every analyte.
bool holds_analyte(const quantify::Series& series, const Injection& row) {
  return row.level(series.analyte.name) > 0 ||
         std::ranges::none_of(series.method.analytes, [&](const Analyte& analyte) {
           return analyte.kind == AnalyteKind::target && row.level(analyte.name);
         });
}

constexpr std::ptrdiff_t kLeastReplicates = 5;

/// Whether `entry` starts a whole test afresh: `test` is one already, something else has been
/// injected since, and as many injections of the same solution follow without a break.
bool starts_retest(const quantify::Series& series, const SuitabilityTest& test,
                   const quantify::Entry& entry) {
  const std::ptrdiff_t place = &entry - series.entries.data();
  if (std::ssize(test.injections) < kLeastReplicates || test.injections.back() + 1 == &entry ||
      place + kLeastReplicates > std::ssize(series.entries))
    return false;
  const Injection& earlier = test.injections.back()->run.injection;
  return std::all_of(&entry, &entry + kLeastReplicates, [&](const quantify::Entry& next) {
    return next.role() == Role::suitability && next.run.injection.known == earlier.known;
  });
}

/// The first has no injections if samples came before any.
std::vector<SuitabilityTest> tests_of(quantify::Series& series) {
  std::vector<SuitabilityTest> tests(1);
  bool any_sample = false;
  for (quantify::Entry& entry : series.entries) {
    if (entry.is_sample() && entry.has_value()) tests.back().samples.push_back(&entry);
    any_sample |= !tests.back().samples.empty();
    if (entry.role() != Role::suitability || !holds_analyte(series, entry.run.injection)) continue;
    if (!tests.back().samples.empty() ||
        (!any_sample && starts_retest(series, tests.back(), entry)))
      tests.emplace_back();
    tests.back().injections.push_back(&entry);
  }
  // A test that was repeated before any sample ran is judged by its repeats.
  std::vector<quantify::Entry*>& first = tests.front().injections;
  std::erase_if(first, [&](const quantify::Entry* entry) {
    return entry->run.superseded && entry != first.back();
  });
  return tests;
}

/// `peak` names it for the advice.
std::optional<Flag> judge_peak(const SuitabilityLimits& limits, const Result& result,
                               const std::string& peak) {
  if (std::isnan(result.in_vial) || result.qualifier == Qualifier::not_detected)
    return unsuitable(kNoValue, kNoValue, fmt::format("There is no peak of {}", peak));
  const auto fails = [&](std::string_view figure, double value, double limit,
                         FlagUnit unit = FlagUnit::none) {
    return unsuitable(
        value, limit,
        fmt::format("The {} of {} {}", figure, peak,
                    std::isnan(value) ? "could not be measured"
                                      : fmt::format("is {:.{}f}, against a limit of {:g}", value,
                                                    value < 100 ? 2 : 0, limit)),
        unit);
  };
  if (limits.min_plates && !(result.plates >= *limits.min_plates))
    return fails("plate count", result.plates, *limits.min_plates, FlagUnit::plates);
  if (limits.max_tailing && !(result.tailing <= *limits.max_tailing))
    return fails("tailing", result.tailing, *limits.max_tailing);
  // The first peak has none before it, and so no resolution.
  if (limits.min_resolution &&
      (result.resolution < *limits.min_resolution || std::isnan(result.plates)))
    return fails("resolution", result.resolution, *limits.min_resolution);
  // A tail that the standards lack may have been fitted as another compound, and so left out.
  if (const Flag* doubt = result.find(FlagKind::unresolved); doubt && doubt->severity != Status::ok)
    return unsuitable(kNoValue, kNoValue, fmt::format("The peak of {} is unresolved", peak));
  return std::nullopt;
}

/// An analyte is no better measured than its internal standard.
std::optional<Flag> judge_peaks(const quantify::Series& series, const quantify::Entry& entry) {
  const auto judge = [&](std::size_t index) {
    const Analyte& analyte = series.method.analytes[index];
    return judge_peak(
        analyte.qc.suitability, entry.siblings[index],
        fmt::format("{} in the suitability injection {}", analyte.name, entry.label()));
  };
  const auto divisor = quantify::internal_standard_of(series.method, series.analyte);
  if (auto flag = divisor ? judge(*divisor) : std::nullopt) return flag;
  return judge(series.index());
}

/// Without the correction for drift, which would hide what the test is there to show.
Replicates replicates_of(const SuitabilityTest& test) {
  Replicates replicates;
  for (const quantify::Entry* entry : test.injections) {
    if (!entry->has_value()) continue;
    const double ratio = entry->scale.volume_ratio;
    // Rounded, so that scaling by the volume and back gives the same level.
    const auto level = static_cast<float>(finite_or(entry->result.expected, 0) / ratio);
    replicates[level].push_back(entry->response.value * entry->drift / ratio);
  }
  return replicates;
}

std::optional<Flag> judge_scatter(double max_rsd_pct, const Replicates& replicates) {
  std::size_t most = 0;
  for (const auto& [level, responses] : replicates) {
    most = std::max(most, responses.size());
    const double rsd_pct = 100 * calibration::sd_of(responses) / calibration::mean_of(responses);
    if (!(rsd_pct > max_rsd_pct)) continue;
    return unsuitable(rsd_pct, max_rsd_pct,
                      fmt::format("{} suitability injections have an RSD of {:.2f} %, against a "
                                  "limit of {:g}",
                                  responses.size(), rsd_pct, max_rsd_pct),
                      FlagUnit::percent);
  }
  if (most < 2)
    return unsuitable(kNoValue, max_rsd_pct, "One suitability injection gives no RSD",
                      FlagUnit::percent);
  // USP <621> asks for five replicates up to a limit of 2.0 %, and for six above it.
  const std::size_t wanted = kLeastReplicates + (max_rsd_pct <= 2 ? 0 : 1);
  if (most >= wanted) return std::nullopt;
  return Flag{FlagKind::suitability_failed,
              Status::ok,
              static_cast<double>(most),
              static_cast<double>(wanted),
              fmt::format("The RSD passes, but rests on {} injections where USP <621> asks for {}: "
                          "inject more next time.",
                          most, wanted),
              FlagUnit::injections};
}

/// `so_far` holds the responses of the earlier tests that passed. Each later injection joins them,
/// as a bracketing standard does.
std::optional<Flag> judge_test(const quantify::Series& series, const SuitabilityTest& test,
                               Replicates& so_far) {
  const SuitabilityLimits& limits = series.analyte.qc.suitability;
  bool any = false;
  for (const quantify::Entry* entry : test.injections) {
    if (entry->result.has(FlagKind::pending)) {
      return Flag{FlagKind::pending, Status::review, kNoValue, kNoValue,
                  "The suitability test has not been measured yet: wait for it."};
    }
    if (!entry->peak) continue;
    any = true;
    if (auto flag = judge_peaks(series, *entry)) return flag;
  }
  if (!any) return unsuitable(kNoValue, kNoValue, "No suitability injection could be read");
  if (!limits.max_rsd_pct) return std::nullopt;
  const Replicates own = replicates_of(test);
  Replicates pooled = so_far;
  for (const auto& [level, responses] : own)
    pooled[level].insert(pooled[level].end(), responses.begin(), responses.end());
  std::optional<Flag> flag = judge_scatter(*limits.max_rsd_pct, pooled);
  const bool fails = flag && flag->severity != Status::ok;
  // After a failure, a whole new test can show the system to be suitable again.
  so_far = fails ? Replicates{} : pooled;
  return flag;
}

Flag without_test(const quantify::Series& series) {
  const bool of_others =
      std::ranges::count(series.entries, Role::suitability, &quantify::Entry::role) > 0;
  return {FlagKind::suitability_failed, Status::review, kNoValue, kNoValue,
          of_others ? "No suitability injection holds this analyte: list its level in one, or set "
                      "qc.suitability only for the analytes that they hold."
                    : "The sequence has no injection of the role suitability, which qc.suitability "
                      "asks for: correct the list, or inject the test and the samples again."};
}

}  // namespace

/// A sample rests on the tests just before and just after it.
void flag_suitability(quantify::Series& series) {
  if (!series.is_target() || !series.analyte.qc.suitability.any() || !series.calibration) return;
  const std::vector<SuitabilityTest> tests = tests_of(series);
  const auto raise = [](const std::vector<quantify::Entry*>& entries, const Flag& flag) {
    for (quantify::Entry* entry : entries) {
      if (entry->peak) entry->result.raise(flag);
    }
  };
  if (tests.back().injections.empty()) return raise(tests.back().samples, without_test(series));
  Replicates so_far;
  for (std::size_t i = 0; i < tests.size(); ++i) {
    if (tests[i].injections.empty()) continue;
    const std::optional<Flag> flag = judge_test(series, tests[i], so_far);
    if (!flag) continue;
    raise(tests[i].injections, *flag);
    if (flag->severity == Status::ok) continue;
    raise(tests[i].samples, *flag);
    if (i > 0) raise(tests[i - 1].samples, *flag);
  }
}

}  // namespace coelute::qc
