#include <limits>

#include "daemon/report/measures.hpp"
#include "daemon/routes/rows.hpp"
#include "daemon/store/methods.hpp"
#include "daemon/store/sequences.hpp"
#include "drivers/text/words.hpp"

namespace coelute::routes {
namespace {

constexpr std::size_t kSamplesFound = 50;

/// A list may leave the name and the vial to the run's own file.
constexpr std::string_view kInjectionColumns =
    "injection_id, i.sequence_id, position, file, role, i.file_id, state, "
    "iif(i.sample = '', coalesce(n.sample, ''), i.sample) AS sample, "
    "coalesce(details ->> 'vial', n.vial) AS vial, details -> 'extra' AS extra, "
    "coalesce(i.acquired, n.acquired) AS acquired";

base::Json results_of_injection(store::Database& database, store::Id injection_id) {
  return all_rows(database.query(
      "SELECT c.result_id, c.analyte, c.status, c.cause, concentration, ci_low, ci_high, unit, "
      "qualifier, flags, retention_min, recovery_pct, internal_standard_pct, spectral_match, "
      "signal_to_noise, coalesce(r.reported, e.reported) AS reported, "
      "coalesce(r.kind, e.kind) AS kind FROM current_results c JOIN results r USING (result_id) "
      "LEFT JOIN earlier_results e USING (result_id) WHERE c.injection_id = ? "
      "AND c.cause <> 'withdrawn' ORDER BY retention_min IS NULL, retention_min, c.analyte",
      injection_id));
}

/// The runs of the sequence, the standards that it rests on, and the other injection of a repeat.
base::Json comparable_runs(store::Database& database, const base::Json& injection) {
  return all_rows(database.query(
      fmt::format(
          "SELECT {}, s.name AS sequence FROM injections i JOIN sequences s USING (sequence_id) "
          "LEFT JOIN file_notes n USING (file_id) WHERE listed AND injection_id IN ("
          "SELECT injection_id FROM injections WHERE sequence_id = ?1 UNION SELECT injection_id "
          "FROM calibration_members JOIN set_runs USING (set_id) WHERE calibration_id = ?2 "
          "UNION SELECT injection_id FROM injections WHERE original_id = ?3 "
          "UNION SELECT original_id FROM injections WHERE injection_id = ?3) "
          "ORDER BY i.sequence_id <> ?1, i.sequence_id DESC, position",
          kInjectionColumns),
      key_of(injection, "sequence_id"), key_of(injection, "calibration_id"),
      key_of(injection, "injection_id")));
}

/// Newest first. Letter case is folded here, since SQLite folds only ASCII.
std::vector<store::Id> matching_injections(store::Database& database, const std::string& search,
                                           store::Id before) {
  const std::string wanted = text::fold_name(search);
  std::vector<store::Id> found;
  store::Statement row = database.query(
      "SELECT injection_id, iif(sample <> '', sample, (SELECT sample FROM file_notes n WHERE "
      "n.file_id = i.file_id)), file, iif(instr(details, '\"extra\"'), (SELECT "
      "group_concat(value, ' ') FROM json_each(details, '$.extra')), NULL) FROM injections i "
      "WHERE injection_id < ? AND listed ORDER BY injection_id DESC",
      before);
  const auto holds = [&](int column) {
    return text::has_text(text::fold_name(row.bytes(column)), wanted);
  };
  while (!wanted.empty() && found.size() <= kSamplesFound && row.step()) {
    if (holds(1) || holds(2) || holds(3)) found.push_back(row.integer(0));
  }
  return found;
}

base::Json injection_json(store::Database& database, store::Id injection_id) {
  base::Json injection = required_row(
      database.query(
          fmt::format(
              "SELECT {}, i.problem, parent, s.name AS sequence, instrument, method, "
              "method_id, calibration_id, acquired_at AS sequence_acquired, EXISTS (SELECT 1 "
              "FROM injections WHERE original_id = i.injection_id) AS superseded, EXISTS "
              "(SELECT 1 FROM current_results c WHERE c.injection_id = i.injection_id AND "
              "repeat_owed) AS repeat_owed FROM injections i JOIN sequences s "
              "USING (sequence_id) LEFT JOIN file_notes n USING (file_id) "
              "WHERE injection_id = ?",
              kInjectionColumns),
          injection_id),
      "injection");
  injection["results"] = results_of_injection(database, injection_id);
  return injection;
}

}  // namespace

http::HttpResponse get_injection(const Call& call) {
  store::Database& database = call.database();
  base::Json injection = injection_json(database, call.key);
  const Method method = store::stored_method(database, key_of(injection, "method_id"));
  const Injection row = store::injection_as_read(database, call.key, method.import);
  injection["factor"] = row.factor;
  injection["measures"] = report::measures_json(method, row);
  injection["analytes"] = reported_analytes_json(method);
  injection["others"] = comparable_runs(database, injection);
  return json_response(injection);
}

http::HttpResponse get_samples(const Call& call) {
  store::Database& database = call.database();
  std::vector<store::Id> ids = matching_injections(
      database, call.request.parameter("search"),
      call.request.whole_number("before").value_or(std::numeric_limits<store::Id>::max()));
  const bool more = ids.size() > kSamplesFound;
  if (more) ids.pop_back();
  base::Json injections = base::Json::array();
  for (const store::Id id : ids) injections.push_back(injection_json(database, id));
  return json_response({{"injections", std::move(injections)}, {"more", more}});
}

}  // namespace coelute::routes
