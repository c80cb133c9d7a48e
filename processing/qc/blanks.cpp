#include <fmt/format.h>

#include "processing/qc/rules.hpp"

namespace coelute {
namespace {

/// A blank within its limit still casts doubt on a result of which it is more than this share.
constexpr double kBlankShare = 0.5;

bool counts_as_blank(const Series& series, const Entry& entry) {
  const MatrixBlank meaning = series.analyte.curve.matrix_blank;
  const bool may_hold_analyte = meaning == MatrixBlank::native || meaning == MatrixBlank::ignore;
  return entry.has_value() &&
         (entry.role() == Role::blank || (entry.role() == Role::matrix_blank && !may_hold_analyte));
}

/// What a blank says that the samples around it may hold without being theirs.
double contamination_in(const Entry& blank) {
  const Result& result = blank.result;
  const bool clear = blank.detected() && result.concentration > result.lod;
  return clear && !result.has(FlagKind::carryover) ? result.in_vial : 0;
}

void doubt_sample(const Series& series, const Entry& blank, double limit, Entry& sample) {
  const double found = contamination_in(blank);
  const double level = sample.result.in_vial;
  // Contamination adds, so it cannot make an absent analyte wrong.
  const bool in_doubt = found > limit
                            ? sample.detected() && level < series.analyte.qc.blank_multiple * found
                            : is_judged(series, sample) && found > kBlankShare * level;
  if (!in_doubt) return;
  sample.result.raise(
      {FlagKind::blank_contaminated, Status::review, found, std::min(limit, kBlankShare * level),
       fmt::format("The blank {} holds {:.3g} {}, against {:.3g} in this vial: find the source, "
                   "and prepare the sample again.",
                   blank.label(), found, series.method.unit, level)});
}

}  // namespace

/// Each sample is judged by the nearest blank on either side of it. A blank that only shows
/// carry-over says nothing of the others, and is passed over.
void flag_blanks(Series& series) {
  if (!series.is_target() || !series.calibration) return;
  const double limit = series.analyte.qc.blank_pct / 100 * series.reporting_limit();
  const Entry* previous = nullptr;
  std::vector<Entry*> since;
  for (Entry& entry : series.entries) {
    if (entry.is_sample()) {
      if (previous) doubt_sample(series, *previous, limit, entry);
      since.push_back(&entry);
    }
    if (!counts_as_blank(series, entry)) continue;
    const double found = entry.result.in_vial;
    if (entry.detected() && found > limit && entry.result.concentration > entry.result.lod) {
      entry.result.raise({FlagKind::blank_contaminated, Status::review, found, limit,
                          fmt::format("The blank holds {:.3g} {}: find the source in solvents, "
                                      "glassware or injector, and inject a fresh blank.",
                                      found, series.method.unit)});
    }
    if (entry.result.has(FlagKind::carryover)) continue;
    for (Entry* sample : since) doubt_sample(series, entry, limit, *sample);
    since.clear();
    previous = &entry;
  }
}

}  // namespace coelute
