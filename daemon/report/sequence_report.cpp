#include <fmt/core.h>

#include "daemon/report/measures.hpp"
#include "daemon/report/page_parts.hpp"
#include "daemon/report/report.hpp"
#include "daemon/store/corrections.hpp"
#include "daemon/store/methods.hpp"
#include "daemon/store/results.hpp"
#include "daemon/store/sequences.hpp"
#include "daemon/views/flags.hpp"
#include "daemon/views/run_views.hpp"
#include "daemon/views/stored_runs.hpp"
#include "drivers/input_error.hpp"
#include "processing/manual/corrected_peak.hpp"
#include "processing/model/flag.hpp"

namespace coelute::report {
namespace {

constexpr std::string_view kSequenceFacts = R"(
  SELECT s.name AS sequence, s.instrument, s.method, m.version AS method_version,
         m.sha256 AS method_sha256, s.acquired_at, s.ended_at, s.problem
  FROM sequences s JOIN methods m USING (method_id) WHERE s.sequence_id = ?)";

constexpr std::string_view kSequenceResults = R"(
  SELECT r.result_id, i.position, i.file, r.sample, r.role, r.acquired, r.factor, r.analyte,
         r.algorithm, r.concentration, r.ci_low, r.ci_high, r.critical_value, r.lod, r.loq,
         r.limit_definition, r.qualifier, r.status, r.flag_details AS flags, r.expected,
         r.recovery_pct, r.internal_standard_pct, r.difference_pct, r.z_score, r.retention_min,
         r.sensitivity, r.selectivity, r.analytical_sensitivity, r.revision,
         v.verdict AS review, v.reviewer, v.reason AS review_reason, f.sha256 AS file_sha256,
         r.unit, coalesce(r.reported, e.reported) AS reported, r.area, r.response, r.plates,
         r.tailing, r.resolution, r.vial, coalesce(r.extra, '{{}}') AS extra, r.superseded,
         {} AS cause
  FROM current_results c
  JOIN results r USING (result_id)
  JOIN injections i ON i.injection_id = c.injection_id
  LEFT JOIN earlier_results e ON e.result_id = r.result_id
  LEFT JOIN reviews v ON v.review_id = r.review_id
  LEFT JOIN files f ON f.file_id = r.file_id
  WHERE c.sequence_id = ? AND ? IN (0, c.injection_id) AND i.listed AND c.cause <> 'withdrawn')";

constexpr std::string_view kVerdictsAndWaivers = R"(
  SELECT injection_id, reviewed_at AS decided_at, reviewer AS actor, analyte, reason,
         CASE verdict WHEN 'excluded' THEN 'excluded from the curve'
         WHEN 'included' THEN 'put back in the curve' ELSE verdict END AS action
  FROM injections JOIN reviews USING (injection_id) WHERE sequence_id = ?1
  UNION ALL SELECT injection_id, waived_at, actor, '', reason, 'decided not to repeat'
  FROM injections JOIN waived_repeats USING (injection_id) WHERE sequence_id = ?1)";

/// Few enough to keep a report of a hundred injections small.
constexpr std::size_t kPrintedBins = 500;

/// What a report is about: a whole sequence, or one injection of it.
struct Scope {
  store::Database& database;
  store::SequenceRecord sequence;
  Method method;
  store::Id injection_id = 0;

  Scope(store::Database& source, store::Id sequence_id, store::Id only)
      : database(source),
        sequence(store::load_sequence(source, sequence_id)),
        method(store::stored_method(source, sequence.method_id)),
        injection_id(only) {}

  bool covers(store::Id id) const { return injection_id == 0 || id == injection_id; }
};

base::Json row_as_json(const store::Statement& row) {
  base::Json form;
  for (int i = 0; i < row.columns(); ++i) {
    base::Json& value = form[std::string(row.name(i))];
    if (row.type(i) == store::Statement::Type::integer) value = row.integer(i);
    if (row.type(i) == store::Statement::Type::real) value = row.real(i);
    if (row.type(i) == store::Statement::Type::text) value = row.text(i);
  }
  return form;
}

