#include <fmt/format.h>

#include "processing/model/flag_text.hpp"
#include "processing/qc/rules.hpp"

namespace coelute::qc {
namespace {

Flag internal_standard_flag(Status severity, double value, double limit, std::string advice) {
  return {FlagKind::internal_standard, severity, value, limit, std::move(advice)};
}

/// What is wrong with internal standard `index` in this run, under the limits of `series`.
std::optional<Flag> judge_internal_standard(const quantify::Series& series,
                                            const quantify::Entry& entry, std::size_t index) {
  const std::string& name = series.method.analytes[index].name;
  const Result& own = entry.siblings[index];
  const Interval& limits = series.analyte.qc.internal_standard_pct;
  const Status severity = entry.has_value() ? Status::review : Status::rejected;
  if (&own != &entry.result && entry.run.rejected.contains(name)) {
    return internal_standard_flag(
        Status::rejected, kNoValue, kNoValue,
        fmt::format("A reviewer rejected the internal standard {} in this vial: inject again.",
                    name));
  }
  if (series.calibration && !series.calibrations->analytes[index].usable) {
    return internal_standard_flag(
        severity, kNoValue, kNoValue,
        fmt::format("The internal standard {} has no steady response in the standards, so it "
                    "cannot be checked: look at its calibration first.",
                    name));
  }
  if (!(own.expected > 0)) {
    if (entry.is_blank() || (!series.is_target() && entry.has_value())) return std::nullopt;
    return internal_standard_flag(
        severity, kNoValue, kNoValue,
        fmt::format("The list gives no level of the internal standard {} in this vial: state it.",
                    name));
  }
  if (series.calibrations->analytes[index].relative && entry.run.injection.level(name)) {
    return internal_standard_flag(
        severity, kNoValue, kNoValue,
        fmt::format("The list gives a level of the internal standard {} here, and none in the "
                    "standards to compare it with: state it for them too.",
                    name));
  }
  if (const Peak& peak = entry.run.peaks[index]; peak.outcome == Outcome::failed) {
    return internal_standard_flag(
        severity, kNoValue, limits.low,
        fmt::format(
            "The internal standard {} could not be measured, because {}: look at its result first.",
            name, peak.reason));
  }
  if (!quantify::is_clear(entry.run.peaks[index])) {
    return internal_standard_flag(
        severity, own.recovery_pct, limits.low,
        fmt::format("The internal standard {} was not found: check that it was added and that the "
                    "vial was injected, and inject again.",
                    name));
  }
  if (own.recovery_pct < limits.low || own.recovery_pct > limits.high) {
    return internal_standard_flag(
        severity, own.recovery_pct, limit_passed(limits, own.recovery_pct),
        fmt::format("The internal standard {} gives {:.0f} % of its response in the standards: "
                    "check how much was added and the injection, and inject again.",
                    name, own.recovery_pct));
  }
  if (&own == &entry.result) return std::nullopt;
  for (const FlagKind kind : {FlagKind::saturation, FlagKind::unresolved, FlagKind::identity}) {
    if (const Flag* flag = own.find(kind)) {
      return Flag{
          FlagKind::internal_standard,
          severity,
          flag->value,
          flag->limit,
          fmt::format("The peak of the internal standard {} is in doubt ({}): look at it first.",
                      name, name_of(kind)),
          settled_unit(*flag)};
    }
  }
  return std::nullopt;
}

/// Too little internal standard makes the vial seem fuller than it is. Diluting would not help,
/// unless the analyte's own peak is too large as well.
void drop_false_range_flag(Result& result) {
  const double share = result.internal_standard_pct / 100;
  std::erase_if(result.flags, [&](const Flag& flag) {
    return flag.kind == FlagKind::above_range && share < 1 && share * flag.value <= flag.limit;
  });
}

}  // namespace

void flag_internal_standard(quantify::Series& series) {
  std::optional<std::size_t> index = quantify::internal_standard_of(series.method, series.analyte);
  if (series.analyte.kind == AnalyteKind::internal_standard) {
    index = series.index();
  }
  if (!index || !series.calibrations) return;
  for (quantify::Entry& entry : series.entries) {
    if (!entry.peak) continue;
    entry.result.internal_standard_pct = entry.siblings[*index].recovery_pct;
    // A run that ends before the internal standard elutes has said why already.
    if (entry.result.has(FlagKind::truncated_run) && !entry.run.peaks[*index].has_area()) continue;
    if (auto flag = judge_internal_standard(series, entry, *index)) {
      entry.result.raise(std::move(*flag));
      drop_false_range_flag(entry.result);
    }
  }
}

}  // namespace coelute::qc
