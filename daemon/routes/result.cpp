#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "daemon/report/measures.hpp"
#include "daemon/routes/rows.hpp"
#include "daemon/store/corrections.hpp"
#include "daemon/store/fits.hpp"
#include "daemon/store/methods.hpp"
#include "daemon/store/sequences.hpp"
#include "daemon/store/verdicts.hpp"
#include "daemon/views/flags.hpp"
#include "daemon/views/stored_runs.hpp"
#include "processing/manual/corrected_peak.hpp"

namespace coelute::routes {
namespace {

base::Json component_json(const Component& component) {
  return {{"profile", component.profile}, {"spectrum", component.spectrum}};
}

base::Json evidence_json(const Evidence& evidence) {
  if (evidence.axis.empty()) return nullptr;
  base::Json others = base::Json::array();
  for (const Component& other : evidence.others) others.push_back(component_json(other));
  return {{"axis", evidence.axis},
          {"channels", evidence.channels},
          {"excitation_nm", evidence.excitation_nm},
          {"measured", evidence.measured},
          {"background", evidence.background},
          {"residual", evidence.residual},
          {"analyte", component_json(evidence.analyte)},
          {"reference", evidence.reference},
          {"others", std::move(others)}};
}

void name_neighbours(store::Database& database, store::Id peak_id, const Evidence& evidence,
                     base::Json& others) {
  store::Statement row = database.query(
      "SELECT b.peak_id, b.analyte FROM peaks a JOIN peaks b USING (fit_id) "
      "WHERE a.peak_id = ? AND b.peak_id <> a.peak_id",
      peak_id);
  while (row.step()) {
    const std::optional<Peak> neighbour = store::load_peak(database, row.integer(0));
    for (std::size_t i = 0; neighbour && i < evidence.others.size(); ++i) {
      if (!views::is_the_analyte(evidence.others[i], evidence, neighbour->evidence)) continue;
      others[i]["analyte"] = row.text(1);
      break;
    }
  }
}

base::Json peak_json(store::Database& database, store::Id peak_id) {
  const std::optional<Peak> peak = store::load_peak(database, peak_id);
  if (!peak) return nullptr;
  base::Json evidence = evidence_json(peak->evidence);
  if (!evidence.is_null()) name_neighbours(database, peak_id, peak->evidence, evidence["others"]);
  return {{"outcome", name_of(peak->outcome)},
          {"reason", peak->reason},
          {"interferents", peak->interferents},
          {"reading", meaning_of(peak->reading)},
          {"other_reading",
           std::isfinite(peak->rival_area) ? base::Json(other_reading_of(*peak)) : nullptr},
          {"evidence", std::move(evidence)}};
}

/// The queue's next result in the order of the list, starting over at its end.
store::Id next_to_review(store::Database& database, const base::Json& result) {
  return database.integer(
      "SELECT result_id FROM current_results c JOIN injections i USING (injection_id) "
      "WHERE queued AND c.sequence_id = ?1 AND (position, analyte) <> (?2, ?3) "
      "ORDER BY (position, analyte) < (?2, ?3), position, analyte LIMIT 1",
      key_of(result, "sequence_id"), key_of(result, "position"),
      result["analyte"].get<std::string>());
}

/// The newest result of this analyte in the other injection of a repeat, or null. `condition`
/// picks that injection, `other`, given this one, `own`.
base::Json counterpart(store::Database& database, const base::Json& result,
                       std::string_view condition) {
  return first_row(database.query(
      fmt::format(
          "SELECT s.name AS sequence, other.file, c.result_id FROM injections own "
          "JOIN injections other ON {} JOIN sequences s ON s.sequence_id = other.sequence_id "
          "JOIN current_results c ON c.injection_id = other.injection_id AND c.analyte = ? "
          "WHERE own.injection_id = ? ORDER BY other.injection_id DESC",
          condition),
      result["analyte"].get<std::string>(), key_of(result, "injection_id")));
}

/// What stands between the vial and the reported value.
void add_reporting(store::Database& database, const Method& method, base::Json& result) {
  const base::Json earlier =
      first_row(database.query("SELECT kind, reported FROM earlier_results WHERE result_id = ?",
                               key_of(result, "result_id")));
  if (!earlier.is_null()) result.update(earlier);
  result["vial_unit"] = method.unit;
  result["repeat"] = counterpart(database, result, "other.original_id = own.injection_id");
  result["original"] = counterpart(database, result, "other.injection_id = own.original_id");
  // The list may have been corrected since an older revision.
  result["measures"] = base::Json::object();
  if (result["result_id"] != result["newest_id"]) return;
  result["measures"] = report::measures_json(
      method, store::injection_as_read(database, key_of(result, "injection_id"), method.import));
}

/// The correction that this revision has, or null.
base::Json correction_json(store::Database& database, const Method& method,
                           const base::Json& result) {
  base::Json found;
  for (const store::CorrectionRecord& record :
       store::correction_history(database, key_of(result, "sequence_id"))) {
    if (record.injection_id != key_of(result, "injection_id") ||
        result["analyte"] != record.analyte || record.result_id >= key_of(result, "result_id"))
      continue;
    const Correction& made = record.correction;
    found = {{"kind", name_of(made.kind)},
             {"what", manual::describe(made, method.detector)},
             {"actor", record.change.actor},
             {"reason", record.change.reason},
             {"corrected_at", record.corrected_at},
             {"channel", made.channel.value},
             {"excitation_nm", made.channel.excitation_nm},
             {"from_min", made.limits.low},
             {"to_min", made.limits.high},
             {"baseline", name_of(made.baseline)}};
    if (made.kind == CorrectionKind::undone) found = nullptr;
  }
  return found;
}

/// Whether a reviewer has taken this standard's run out of the curve.
bool is_excluded(store::Database& database, const base::Json& result) {
  store::StandingVerdicts verdicts =
      store::standing_verdicts(database, key_of(result, "sequence_id"));
  return verdicts[key_of(result, "injection_id")][text_member(result, "analyte")].excluded;
}

}  // namespace

http::HttpResponse get_result(const Call& call) {
  store::Database& database = call.database();
  // The address of a result outlasts its revisions: it leads to the newest, unless `exact` is set.
  const store::Id newest = database.integer(
      "SELECT c.result_id FROM results r JOIN current_results c USING (injection_id, analyte) "
      "WHERE r.result_id = ?",
      call.key);
  base::Json result = required_row(
      database.query(
          "SELECT r.*, i.file, i.position, i.parent, s.sequence_id, s.name AS sequence, "
          "s.instrument, s.method, s.settled = s.changes AS settled, m.version AS method_version, "
          "m.sha256 AS method_sha256, "
          "f.sha256 AS file_sha256, f.version AS file_version, f.received_at, "
          "k.sets AS calibration_sets, v.verdict, v.reviewer, v.reason AS review_reason, "
          "v.reviewed_at FROM results r JOIN injections i USING (injection_id) "
          "JOIN sequences s ON s.sequence_id = i.sequence_id "
          "JOIN methods m ON m.method_id = r.method_id LEFT JOIN files f ON f.file_id = r.file_id "
          "LEFT JOIN calibrations k ON k.calibration_id = r.calibration_id "
          "LEFT JOIN reviews v ON v.review_id = r.review_id WHERE r.result_id = ?",
          call.request.query.contains("exact") ? call.key : newest),
      "result");
  const store::Id injection = key_of(result, "injection_id");
  const std::string analyte = result["analyte"].get<std::string>();
  const Method method = store::stored_method(database, key_of(result, "method_id"));
  result["newest_id"] = newest;
  result["next_to_review"] = next_to_review(database, result);
  result["detector"] = name_of(method.detector);
  result["timed"] = std::ranges::any_of(
      method.analytes, [](const Analyte& one) { return one.retention_min || one.window_min; });
  result["analytes"] = reported_analytes_json(method);
  add_reporting(database, method, result);
  result["peak"] = peak_json(database, key_of(result, "peak_id"));
  result["curve"] = analyte_curve(database, key_of(result, "calibration_id"), analyte);
  result["excluded"] = result["role"] == "standard" && is_excluded(database, result);
  result["correction"] = correction_json(database, method, result);
  views::complete_flags(result["flag_details"], method, choice_member<Role>(result, "role"));
  result["siblings"] = all_rows(database.query(
      "SELECT result_id, analyte, status, cause FROM current_results WHERE injection_id = ?",
      injection));
  result["revisions"] = all_rows(database.query(
      "SELECT result_id, revision, created_at, actor, reason, status, cause, final, concentration, "
      "ci_low, ci_high, algorithm FROM results WHERE injection_id = ? AND analyte = ? ORDER BY "
      "revision DESC",
      injection, analyte));
  return json_response(result);
}

}  // namespace coelute::routes