base::Json specification_json(const Specification& limits) {
  if (!limits.min && !limits.max) return nullptr;
  return {{"min", limits.min.value_or(kNoValue)}, {"max", limits.max.value_or(kNoValue)}};
}

base::Json suitability_json(const SuitabilityLimits& limits) {
  return {{"max_rsd_pct", limits.max_rsd_pct.value_or(kNoValue)},
          {"min_plates", limits.min_plates.value_or(kNoValue)},
          {"max_tailing", limits.max_tailing.value_or(kNoValue)},
          {"min_resolution", limits.min_resolution.value_or(kNoValue)}};
}

/// By name: what the method says of each analyte and sum, after its place in the method.
std::map<std::string, std::pair<std::size_t, base::Json>> method_facts(const Method& method) {
  std::map<std::string, std::pair<std::size_t, base::Json>> facts;
  const auto add = [&](const auto& entry, std::string_view kind) {
    const base::Json own{{"kind", kind},
                         {"specification", specification_json(entry.specification)}};
    facts.emplace(entry.name, std::pair(facts.size(), own));
  };
  for (const Analyte& analyte : method.analytes) add(analyte, name_of(analyte.kind));
  for (const Analyte& analyte : method.analytes) {
    if (analyte.qc.suitability.any())
      facts.at(analyte.name).second["suitability_limits"] =
          suitability_json(analyte.qc.suitability);
  }
  for (const Sum& sum : method.sums) add(sum, store::kSumKind);
  return facts;
}

/// In the order of the list, then of the method. Analytes that have left the method are left out.
base::Json listed_results(const Scope& scope) {
  const auto facts = method_facts(scope.method);
  std::map<std::pair<std::int64_t, std::size_t>, base::Json> ordered;
  store::Statement row = scope.database.query(fmt::format(kSequenceResults, store::kQueueItem),
                                              scope.sequence.id, scope.injection_id);
  while (row.step()) {
    base::Json result = row_as_json(row);
    const auto found = facts.find(text_in(result, "analyte"));
    if (found == facts.end()) continue;
    result.update(found->second.second);
    for (const char* key : {"flags", "extra"})
      result[key] = base::Json::parse(text_in(result, key));
    views::complete_flags(result["flags"], scope.method,
                          from_name<Role>(text_in(result, "role")).value_or(Role::unknown));
    const auto position = result["position"].get<std::int64_t>();
    ordered[{position, found->second.first}] = std::move(result);
  }
  base::Json results = base::Json::array();
  for (auto& [order, result] : ordered) results.push_back(std::move(result));
  return results;
}

/// Null for a run that cannot be read. Its results say why.
base::Json printed_chromatogram(const Scope& scope, const store::InjectionRecord& row,
                                Channel channel) {
  if (row.state != quantify::RunState::measured) return nullptr;
  try {
    const Run run = views::stored_run(scope.database, row.file_id, scope.method);
    return views::trace_json(run, views::shown_trace(run, scope.method.detector, channel),
                             kPrintedBins);
  } catch (const InputError&) {
    return nullptr;
  }
}

/// The name that an injection's results have.
std::string reported_sample(store::Database& database, store::Id injection_id) {
  return database.text("SELECT sample FROM results WHERE injection_id = ? ORDER BY result_id DESC",
                       injection_id);
}

/// What the list and the runs' files say of each injection, besides its levels. Only a page has
/// chromatograms.
base::Json listed_details(const Scope& scope, ReportFormat format) {
  store::Database& database = scope.database;
  const Channel channel =
      views::usual_channel(database, scope.method, scope.sequence.calibration_id);
  base::Json all = base::Json::array();
  int position = 0;
  for (const store::InjectionRecord& row : store::listed_injections(database, scope.sequence.id)) {
    ++position;
    if (!scope.covers(row.id)) continue;
    const Injection injection = store::injection_as_read(database, row.id, scope.method.import);
    all.push_back({{"position", position},
                   {"file", injection.file},
                   {"sample", reported_sample(database, row.id)},
                   {"replaces", injection.replaces},
                   {"measures", measures_json(scope.method, injection)}});
    if (format == ReportFormat::html)
      all.back()["chromatogram"] = printed_chromatogram(scope, row, channel);
  }
  return all;
}

