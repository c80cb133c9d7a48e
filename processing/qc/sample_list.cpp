#include <fmt/format.h>

#include "processing/model/parents.hpp"
#include "processing/qc/rules.hpp"

namespace coelute::qc {
namespace {

bool states_a_target(const Method& method, const Injection& injection) {
  return std::ranges::any_of(method.analytes, [&](const Analyte& analyte) {
    return analyte.kind == AnalyteKind::target && injection.level(analyte.name).has_value();
  });
}

void flag_parent(const quantify::Series& series, quantify::Entry& entry) {
  const Injection& injection = entry.run.injection;
  const Role role = injection.role;
  if (entry.parent || !needs_parent(role)) return;
  entry.result.raise(
      {FlagKind::missing_parent, Status::review, kNoValue, kNoValue,
       injection.parent.empty()
           ? fmt::format("This {} names no parent: correct the sample list.", name_of(role))
           : fmt::format("This {} names the parent {}, which is not in {} sequence: correct the "
                         "sample list.",
                         name_of(role), injection.parent,
                         series.sequence.ended ? "the" : "the unfinished")});
}

void flag_level(const quantify::Series& series, quantify::Entry& entry) {
  const Injection& injection = entry.run.injection;
  const Role role = injection.role;
  if (series.is_target()) {
    const bool needs_level = role == Role::standard || role == Role::check || role == Role::spike ||
                             role == Role::addition;
    // A standard or check may be there for the surrogates alone.
    const bool states_any = role == Role::standard ? !injection.known.empty()
                                                   : states_a_target(series.method, injection);
    if (needs_level && !states_any) {
      entry.result.raise({FlagKind::missing_level, Status::review, kNoValue, kNoValue,
                          fmt::format("This {} states no level, so it serves no purpose: correct "
                                      "the sample list.",
                                      name_of(role))});
    }
    return;
  }
  const bool relative = series.calibration && series.calibration->relative;
  if (!entry.peak || (entry.is_blank() && !relative) || injection.level(series.analyte.name))
    return;
  const double assumed = relative ? kNoValue : entry.result.expected;
  entry.result.raise(
      {FlagKind::missing_level, Status::ok, assumed, kNoValue,
       fmt::format("The list gives no level of {}, so {}: state it in the sample list.",
                   series.analyte.name,
                   std::isnan(entry.result.expected) ? "its recovery is not known"
                                                     : "that of the standards is assumed")});
}

}  // namespace

void flag_sample_list(quantify::Series& series) {
  for (quantify::Entry& entry : series.entries) {
    flag_parent(series, entry);
    flag_level(series, entry);
  }
}

}  // namespace coelute::qc
