#include <fmt/format.h>

#include "processing/qc/rules.hpp"

namespace coelute::qc {
namespace {

/// Where the standards themselves wander, so many of their standard deviations are allowed, but
/// never more than this multiple of the limit in widths.
constexpr double kRetentionSds = 4;
constexpr double kMostWidening = 2;

double retention_limit(const QcLimits& limits, const Peak& peak) {
  if (limits.retention_shift_min) return *limits.retention_shift_min;
  const double by_width = limits.retention_shift_widths * peak.width_min;
  return std::fmin(std::fmax(by_width, kRetentionSds * peak.retention_sd_min),
                   kMostWidening * by_width);
}

/// The flag that shows the whole run to have shifted. It is that of the internal standard, if there
/// is one. Otherwise most of the quantified peaks must have it.
const Flag* shift_of_run(const quantify::Series& series, const quantify::Entry& entry) {
  if (const auto divisor = quantify::internal_standard_of(series.method, series.analyte)) {
    return entry.siblings[*divisor].find(FlagKind::retention_shift);
  }
  if (entry.detected()) return nullptr;
  const Flag* shift = nullptr;
  int votes = 0;
  for (const Result& sibling : entry.siblings) {
    if (std::isnan(sibling.in_vial) || sibling.qualifier != Qualifier::none) continue;
    const Flag* flag = sibling.find(FlagKind::retention_shift);
    votes += flag ? 1 : -1;
    if (flag) shift = flag;
  }
  return votes > 0 ? shift : nullptr;
}

}  // namespace

void flag_retention(quantify::Series& series) {
  for (quantify::Entry& entry : series.entries) {
    if (!is_judged(series, entry)) continue;
    const double shift = entry.peak->retention_shift_min;
    const double limit = retention_limit(series.analyte.qc, *entry.peak);
    if (!(std::abs(shift) > limit)) continue;
    entry.result.raise(
        {FlagKind::retention_shift, Status::review, shift, limit,
         fmt::format("{} elutes {:.3g} min {} than in the standards: check flow, "
                     "mobile phase and column, and that the peak is the right one.",
                     series.analyte.name, std::abs(shift), shift > 0 ? "later" : "earlier")});
  }
}

/// In a shifted run an analyte may have been looked for in the wrong place.
void flag_shifted_run(quantify::Series& series) {
  for (quantify::Entry& entry : series.entries) {
    if (!entry.peak) continue;
    const Flag* shift = shift_of_run(series, entry);
    if (!shift) continue;
    // All results of the run get the same flag, since they have the same cause.
    std::erase_if(entry.result.flags,
                  [](const Flag& flag) { return flag.kind == FlagKind::retention_shift; });
    entry.result.raise(*shift);
  }
}

}  // namespace coelute::qc
