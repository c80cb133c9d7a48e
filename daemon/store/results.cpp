#include "daemon/store/results.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <nlohmann/json.hpp>
#include <utility>

#include "daemon/base/clock.hpp"
#include "daemon/store/digest.hpp"
#include "daemon/store/events.hpp"
#include "daemon/store/injection_json.hpp"
#include "daemon/store/owed_repeats.hpp"
#include "daemon/store/verdicts.hpp"
#include "processing/model/flag_text.hpp"

namespace coelute::store {
namespace {

/// The columns that `digest` covers, in the order of `ResultContent::visit`.
constexpr std::string_view kContentColumns =
    "method_id, file_id, calibration_id, sample, role, acquired, factor, unit, algorithm, "
    "qualifier, limit_definition, qc_status, cause, flags, flag_details, concentration, "
    "standard_error, ci_low, ci_high, critical_value, lod, loq, response, in_vial, sensitivity, "
    "selectivity, analytical_sensitivity, expected, recovery_pct, internal_standard_pct, "
    "difference_pct, z_score, area, retention_min, retention_shift_min, spectral_match, "
    "lack_of_fit_pct, signal_to_noise, plates, tailing, resolution, vial, extra";
/// The digest covers these too. A revision of an earlier format has them in `earlier_results`.
constexpr std::string_view kReportedColumns = "kind, reported";
constexpr std::string_view kRevisionColumns =
    "injection_id, analyte, revision, final, status, review_id, created_at, actor, reason, "
    "program_version, peak_id, digest, superseded";

std::string flag_names_json(const Result& result) {
  std::string names;
  for (const Flag& flag : result.flags) {
    names += fmt::format("{}\"{}\"", names.empty() ? "" : ",", name_of(flag.kind));
  }
  return "[" + names + "]";
}

std::string flag_details_json(const Result& result, const Method& method, Role role) {
  if (result.flags.empty()) return "[]";
  auto details = nlohmann::json::array();
  for (const Flag& flag : result.flags) {
    details.push_back({{"name", name_of(flag.kind)},
                       {"severity", name_of(flag.severity)},
                       {"value", flag.value},
                       {"limit", flag.limit},
                       {"unit", unit_of(flag, method, role)},
                       {"advice", flag.advice}});
  }
  // Advice may quote a corrupt file, which need not be text.
  return details.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

/// The first of the gravest flags.
std::string_view cause_of(const Result& result) {
  if (result.has(FlagKind::pending)) return name_of(FlagKind::pending);
  const auto gravest = std::ranges::find(result.flags, result.status, &Flag::severity);
  if (result.status == Status::ok || gravest == result.flags.end()) return "";
  return name_of(gravest->kind);
}

std::optional<std::string_view> text_or_null(std::string_view text) {
  return text.empty() ? std::nullopt : std::optional(text);
}

/// What a revision says, apart from when and why it was written.
struct ResultContent {
  const Findings& findings;
  const InjectionRecord& record;
  const Result& result;
  const Peak& peak;
  std::string_view kind;
  const std::string& extra;
  bool superseded = false;  ///< Not in the digest, since another sequence can change it.
  std::string flags = flag_names_json(result);
  std::string details = flag_details_json(result, findings.method, record.injection.role);

  template <class Visit>
  void visit(Visit visit_column) const {
    const Injection& row = record.injection;
    const Result& r = result;
    // A row that still awaits its run is not revised each time the calibration grows.
    const Id calibration_id =
        record.state == quantify::RunState::measured ? findings.calibration_id : 0;
    [&](const auto&... column) {
      (visit_column(column), ...);
    }(findings.sequence.method_id, or_null(record.file_id), or_null(calibration_id), row.sample,
      name_of(row.role), row.acquired, row.factor, findings.method.unit_of(row.role), r.algorithm,
      name_of(r.qualifier), name_of(r.limit_definition), name_of(r.status), cause_of(r), flags,
      details, r.concentration, r.standard_error, r.ci_low, r.ci_high, r.critical_value, r.lod,
      r.loq, r.response, r.in_vial, r.sensitivity, r.selectivity, r.analytical_sensitivity,
      r.expected, r.recovery_pct, r.internal_standard_pct, r.difference_pct, r.z_score, peak.area,
      peak.retention_min, peak.retention_shift_min, peak.spectral_match, peak.lack_of_fit_pct,
      peak.signal_to_noise, r.plates, r.tailing, r.resolution, text_or_null(row.vial), extra, kind,
      text_or_null(r.reported));
  }

  std::int64_t digest() const {
    Digest digest;
    visit([&]<class Column>(const Column& column) {
      if constexpr (std::is_same_v<Column, std::optional<Id>>) {
        digest.add(column.value_or(0));
      } else if constexpr (std::is_same_v<Column, std::optional<Instant>>) {
        digest.add(column.value_or(Instant::min()).time_since_epoch().count());
      } else if constexpr (std::is_same_v<Column, std::optional<std::string_view>>) {
        digest.add(column.value_or(""));
      } else {
        digest.add(column);
      }
    });
    return digest.first_64_bits();
  }
};

/// What it takes to tell whether, and how, a result is to be revised.
struct NewestRevision {
  Id id = 0;
  std::int64_t revision = 0;
  bool final = false;
  std::int64_t digest = 0;
  Id review_id = 0;
  bool withdrawn = false;
  bool superseded = false;
};

using NewestRevisions = std::map<std::pair<Id, std::string>, NewestRevision>;

NewestRevisions newest_revisions(Database& database, Id sequence_id) {
  NewestRevisions newest;
  Statement row = database.query(
      "SELECT r.injection_id, r.analyte, result_id, revision, final, digest, review_id, "
      "r.cause = ?, superseded "
      "FROM current_results JOIN results r USING (result_id) WHERE sequence_id = ?",
      kWithdrawnFlag, sequence_id);
  while (row.step()) {
    newest[{row.integer(0), row.text(1)}] = {
        row.integer(2), row.integer(3),      row.integer(4) != 0, row.integer(5),
        row.integer(6), row.integer(7) != 0, row.integer(8) != 0};
  }
  return newest;
}

void make_current(Database& database, Id result_id) {
  static const std::string sql = fmt::format(
      "INSERT OR REPLACE INTO current_results "
      "(result_id, sequence_id, injection_id, analyte, role, status, cause, queued, repeat_owed) "
      "SELECT result_id, sequence_id, injection_id, analyte, r.role, status, cause, "
      "status <> 'ok' AND review_id IS NULL AND cause NOT IN ('pending', 'part_flagged', ?) "
      "AND NOT archived AND NOT superseded, {} "
      "FROM results r JOIN injections USING (injection_id) JOIN sequences USING (sequence_id) "
      "WHERE result_id = ?",
      owes_repeat_sql());
  database.execute(sql, kWithdrawnFlag, result_id);
}

void add_revision(Database& database, const ResultContent& content, std::int64_t digest,
                  const std::string& analyte, Id peak_id, const NewestRevision& newest,
                  const StandingVerdict& verdict) {
  static const std::string sql = [] {
    const std::string columns =
        fmt::format("{}, {}, {}", kRevisionColumns, kContentColumns, kReportedColumns);
    std::string marks = "?";
    for (auto commas = std::ranges::count(columns, ','); commas > 0; --commas) marks += ", ?";
    return fmt::format("INSERT INTO results ({}) VALUES ({})", columns, marks);
  }();
  const Change& change = content.findings.sequence.change;
  Statement insert = database.query(
      sql, content.record.id, analyte, newest.revision + 1, content.findings.final,
      verdict.status_of(content.result), or_null(verdict.review_id), base::now_utc(), change.actor,
      change.reason, COELUTE_VERSION, or_null(peak_id), digest, content.superseded);
  content.visit([&](const auto& column) { insert.bind(column); });
  insert.step();
  make_current(database, database.last_id());
}

/// A poller may have taken the old row, so it gets a last revision and does not just vanish. A
/// reviewer's rejection stays with it.
void withdraw(Database& database, const Findings& findings, Id result_id) {
  const Change& change = findings.sequence.change;
  const Id id = database.insert(
      "INSERT INTO results (injection_id, analyte, revision, final, status, created_at, actor, "
      "reason, program_version, digest, method_id, file_id, sample, role, acquired, factor, unit, "
      "algorithm, qualifier, limit_definition, qc_status, cause, flags, flag_details, review_id, "
      "kind, vial, extra, superseded) "
      "SELECT injection_id, analyte, revision + 1, 1, 'rejected', ?1, ?2, ?3, ?4, 0, ?5, file_id, "
      "sample, role, acquired, factor, unit, algorithm, '', limit_definition, 'rejected', ?6, "
      "json_array(?6), json_array(json_object('name', ?6, 'severity', 'rejected', 'value', NULL, "
      "'limit', NULL, 'advice', 'The injection has left the sample list, or the analyte the "
      "method: discard its earlier revisions.')), "
      "iif(status = 'rejected', review_id, NULL), coalesce(r.kind, e.kind), vial, extra, "
      "superseded FROM results r LEFT JOIN earlier_results e USING (result_id) "
      "WHERE result_id = ?7",
      base::now_utc(), change.actor, change.reason, COELUTE_VERSION, findings.sequence.method_id,
      kWithdrawnFlag, result_id);
  make_current(database, id);
}

void recount(Database& database, Id sequence_id) {
  database.execute(
      "UPDATE sequences SET updated_at = ?1, (n_ok, n_review, n_rejected, n_pending) = (SELECT "
      "count(*) FILTER (WHERE status = 'ok'), "
      "count(*) FILTER (WHERE status = 'review' AND cause <> 'pending'), "
      "count(*) FILTER (WHERE status = 'rejected' AND cause <> 'pending'), "
      "count(*) FILTER (WHERE cause = 'pending') "
      "FROM current_results WHERE sequence_id = ?2 AND cause <> ?3 AND NOT EXISTS "
      "(SELECT 1 FROM injections WHERE original_id = current_results.injection_id)) "
      "WHERE sequence_id = ?2",
      base::now_utc(), sequence_id, kWithdrawnFlag);
}

Id last_result_id(Database& database) {
  return database.integer("SELECT max(result_id) FROM results");
}

bool is_superseded(Database& database, Id injection_id) {
  return database.integer("SELECT 1 FROM injections WHERE original_id = ?", injection_id) != 0;
}

/// Adds a revision with the content of `result_id`, and returns its key.
Id copy_revision(Database& database, Id result_id, Status status, Id review_id, bool superseded,
                 const Change& change) {
  static const std::string sql = fmt::format(
      "INSERT INTO results ({0}, {1}, {2}) SELECT injection_id, analyte, revision + 1, final, "
      "?, ?, ?, ?, ?, program_version, peak_id, digest, ?, {1}, "
      "coalesce(r.kind, e.kind), coalesce(r.reported, e.reported) "
      "FROM results r LEFT JOIN earlier_results e USING (result_id) WHERE result_id = ?",
      kRevisionColumns, kContentColumns, kReportedColumns);
  const Id id = database.insert(sql, status, or_null(review_id), base::now_utc(), change.actor,
                                change.reason, superseded, result_id);
  make_current(database, id);
  return id;
}

/// After the revisions from `first` to `last` have been copied. Returns their sequence.
SequenceRecord account_for_copies(Database& database, Id first, Id last, const Change& change) {
  SequenceRecord sequence = load_sequence(
      database,
      database.integer("SELECT sequence_id FROM current_results WHERE result_id = ?", last));
  recount(database, sequence.id);
  audit(database, change, "write results", sequence.name, {AuditedTable::results, first, last});
  return sequence;
}

/// The name and kind of each result: the analytes, then the sums.
std::vector<std::pair<std::string, std::string_view>> names_and_kinds(const Method& method) {
  std::vector<std::pair<std::string, std::string_view>> all;
  all.reserve(method.analytes.size() + method.sums.size());
  for (const Analyte& analyte : method.analytes)
    all.emplace_back(analyte.name, name_of(analyte.kind));
  for (const Sum& sum : method.sums) all.emplace_back(sum.name, kSumKind);
  return all;
}

}  // namespace

Revisions write_revisions(Database& database, const Findings& findings) {
  static const Peak no_peak;
  Transaction transaction(database);
  NewestRevisions unseen = newest_revisions(database, findings.sequence.id);
  const StandingVerdicts verdicts = standing_verdicts(database, findings.sequence.id);
  const auto names = names_and_kinds(findings.method);
  Revisions revisions;
  for (std::size_t i = 0; i < findings.injections.size(); ++i) {
    const Fit& fit = findings.fits[i];
    const InjectionRecord& record = findings.injections[i];
    const std::string extra = extra_json(record.injection);
    const bool superseded = is_superseded(database, record.id);
    for (std::size_t a = 0; a < findings.results[i].size(); ++a) {
      const auto& [analyte, kind] = names.at(a);
      const bool has_peak = a < fit.peaks.size();
      const ResultContent content{
          findings, record,    findings.results[i][a], has_peak ? fit.peaks[a] : no_peak, kind,
          extra,    superseded};
      auto known = unseen.extract({content.record.id, analyte});
      const NewestRevision newest = known ? known.mapped() : NewestRevision{};
      const std::int64_t digest = content.digest();
      const StandingVerdict verdict = verdict_on(verdicts, record, analyte, content.result);
      if (known && newest.digest == digest && newest.final == findings.final &&
          newest.review_id == verdict.review_id && newest.superseded == superseded) {
        continue;
      }
      add_revision(database, content, digest, analyte, has_peak ? fit.peak_ids[a] : 0, newest,
                   verdict);
      ++revisions.written;
      for (const Flag& flag : content.result.flags)
        ++revisions.flags[std::string(name_of(flag.kind))];
    }
  }
  for (const auto& [key, newest] : unseen) {
    if (newest.withdrawn) continue;
    withdraw(database, findings, newest.id);
    ++revisions.written;
  }
  if (revisions.written > 0) {
    const Id last = last_result_id(database);
    recount(database, findings.sequence.id);
    audit(database, findings.sequence.change, "write results", findings.sequence.name,
          {AuditedTable::results, last - revisions.written + 1, last});
  }
  transaction.commit();
  return revisions;
}

Id revise_status(Database& database, Id result_id, Status status, Id review_id,
                 const Change& change) {
  Transaction transaction(database);
  const bool superseded =
      database.integer("SELECT superseded FROM results WHERE result_id = ?", result_id) != 0;
  const Id id = copy_revision(database, result_id, status, review_id, superseded, change);
  account_for_copies(database, id, id, change);
  transaction.commit();
  return id;
}

void revise_superseded(Database& database, Id injection_id, const Change& change) {
  Transaction transaction(database);
  const bool superseded = is_superseded(database, injection_id);
  std::vector<Id> copies;
  for (const Id id : database.ids(
           "SELECT result_id FROM current_results c JOIN results USING (result_id) "
           "WHERE c.injection_id = ? AND superseded <> ? AND c.cause <> ? ORDER BY result_id",
           injection_id, superseded, kWithdrawnFlag)) {
    const auto status =
        from_name<Status>(database.text("SELECT status FROM results WHERE result_id = ?", id));
    const Id review_id = database.integer("SELECT review_id FROM results WHERE result_id = ?", id);
    copies.push_back(copy_revision(database, id, status.value_or(Status::review), review_id,
                                   superseded, change));
  }
  if (!copies.empty()) {
    const SequenceRecord sequence =
        account_for_copies(database, copies.front(), copies.back(), change);
    if (sequence.ended) record_event(database, EventKind::results_revised, sequence.id);
  }
  transaction.commit();
}

void requeue_results(Database& database, Id sequence_id) {
  for (const Id id :
       database.ids("SELECT result_id FROM current_results WHERE sequence_id = ?", sequence_id)) {
    make_current(database, id);
  }
}

}  // namespace coelute::store
