#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "daemon/report/folding.hpp"
#include "daemon/routes/rows.hpp"
#include "daemon/store/methods.hpp"
#include "daemon/store/results.hpp"

namespace coelute::routes {
namespace {

constexpr std::int64_t kUsualSequences = 50;
constexpr std::int64_t kMostSequences = 1000;

}  // namespace

http::HttpResponse get_sequences(const Call& call) {
  const http::HttpRequest& request = call.request;
  allow_parameters(request, {"before", "limit", "search"});
  const std::int64_t limit =
      std::min(request.whole_number("limit", 1).value_or(kUsualSequences), kMostSequences);
  base::Json sequences = all_rows(call.database().query(
      fmt::format("SELECT {} FROM sequences WHERE sequence_id < ? AND instr(lower(name || ' ' || "
                  "instrument || ' ' || method), lower(?)) ORDER BY sequence_id DESC LIMIT ?",
                  kSequenceColumns),
      request.whole_number("before").value_or(std::numeric_limits<store::Id>::max()),
      request.parameter("search"), limit + 1));
  const bool more = std::ssize(sequences) > limit;
  if (more) sequences.erase(sequences.end() - 1);
  return json_response({{"sequences", std::move(sequences)}, {"more", more}});
}

http::HttpResponse get_sequence(const Call& call) {
  store::Database& database = call.database();
  base::Json sequence = required_row(
      database.query(fmt::format("SELECT {}, notes, uncalibrated, method_id, calibration_id, "
                                 "settled = changes AS settled, (SELECT sets FROM calibrations k "
                                 "WHERE k.calibration_id = s.calibration_id) AS calibration_sets "
                                 "FROM sequences s WHERE sequence_id = ?",
                                 kSequenceColumns),
                     call.key),
      "sequence");
  const Method method = store::stored_method(database, sequence["method_id"].get<store::Id>());
  sequence["repeats"] = database.integer(
      "SELECT count(DISTINCT injection_id) FROM current_results WHERE repeat_owed AND sequence_id "
      "= ?",
      call.key);
  sequence["unit"] = method.unit;
  sequence["result_unit"] = method.unit_of(Role::unknown);
  sequence["analytes"] = reported_analytes_json(method);
  sequence["folded"] = method.analytes.size() > report::kMostAnalytesUnfolded;
  sequence["injections"] = all_rows(database.query(
      "SELECT injection_id, position, file, role, factor, state, problem, coalesce((SELECT "
      "r.sample FROM current_results c JOIN results r USING (result_id) WHERE c.injection_id = "
      "i.injection_id), sample) AS sample, details ->> 'vial' AS vial, "
      "details -> 'extra' AS extra, "
      "EXISTS (SELECT 1 FROM injections WHERE original_id = i.injection_id) AS superseded "
      "FROM injections i WHERE sequence_id = ? AND listed ORDER BY position",
      call.key));
  sequence["results"] = all_rows(database.query(
      fmt::format(
          "SELECT result_id, c.injection_id, c.analyte, c.status, c.cause, iif(queued, {}, '') AS "
          "item, "
          "review_id IS NOT NULL AS reviewed, concentration, ci_low, ci_high, lod, loq, qualifier, "
          "flags, recovery_pct, internal_standard_pct, retention_shift_min, unit, "
          "coalesce(r.reported, e.reported) AS reported FROM current_results c "
          "JOIN results r USING (result_id) LEFT JOIN earlier_results e USING (result_id) WHERE "
          "sequence_id = ? AND c.cause <> 'withdrawn'",
          store::kQueueItem),
      call.key));
  return json_response(sequence);
}

}  // namespace coelute::routes
