#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "daemon/delivery/outbox.hpp"
#include "daemon/http/routes/rows.hpp"
#include "daemon/report/report.hpp"
#include "daemon/store/methods.hpp"

namespace coelute {
namespace {

constexpr std::int64_t kUsualSequences = 50;
constexpr std::int64_t kMostSequences = 1000;

std::string name_of_sequence(const Call& call) {
  return required_row(
             call.database().query("SELECT name FROM sequences WHERE sequence_id = ?", call.key),
             "sequence")["name"]
      .get<std::string>();
}

}  // namespace

HttpResponse get_sequences(const Call& call) {
  const HttpRequest& request = call.request;
  allow_parameters(request, {"before", "limit", "search"});
  const std::int64_t limit =
      std::min(request.whole_number("limit", 1).value_or(kUsualSequences), kMostSequences);
  ReportJson sequences = all_rows(call.database().query(
      fmt::format("SELECT {} FROM sequences WHERE sequence_id < ? AND instr(lower(name || ' ' || "
                  "instrument || ' ' || method), lower(?)) ORDER BY sequence_id DESC LIMIT ?",
                  kSequenceColumns),
      request.whole_number("before").value_or(std::numeric_limits<Id>::max()),
      request.parameter("search"), limit + 1));
  const bool more = std::ssize(sequences) > limit;
  if (more) sequences.erase(sequences.end() - 1);
  return json_response({{"sequences", std::move(sequences)}, {"more", more}});
}

HttpResponse get_sequence(const Call& call) {
  Database& database = call.database();
  ReportJson sequence = required_row(
      database.query(fmt::format("SELECT {}, notes, uncalibrated, method_id, calibration_id, "
                                 "settled = changes AS settled, (SELECT sets FROM calibrations k "
                                 "WHERE k.calibration_id = s.calibration_id) AS calibration_sets "
                                 "FROM sequences s WHERE sequence_id = ?",
                                 kSequenceColumns),
                     call.key),
      "sequence");
  const Method method = stored_method(database, sequence["method_id"].get<Id>());
  sequence["unit"] = method.unit;
  sequence["analytes"] = analytes_json(method);
  sequence["injections"] = all_rows(database.query(
      "SELECT injection_id, position, file, role, factor, state, problem, coalesce((SELECT "
      "r.sample FROM current_results c JOIN results r USING (result_id) WHERE c.injection_id = "
      "i.injection_id), sample) AS sample FROM injections i WHERE sequence_id = ? AND listed "
      "ORDER BY position",
      call.key));
  sequence["results"] = all_rows(database.query(
      fmt::format(
          "SELECT result_id, c.injection_id, c.analyte, c.status, c.cause, iif(queued, {}, '') AS "
          "item, "
          "review_id IS NOT NULL AS reviewed, concentration, ci_low, ci_high, lod, loq, qualifier, "
          "flags, recovery_pct, internal_standard_pct, retention_shift_min FROM current_results c "
          "JOIN results r USING (result_id) WHERE sequence_id = ? AND c.cause <> 'withdrawn'",
          kQueueItem),
      call.key));
  return json_response(sequence);
}

HttpResponse get_sequence_csv(const Call& call) {
  const std::string name = name_of_sequence(call);
  return download(name + ".csv", "text/csv; charset=utf-8", results_csv(call.database(), call.key));
}

HttpResponse get_sequence_report(const Call& call) {
  const std::string name = name_of_sequence(call);
  return download(name + ".html", "text/html; charset=utf-8",
                  sequence_report(call.database(), call.key, ReportFormat::html));
}

}  // namespace coelute