/// Verdicts, corrections and waived repeats, in order of time.
base::Json listed_decisions(const Scope& scope) {
  store::Database& database = scope.database;
  std::vector<base::Json> all;
  for (const store::CorrectionRecord& record :
       store::correction_history(database, scope.sequence.id)) {
    all.push_back({{"injection_id", record.injection_id},
                   {"decided_at", record.corrected_at},
                   {"actor", record.change.actor},
                   {"analyte", record.analyte},
                   {"reason", record.change.reason},
                   {"action", manual::describe(record.correction, scope.method.detector)}});
  }
  for (store::Statement row = database.query(kVerdictsAndWaivers, scope.sequence.id); row.step();)
    all.push_back(row_as_json(row));
  std::erase_if(all, [&](const base::Json& one) { return !scope.covers(one["injection_id"]); });
  std::ranges::stable_sort(all, {}, [](const base::Json& one) {
    return std::pair(text_in(one, "decided_at"), text_in(one, "reason"));
  });
  for (base::Json& one : all) {
    const auto id = one["injection_id"].get<store::Id>();
    one["file"] = database.text("SELECT file FROM injections WHERE injection_id = ?", id);
    one["sample"] = reported_sample(database, id);
  }
  return all;
}

base::Json stored_calibration(const Scope& scope) {
  const std::string curves = scope.database.text(
      "SELECT curves FROM calibrations WHERE calibration_id = ?", scope.sequence.calibration_id);
  if (curves.empty()) return nullptr;
  base::Json calibration = base::Json::parse(curves);
  for (base::Json& analyte : calibration["analytes"])
    views::complete_flags(analyte["flags"], scope.method, Role::standard);
  return calibration;
}

base::Json scope_json(const Scope& scope, ReportFormat format) {
  store::Database& database = scope.database;
  const store::SequenceRecord& sequence = scope.sequence;
  const Method& method = scope.method;
  base::Json results = listed_results(scope);
  base::Json counts;
  for (const std::string_view status : kNames<Status>) {
    counts[std::string(status)] = std::ranges::count(results, status, [](const base::Json& result) {
      return result["superseded"] == 0 ? text_in(result, "status") : "";
    });
  }
  base::Json report = report_head(database, scope.injection_id == 0 ? "sequence" : "sample");
  if (store::Statement facts = database.query(kSequenceFacts, sequence.id); facts.step()) {
    report.update(row_as_json(facts));
  }
  report["final"] = sequence.ended && sequence.up_to_date;
  report["unit"] = method.unit;
  report["result_unit"] = method.unit_of(Role::unknown);
  report["injections"] = listed_details(scope, format);
  report["decisions"] = listed_decisions(scope);
  report["counts"] = std::move(counts);
  report["results"] = std::move(results);
  report["calibration"] = stored_calibration(scope);
  return report;
}

}  // namespace

std::string sequence_report(store::Database& database, store::Id sequence_id,
                            const PageOptions& options) {
  const store::Snapshot snapshot(database);
  const Scope scope(database, sequence_id, 0);
  return finished_report(scope_json(scope, options.format), "Sequence " + scope.sequence.name,
                         sequence_page, options);
}

std::string sample_report(store::Database& database, store::Id injection_id,
                          const PageOptions& options) {
  const store::Snapshot snapshot(database);
  const Scope scope(
      database,
      database.integer("SELECT sequence_id FROM injections WHERE injection_id = ?", injection_id),
      injection_id);
  base::Json report = scope_json(scope, options.format);
  if (report["results"].empty()) throw std::invalid_argument("this injection has no results yet");
  const std::string title = "Sample " + injection_name(report["results"][0]);
  return finished_report(std::move(report), title, sample_page, options);
}

}  // namespace coelute::report
