#include <fmt/format.h>

#include <functional>

#include "processing/model/units.hpp"
#include "processing/qc/rules.hpp"

namespace coelute::qc {
namespace {

/// A blank within its limit still casts doubt on a result of which it is more than this share.
constexpr double kBlankShare = 0.5;
/// The same for a blank that may show only carry-over, when no other blank says so.
constexpr double kUnprovenCarryoverShare = 0.2;

bool counts_as_blank(const quantify::Series& series, const quantify::Entry& entry) {
  const MatrixBlank meaning = series.analyte.curve.matrix_blank;
  const bool may_hold_analyte = meaning == MatrixBlank::native || meaning == MatrixBlank::ignore;
  return entry.role() == Role::blank || (entry.role() == Role::matrix_blank && !may_hold_analyte);
}

/// The contamination that a blank shows, in the vial. Zero unless it is above the blank's LOD.
double contamination_in(const quantify::Entry& blank) {
  const Result& result = blank.result;
  const bool clear = blank.detected() && result.concentration > result.lod;
  return clear ? result.in_vial : 0;
}

void doubt_sample(const quantify::Series& series, const quantify::Entry& blank, double limit,
                  quantify::Entry& sample) {
  const double found = contamination_in(blank);
  const double level = sample.result.in_vial;
  // Contamination adds, so it cannot make an absent analyte wrong.
  const double multiple = blank.result.has(FlagKind::carryover) ? 1 / kUnprovenCarryoverShare
                                                                : series.analyte.qc.blank_multiple;
  const bool in_doubt = found > limit ? sample.detected() && level < multiple * found
                                      : is_judged(series, sample) && found > kBlankShare * level;
  if (!in_doubt) return;
  sample.result.raise(
      {FlagKind::blank_contaminated, Status::review, found, std::min(limit, kBlankShare * level),
       fmt::format("The blank {} holds {}, against {:.3g} in this vial: find the source, "
                   "and prepare the sample again.",
                   blank.label(), amount_text(found, series.method.unit), level)});
}

/// A blank whose fit failed may be contaminated. It flags what was detected in the samples between
/// it and the measured blanks on either side.
void flag_failed_blanks(quantify::Series& series) {
  const auto flag_following = [&](auto&& entries) {
    const quantify::Entry* failed = nullptr;
    for (quantify::Entry& entry : entries) {
      if (counts_as_blank(series, entry) && entry.fit_failed()) failed = &entry;
      if (counts_as_blank(series, entry) && entry.has_value()) failed = nullptr;
      if (!failed || !entry.is_sample() || !entry.detected()) continue;
      entry.result.raise({FlagKind::blank_contaminated, Status::review, kNoValue,
                          blank_limit(series),
                          fmt::format("The blank {} could not be measured, so contamination is not "
                                      "ruled out: look at it first.",
                                      failed->label())});
    }
  };
  flag_following(series.entries);
  std::vector<std::reference_wrapper<quantify::Entry>> backwards(series.entries.rbegin(),
                                                                 series.entries.rend());
  flag_following(backwards);
}

}  // namespace

double blank_limit(const quantify::Series& series) {
  return series.analyte.qc.blank_pct / 100 * series.reporting_limit();
}

bool exceeds_blank_limit(const quantify::Series& series, const quantify::Entry& entry) {
  return contamination_in(entry) > blank_limit(series);
}

/// Each sample is judged by the nearest blank on either side of it. One that carry-over explains is
/// passed over, if there is another to show that it was no more than that.
void flag_blanks(quantify::Series& series) {
  if (!series.is_target() || !series.calibration) return;
  const double limit = blank_limit(series);
  const bool has_other_blank =
      std::ranges::any_of(series.entries, [&](const quantify::Entry& entry) {
        return counts_as_blank(series, entry) && entry.has_value() &&
               !entry.result.has(FlagKind::carryover);
      });
  const quantify::Entry* previous = nullptr;
  std::vector<quantify::Entry*> since;
  for (quantify::Entry& entry : series.entries) {
    if (entry.is_sample()) {
      if (previous) doubt_sample(series, *previous, limit, entry);
      since.push_back(&entry);
    }
    if (!counts_as_blank(series, entry) || !entry.has_value()) continue;
    const double found = entry.result.in_vial;
    if (exceeds_blank_limit(series, entry)) {
      entry.result.raise({FlagKind::blank_contaminated, Status::review, found, limit,
                          fmt::format("The blank holds {}: find the source in solvents, "
                                      "glassware or injector, and inject a fresh blank.",
                                      amount_text(found, series.method.unit))});
    }
    if (entry.result.has(FlagKind::carryover) && has_other_blank) continue;
    for (quantify::Entry* sample : since) doubt_sample(series, entry, limit, *sample);
    since.clear();
    previous = &entry;
  }
  flag_failed_blanks(series);
}

}  // namespace coelute::qc
