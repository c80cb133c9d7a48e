#include <algorithm>

#include "daemon/routes/rows.hpp"
#include "daemon/store/methods.hpp"
#include "daemon/views/flags.hpp"

namespace coelute::routes {
namespace {

constexpr int kSetsShown = 60;

/// The newest version of each set, newest first, with what its own standards showed of the analyte.
base::Json stored_sets(store::Database& database, const Assay& assay, const std::string& analyte) {
  return all_rows(database.query(
      "SELECT s.sequence_id, s.name, s.calibration_id, k.version, k.standards, "
      "coalesce(k.acquired_at, k.created_at) AS acquired_at, k.acquired_at IS NOT NULL AS dated, "
      "(SELECT reason FROM retired_sets WHERE sequence_id = s.sequence_id) AS retired, "
      "(SELECT sum(sensitivity * in_vial) / sum(expected) FROM current_results c "
      "JOIN results USING (result_id) WHERE c.sequence_id = s.sequence_id AND c.role = 'standard' "
      "AND c.analyte = ? AND expected > 0 AND sensitivity IS NOT NULL AND in_vial IS NOT NULL "
      "AND c.status <> 'rejected') AS sensitivity "
      "FROM sequences s CROSS JOIN calibration_sets k ON k.set_id = "
      "(SELECT max(set_id) FROM calibration_sets WHERE sequence_id = s.sequence_id) "
      "WHERE instrument = ? AND method = ? AND k.standards > 0 "
      "ORDER BY s.acquired_at DESC, s.sequence_id DESC LIMIT ?",
      analyte, assay.instrument, assay.method, kSetsShown));
}

/// Gives each point its standard's sample name and newest result.
void link_points(store::Database& database, store::Id calibration_id, const std::string& analyte,
                 base::Json& points) {
  store::Statement run = database.query(
      "SELECT s.name, k.version, r.file, r.sample, c.result_id FROM calibration_members "
      "JOIN calibration_sets k USING (set_id) JOIN sequences s ON s.sequence_id = k.sequence_id "
      "JOIN set_runs r USING (set_id) JOIN current_results c ON c.injection_id = r.injection_id "
      "AND c.analyte = ? WHERE calibration_members.calibration_id = ?",
      analyte, calibration_id);
  std::map<std::pair<std::string, std::string>, std::pair<std::string, store::Id>> standards;
  while (run.step()) {
    // A point names its set with or without the version.
    for (const std::string& set : {run.text(0), run.text(0) + "@" + run.text(1)}) {
      standards[{set, run.text(2)}] = {run.text(3), run.integer(4)};
    }
  }
  for (base::Json& point : points) {
    const auto found = standards.find({point.value("set", ""), point.value("file", "")});
    if (found == standards.end()) continue;
    point["sample"] = found->second.first;
    point["result_id"] = found->second.second;
  }
}

/// If no sequence uses this calibration any more: the one that replaced it, in the sequence that
/// its newest set came from.
store::Id successor_of(store::Database& database, store::Id calibration_id) {
  return database.integer(
      "SELECT s.calibration_id FROM calibration_members m JOIN calibration_sets USING (set_id) "
      "JOIN sequences s USING (sequence_id) WHERE m.calibration_id = ?1 AND NOT EXISTS "
      "(SELECT 1 FROM sequences WHERE calibration_id = ?1) ORDER BY set_id DESC LIMIT 1",
      calibration_id);
}

store::Id newest_calibration(store::Database& database, const Assay& assay) {
  return database.integer(
      "SELECT calibration_id FROM sequences WHERE instrument = ? AND method = ? "
      "AND calibration_id IS NOT NULL ORDER BY acquired_at DESC, sequence_id DESC LIMIT 1",
      assay.instrument, assay.method);
}

}  // namespace

base::Json analyte_curve(store::Database& database, store::Id calibration_id,
                         const std::string& analyte) {
  base::Json row = first_row(
      database.query("SELECT value AS curve FROM calibrations, json_each(curves, '$.analytes') "
                     "WHERE calibration_id = ? AND value ->> 'analyte' = ?",
                     calibration_id, analyte));
  if (row.is_null()) return row;
  link_points(database, calibration_id, analyte, row["curve"]["points"]);
  return std::move(row["curve"]);
}

http::HttpResponse get_calibration(const Call& call) {
  store::Database& database = call.database();
  const Assay assay = chosen_assay(call);
  base::Json page{{"assays", all_assays(database)}};
  if (assay.method_id == 0) return json_response(page);
  const std::optional<store::Id> asked = call.request.whole_number("id", 1);
  const store::Id id = asked ? *asked : newest_calibration(database, assay);
  store::Statement stored = database.query(
      "SELECT calibration_id, method_id, sets, (SELECT max(s.acquired_at) "
      "FROM calibration_members m JOIN calibration_sets s USING (set_id) "
      "WHERE m.calibration_id = k.calibration_id) AS acquired_at "
      "FROM calibrations k WHERE calibration_id = ?",
      id);
  const base::Json calibration =
      asked ? required_row(std::move(stored), "calibration") : first_row(std::move(stored));
  const Method method = store::stored_method(
      database,
      calibration.is_null() ? assay.method_id : calibration["method_id"].get<store::Id>());
  const Analyte& analyte = chosen_analyte(call.request.parameter("analyte"), method);
  base::Json curve = analyte_curve(database, id, analyte.name);
  if (!curve.is_null()) views::complete_flags(curve["flags"], method, Role::standard);
  page.update({{"instrument", assay.instrument},
               {"method", assay.method},
               {"unit", method.unit},
               {"max_age_days", method.sets.max_age_days.value_or(kNoValue)},
               {"analytes", analytes_json(method)},
               {"analyte", analyte.name},
               {"tolerance_pct", analyte.qc.standard_error_pct},
               {"calibration", calibration},
               {"successor", successor_of(database, id)},
               {"curve", std::move(curve)},
               {"sets", stored_sets(database, assay, analyte.name)}});
  return json_response(page);
}

}  // namespace coelute::routes
