// Databases written by earlier releases, from simulated runs. They are never made anew.

#include <sqlite3.h>

#include "daemon/sequencer/pipeline.hpp"
#include "daemon/sequencer/reprocess.hpp"
#include "daemon/settings/method_file.hpp"
#include "daemon/store/migrations.hpp"
#include "daemon/store/upkeep.hpp"
#include "tests/support/laboratory.hpp"
#include "tests/support/stored_rows.hpp"

namespace coelute::store {
namespace {

std::filesystem::path fixture_of_format(int format) {
  return fmt::format("{}/tests/daemon/store/fixtures/format-{}.db", COELUTE_SOURCE_DIR, format);
}

TEST_CASE("a database of format 1 opens, verifies, reads and can be reprocessed") {
  const Laboratory lab;
  std::filesystem::copy_file(fixture_of_format(1), lab / "old.db");
  Database database(lab / "old.db", Database::Access::write);
  CHECK(verify_database(database).empty());
  CHECK(database.integer("SELECT count(*) FROM lims_results WHERE final") == 35);
  const std::string sample =
      " FROM lims_results WHERE sample = 'river-01' AND analyte = 'estradiol'";
  CHECK(rows_as_text(database,
                     "SELECT round(concentration, 2), unit, status, revision, review_reason" +
                         sample) == "61.94|ng/mL|rejected|2|simulated mishap\n");
  CHECK(database.text("SELECT flags FROM lims_results WHERE file = '009.csv'") ==
        R"(["missing_run"])");
  const Id peak_id = database.integer(
      "SELECT peak_id FROM results WHERE result_id = (SELECT result_id" + sample + ")");
  const Peak peak = load_peak(database, peak_id).value_or(Peak{});
  CHECK(peak.area == doctest::Approx(8.5407));
  CHECK(peak.evidence.channels.size() == 41);

  const Id id = 1;
  const MethodSource method{settings::parse_method(simulator::simulated_method(), "method"),
                            simulator::simulated_method() + "\n"};
  sequencer::request_reprocessing(database, {&id, 1}, {{"ann", "a later release"}, method});
  sequencer::Workers workers(1);
  CHECK(sequencer::Pipeline({.database = database, .workers = workers})
            .process(id)
            .revisions.written == 35);
  CHECK(std::stod(database.text("SELECT concentration" + sample)) ==
        doctest::Approx(61.94).epsilon(0.1));
  CHECK(database.text("SELECT status" + sample) == "rejected");
  CHECK(verify_database(database).empty());
}

TEST_CASE("an upgrade revises no ended sequence, and reprocessing does not reuse the old fits") {
  const Laboratory lab;
  std::filesystem::copy_file(fixture_of_format(1), lab / "old.db");
  Database database(lab / "old.db", Database::Access::write);
  const std::string results = "SELECT * FROM lims_results ORDER BY result_id";
  const std::string before = rows_as_text(database, results);
  const Id last_old_fit = database.integer("SELECT max(fit_id) FROM fits");
  sequencer::Workers workers(1);
  sequencer::Pipeline pipeline({.database = database, .workers = workers});
  const std::string instrument = database.text("SELECT instrument FROM sequences");
  pipeline.process_all(instrument);
  CHECK(rows_as_text(database, results) == before);

  const Id id = 1;
  sequencer::request_reprocessing(database, {&id, 1}, {.change = {"ann", "a later release"}});
  pipeline.process_all(instrument);
  CHECK(database.integer("SELECT min(fit_id) FROM lims_results JOIN results USING (result_id) "
                         "JOIN peaks USING (peak_id)") > last_old_fit);
}

TEST_CASE("the verdicts of format 1 are in force, also those that it had let lapse") {
  const Laboratory lab;
  std::filesystem::copy_file(fixture_of_format(1).replace_filename("format-1-lapsed.db"),
                             lab / "old.db");
  Database database(lab / "old.db", Database::Access::write);
  const auto shown = [&](const std::string& columns, const std::string& sample) {
    return database.text("SELECT " + columns +
                             " FROM lims_results WHERE sample = ? "
                             "ORDER BY sequence_id",
                         sample);
  };
  REQUIRE(shown("status", "river-1") == "ok");
  const std::string accepted = shown("result_id || review", "lake-2");
  sequencer::Workers workers(1);
  sequencer::Pipeline({.database = database, .workers = workers}).process_all(kDefaultInstrument);
  CHECK(shown("status || ': ' || review_reason", "river-1") == "rejected: simulated wrong vial");
  CHECK(mentions(shown("flags", "standard-12"), "standard_dropped"));
  CHECK(shown("status", "river-2") == "ok");
  CHECK(shown("result_id || review", "lake-2") == accepted);
  CHECK(verify_database(database).empty());
}

TEST_CASE("a database of format 2 keeps its verdicts and its doubts through reprocessing") {
  const Laboratory lab;
  std::filesystem::copy_file(fixture_of_format(2), lab / "old.db");
  Database database(lab / "old.db", Database::Access::write);
  const Id id = 1;
  sequencer::request_reprocessing(database, {&id, 1}, {.change = {"ann", "a later release"}});
  sequencer::Workers workers(1);
  sequencer::Pipeline({.database = database, .workers = workers}).process(id);
  CHECK(rows_as_text(database,
                     "SELECT status, instr(flags, 'run_changed') > 0 FROM lims_results "
                     "WHERE sample IN ('river-1', 'river-2') ORDER BY sample") ==
        "rejected|0\nreview|1\n");
  CHECK(verify_database(database).empty());
}

TEST_CASE("the results of earlier formats have their kind and reported text, with no revision") {
  const Laboratory lab;
  std::filesystem::copy_file(fixture_of_format(1), lab / "old.db");
  Database database(lab / "old.db", Database::Access::write);
  CHECK(rows_as_text(database,
                     "SELECT kind, reported, extra, superseded, revision FROM lims_results "
                     "WHERE sample = 'river-01' AND analyte = 'estradiol'") ==
        "target|61.9|{}|0|2\n");
  CHECK(database.integer("SELECT count(*) FROM lims_results WHERE kind = 'internal_standard'") ==
        7);
}

TEST_CASE("a database of format 3 keeps its preparation, sum and repeat through reprocessing") {
  const Laboratory lab;
  std::filesystem::copy_file(fixture_of_format(3), lab / "old.db");
  Database database(lab / "old.db", Database::Access::write);
  const std::string samples =
      "SELECT file, kind, reported, unit, vial, extra, superseded FROM lims_results "
      "WHERE role = 'unknown' AND kind = 'sum' ORDER BY position";
  const std::string stored =
      "soil-1.csv|sum|100|mg/kg|A1|{\"LIMS ID\":\"007\"}|1\n"
      "soil-1b.csv|sum|120|mg/kg|A2|{\"LIMS ID\":\"007\"}|0\n";
  CHECK(rows_as_text(database, samples) == stored);
  const Id id = 1;
  sequencer::request_reprocessing(database, {&id, 1}, {.change = {"ann", "a later release"}});
  sequencer::Workers workers(1);
  sequencer::Pipeline({.database = database, .workers = workers}).process(id);
  CHECK(rows_as_text(database, samples) == stored);
  CHECK(verify_database(database).empty());
}

TEST_CASE("an upgrade puts the vials of recent sequences on the repeat list, and no older ones") {
  for (const bool recent : {true, false}) {
    const Laboratory lab;
    std::filesystem::copy_file(fixture_of_format(1), lab / "old.db");
    sqlite3* old = nullptr;
    REQUIRE(sqlite3_open((lab / "old.db").c_str(), &old) == SQLITE_OK);
    const std::string dated = fmt::format(
        "UPDATE sequences SET updated_at = strftime('%Y-%m-%dT%H:%M:%SZ', 'now', '-{} days')",
        recent ? 1 : 30);
    CHECK(sqlite3_exec(old, dated.c_str(), nullptr, nullptr, nullptr) == SQLITE_OK);
    sqlite3_close(old);
    Database database(lab / "old.db", Database::Access::write);
    CHECK(database.integer(
              "SELECT repeat_owed FROM current_results c JOIN results USING (result_id) "
              "WHERE sample = 'river-01' AND c.analyte = 'estradiol'") == (recent ? 1 : 0));
  }
}

TEST_CASE("a database of format 4 keeps its correction and its waiver through reprocessing") {
  const Laboratory lab;
  std::filesystem::copy_file(fixture_of_format(4), lab / "old.db");
  Database database(lab / "old.db", Database::Access::write);
  const Id id = 1;
  sequencer::request_reprocessing(database, {&id, 1}, {.change = {"ann", "a later release"}});
  sequencer::Workers workers(1);
  sequencer::Pipeline({.database = database, .workers = workers}).process(id);
  CHECK(rows_as_text(database,
                     "SELECT algorithm, round(concentration, 1) FROM lims_results "
                     "WHERE sample = 'moved' AND analyte = 'caffeine'") == "manual|6\n");
  CHECK(database.integer("SELECT sum(repeat_owed) FROM current_results") == 0);
  CHECK(verify_database(database).empty());
}

TEST_CASE("each format has its fixture, and migrating it gives the schema of a new database") {
  const Laboratory lab;
  const std::string schema = "SELECT type, name, sql FROM sqlite_schema ORDER BY name";
  Database fresh(lab / "new.db", Database::Access::create);
  for (int format = 1; format <= current_format(); ++format) {
    const std::filesystem::path copy = lab / fixture_of_format(format).filename();
    std::filesystem::copy_file(fixture_of_format(format), copy);
    Database old(copy, Database::Access::write);
    CHECK_MESSAGE(rows_as_text(old, schema) == rows_as_text(fresh, schema),
                  "A released migration has been edited. Add a new one.");
  }
}

}  // namespace
}  // namespace coelute::store
