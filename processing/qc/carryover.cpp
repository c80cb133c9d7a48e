#include <fmt/format.h>

#include "processing/model/units.hpp"
#include "processing/qc/rules.hpp"

namespace coelute::qc {
namespace {

/// A result is in doubt when more than this share of it may have been carried over.
constexpr double kCarriedShare = 0.1;
/// A blank with more than this share of the injection before it is contaminated in another way.
constexpr double kMostCarried = 0.05;

/// Or possibly so: a run whose fit failed may have held any amount.
bool is_over_range(const quantify::Series& series, const quantify::Entry& entry) {
  // Saturation may be a neighbour's, so it counts only with much of this analyte or no estimate.
  const double found = entry.result.in_vial;
  return entry.result.has(FlagKind::above_range) || entry.fit_failed() ||
         (entry.result.has(FlagKind::saturation) && !(found < series.calibration->highest));
}

/// Pairs each injection with the one before it. A run that never arrived may not have been made.
std::vector<std::pair<const quantify::Entry*, quantify::Entry*>> successions(
    quantify::Series& series) {
  std::vector<std::pair<const quantify::Entry*, quantify::Entry*>> pairs;
  const quantify::Entry* previous = nullptr;
  for (quantify::Entry& entry : series.entries) {
    if (!entry.peak) continue;
    if (previous && entry.detected()) pairs.emplace_back(previous, &entry);
    previous = &entry;
  }
  return pairs;
}

/// The share that a blank shows to be carried over, or zero.
double shown_by_blank(const quantify::Series& series, const quantify::Entry& previous,
                      const quantify::Entry& entry) {
  const double found = entry.result.in_vial;
  const double share = found / previous.result.in_vial;
  const bool after_much = previous.result.in_vial >= series.calibration->highest / 2;
  // ICH M10: a blank after the top standard may show a fifth of the lowest.
  const bool matters =
      found > series.reporting_limit() / 5 && found > entry.result.lod / entry.scale.factor;
  return entry.role() == Role::blank && after_much && matters && share <= kMostCarried ? share : 0;
}

}  // namespace

void flag_carryover(quantify::Series& series) {
  if (!series.is_target() || !series.calibration) return;
  const auto pairs = successions(series);
  double shown = 0;
  for (const auto& [previous, entry] : pairs) {
    shown = std::max(shown, shown_by_blank(series, *previous, *entry));
  }
  const double assumed = series.analyte.qc.carryover_pct / 100;
  for (const auto& [previous, entry] : pairs) {
    const double found = entry->result.in_vial;
    if (!previous->has_value() && !is_over_range(series, *previous)) continue;
    const double share = std::max(shown, is_over_range(series, *previous) ? assumed : 0);
    if (share == 0 || found < series.reporting_limit() / 5) continue;
    // A saturated peak holds at least what it reads, and perhaps far more.
    const double before = std::fmax(previous->result.in_vial, 0) *
                          (previous->result.has(FlagKind::saturation) ? 2 : 1);
    const double carried = previous->has_value() ? std::min(share * before, found) : found;
    if (carried <= kCarriedShare * found) continue;
    entry->result.raise({FlagKind::carryover, Status::review, 100 * carried / found,
                         100 * kCarriedShare,
                         fmt::format("Up to {} may have been carried over from {}: inject a "
                                     "blank, then this vial again.",
                                     amount_text(carried, series.method.unit), previous->label())});
  }
}

}  // namespace coelute::qc
