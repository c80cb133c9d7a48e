#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "daemon/base/clock.hpp"
#include "daemon/routes/rows.hpp"
#include "daemon/store/results.hpp"

namespace coelute::routes {
namespace {

constexpr int kRecentSequences = 8;
constexpr std::size_t kQueuedSequences = 6;
constexpr int kStuckShown = 20;

/// The open sequence that was added last, or else the newest.
base::Json sequence_in_hand(store::Database& database, const std::string& instrument) {
  store::Id id = database.integer(
      "SELECT max(sequence_id) FROM sequences INDEXED BY sequences_open "
      "WHERE instrument = ? AND ended_at IS NULL AND problem = '' AND NOT archived",
      instrument);
  if (id == 0) {
    id = database.integer(
        "SELECT sequence_id FROM sequences INDEXED BY sequences_by_age "
        "WHERE archived = 0 AND instrument = ? ORDER BY sequence_id DESC LIMIT 1",
        instrument);
  }
  base::Json sequence = first_row(database.query(
      fmt::format("SELECT {} FROM sequences WHERE sequence_id = ?", kSequenceColumns), id));
  if (sequence.is_null()) return sequence;
  sequence["latest_run"] = first_row(database.query(
      "SELECT file_id, file, sample, role FROM injections WHERE sequence_id = ? AND listed "
      "AND state = 'measured' ORDER BY position DESC LIMIT 1",
      id));
  return sequence;
}

base::Json instrument_json(const Call& call, const health::InstrumentStatus& instrument) {
  base::Json live = base::Json::array();
  for (const stream::LiveRun& run : call.monitor.live_runs(instrument.name)) {
    live.push_back({{"sequence", run.sequence},
                    {"file", run.file},
                    {"sample", run.sample},
                    {"scans", run.scans},
                    {"axis", run.time_min},
                    {"total", run.total}});
  }
  return {{"name", instrument.name},
          {"inbox", instrument.inbox},
          {"stage", instrument.stage},
          {"working_on", instrument.sequence},
          {"done", instrument.done},
          {"total", instrument.total},
          {"incomplete", instrument.incomplete},
          {"without_method", instrument.without_method.size()},
          {"last_run", instrument.last_run ? base::to_timestamp(*instrument.last_run) : ""},
          {"sequence", sequence_in_hand(call.database(), instrument.name)},
          {"live", std::move(live)}};
}

base::Json queue_items(store::Database& database, store::Id sequence_id) {
  static const std::string queued = fmt::format(
      "WITH q AS (SELECT {} AS item, r.* FROM current_results c INDEXED BY review_queue "
      "JOIN results r USING (result_id) WHERE queued AND sequence_id = ?1) ",
      store::kQueueItem);
  base::Json items = all_rows(database.query(
      queued +
          "SELECT item AS cause, count(*) AS results, "
          "count(DISTINCT injection_id) AS injections, max(status = 'rejected') AS rejected FROM q "
          "GROUP BY item ORDER BY rejected DESC, results DESC, item",
      sequence_id));
  for (base::Json& item : items) {
    // The result to look at first is the one at fault: a control, or a marker compound itself.
    item["first"] = first_row(database.query(
        queued + "SELECT result_id, q.sample, file, analyte, cause, flag_details FROM q "
                 "JOIN injections USING (injection_id) WHERE item = ?2 ORDER BY cause <> item, "
                 "cause = 'blank_contaminated' AND q.role NOT LIKE '%blank', "
                 "cause IN ('internal_standard', 'surrogate_recovery') AND recovery_pct IS NULL, "
                 "position, result_id LIMIT 1",
        sequence_id, item["cause"].get<std::string>()));
  }
  return items;
}

/// The newest sequences that have something to review, from below the key `before`.
base::Json review_queue(store::Database& database, store::Id before) {
  const auto next_below = [&](store::Id id) {
    return database.integer(
        "SELECT sequence_id FROM current_results INDEXED BY review_queue "
        "WHERE queued AND sequence_id < ? ORDER BY sequence_id DESC LIMIT 1",
        id);
  };
  base::Json sequences = base::Json::array();
  store::Id id = next_below(before);
  for (; id != 0 && sequences.size() < kQueuedSequences; id = next_below(id)) {
    base::Json sequence =
        first_row(database.query("SELECT sequence_id, name, instrument, method, ended_at FROM "
                                 "sequences WHERE sequence_id = ?",
                                 id));
    sequence["items"] = queue_items(database, id);
    sequences.push_back(std::move(sequence));
  }
  return {{"results", database.integer("SELECT count(*) FROM current_results WHERE queued")},
          {"sequences", std::move(sequences)},
          {"more", id != 0}};
}

}  // namespace

http::HttpResponse get_overview(const Call& call) {
  store::Database& database = call.database();
  const health::ServiceStatus status = call.monitor.snapshot();
  base::Json instruments = base::Json::array();
  for (const auto& [name, instrument] : status.instruments) {
    instruments.push_back(instrument_json(call, instrument));
  }
  const store::Id before =
      call.request.whole_number("before").value_or(std::numeric_limits<store::Id>::max());
  return json_response(
      {{"instruments", std::move(instruments)},
       {"troubles", troubles_json(status)},
       {"stuck", all_rows(database.query(
                     "SELECT sequence_id, name, instrument, problem FROM sequences "
                     "WHERE problem <> '' AND NOT archived "
                     "UNION ALL SELECT sequence_id, name, instrument, "
                     "'It waits for a calibration: ' || uncalibrated || '.' FROM sequences "
                     "WHERE calibration_id IS NULL AND problem = '' AND uncalibrated <> '' "
                     "AND ended_at IS NOT NULL AND n_review > 0 AND NOT archived "
                     "ORDER BY 1 DESC LIMIT ?",
                     kStuckShown))},
       {"repeats", all_rows(database.query(
                       "SELECT sequence_id, (SELECT name FROM sequences s WHERE s.sequence_id = "
                       "c.sequence_id) AS name, count(DISTINCT injection_id) AS vials FROM "
                       "current_results c INDEXED BY repeats_owed WHERE repeat_owed "
                       "GROUP BY sequence_id ORDER BY sequence_id DESC"))},
       {"queue", review_queue(database, before)},
       {"recent", all_rows(database.query(fmt::format("SELECT {} FROM sequences WHERE archived = 0 "
                                                      "ORDER BY sequence_id DESC LIMIT ?",
                                                      kSequenceColumns),
                                          kRecentSequences))}});
}

}  // namespace coelute::routes
