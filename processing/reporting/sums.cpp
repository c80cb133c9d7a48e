#include "processing/reporting/sums.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "processing/reporting/reported.hpp"

namespace coelute::reporting {
namespace {

/// The parts share one preparation and one injection, so their errors are taken to add in full.
Result total_of(std::span<const Result* const> parts) {
  Result total{.algorithm = "sum", .limit_definition = parts.front()->limit_definition};
  total.as_received = parts.front()->as_received;
  if (std::ranges::any_of(parts,
                          [](const Result* part) { return std::isnan(part->concentration); }))
    return total;
  for (double* figure : total.concentrations()) *figure = 0;
  bool quantified = false, detected = false;
  for (const Result* part : parts) {
    total.critical_value += part->critical_value;
    total.lod += part->lod;
    total.loq += part->loq;
    detected |= part->qualifier != Qualifier::not_detected;
    if (part->qualifier != Qualifier::none) continue;
    quantified = true;
    total.concentration += part->concentration;
    total.standard_error += part->standard_error;
    total.ci_low += part->ci_low;
    total.ci_high += part->ci_high;
  }
  if (!quantified) total.qualifier = detected ? Qualifier::below_loq : Qualifier::not_detected;
  return total;
}

/// If every part is reported as below a limit, the sum is below those limits together.
Statement statement_of_total(const Result& total, std::span<const Result* const> parts) {
  double limits = 0;
  for (const Result* part : parts) {
    const Statement statement = statement_of(*part);
    if (!statement.below) return {total.concentration};
    limits += statement.value;
  }
  return {limits, true};
}

Flag flag_of_part(const std::string& name, const Result& part, Status status) {
  if (const Flag* pending = part.find(FlagKind::pending)) return *pending;
  return {FlagKind::part_flagged, status, kNoValue, kNoValue,
          fmt::format("Its part {} {}: settle that result, and the sum will follow.", name,
                      status == Status::rejected ? "is rejected" : "needs review")};
}

Result sum_result(const Method& method, const Sum& sum, std::span<const Status> statuses,
                  const Results& results) {
  std::vector<const Result*> parts;
  std::vector<Flag> flags;
  for (const std::string& name : sum.of) {
    const std::size_t a =
        std::ranges::find(method.analytes, name, &Analyte::name) - method.analytes.begin();
    parts.push_back(&results.at(a));
    if (statuses[a] != Status::ok) flags.push_back(flag_of_part(name, results[a], statuses[a]));
    if (results[a].has(FlagKind::manual)) {
      flags.push_back({FlagKind::manual, Status::ok, kNoValue, kNoValue,
                       fmt::format("Its part {} was corrected by hand.", name)});
    }
  }
  Result total = total_of(parts);
  for (Flag& flag : flags) total.raise(std::move(flag));
  const Statement statement = statement_of_total(total, parts);
  total.reported = statement.text(sum.report);
  if (total.as_received) {
    judge_specification(statement, sum.specification, sum.report, method.unit_of(Role::unknown),
                        total);
  }
  raise_severities(method.severities, total);
  return total;
}

}  // namespace

void append_sums(const Method& method, std::span<const Status> statuses, Results& results) {
  for (const Sum& sum : method.sums) results.push_back(sum_result(method, sum, statuses, results));
}

}  // namespace coelute::reporting
