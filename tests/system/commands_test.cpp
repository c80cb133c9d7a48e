// The commands that do a job and exit.

#include <nlohmann/json.hpp>

#include "tests/system/site.hpp"

namespace coelute {
namespace {

Words run_words(const std::string& folder) {
  return {"run", "--method", "method.json", "--db", "results.db", folder};
}

/// A command on the site's database, which must succeed. Returns its output.
std::string on_database(const Site& site, Words words) {
  words.insert(words.end(), {"--db", "results.db"});
  const Finished done = site.coelute(words);
  CHECK_MESSAGE(done.status == 0, done.errors);
  return done.output;
}

TEST_CASE("run ends with 0, 1 or 2 as the job was done wholly, partly or not at all") {
  const Site site;
  site.write_night("night", short_night());
  CHECK(site.coelute({}).status == 2);
  CHECK(site.coelute({"run", "night"}).status == 2);
  CHECK(site.coelute({"run", "--help"}).status == 0);
  CHECK(site.coelute(run_words("no-such-folder")).status == 2);
  site.edit("method.json", "\"unit\"", "\"unti\"");
  const Finished typo = site.coelute(run_words("night"));
  CHECK(typo.status == 2);
  CHECK((mentions(typo.errors, "method.json") && mentions(typo.errors, "unti")));
  CHECK(!std::filesystem::exists(site / "results.db"));

  site.edit("method.json", "\"unti\"", "\"unit\"");
  const Finished whole = site.coelute(run_words("night/"));
  CHECK(whole.status == 0);
  CHECK(whole.errors.empty());
  CHECK((mentions(whole.output, "river-01") && mentions(whole.output, " ± ")));
  CHECK(site.coelute(run_words("./night")).output == whole.output);
  CHECK(site.count("results") == 50);

  site.edit("night/009.csv", "\n1.", "\nabc,");
  const Finished partly = site.coelute(run_words("night"));
  CHECK(partly.status == 1);
  CHECK(mentions(partly.errors, "009.csv: line "));
}

TEST_CASE("two runs on one database take turns, and the thread count changes no number") {
  const Site site;
  site.write_night("a", short_night(0));
  site.write_night("b", short_night(1));
  Words alone = run_words("a");
  Words many = run_words("b");
  alone.insert(alone.end(), {"--workers", "1"});
  many.insert(many.end(), {"--workers", "5"});
  Process first(site / "", alone);
  Process second(site / "", many);
  CHECK_MESSAGE(first.wait() == 0, first.errors());
  CHECK_MESSAGE(second.wait() == 0, second.errors());
  CHECK(site.outcome() == site.outcome_of_run({"a", "b"}));
}

TEST_CASE("sets are listed, shown and retired, and sequences reprocessed and reviewed") {
  const Site site;
  site.write_night("first", short_night(0));
  site.write_night("second", short_night(1));
  site.write_night("samples", night_without_standards(2));
  site.coelute(run_words("samples"));
  CHECK(mentions(on_database(site, {"status"}), "a calibration: it has no standards"));
  CHECK(mentions(site.coelute(run_words("second")).output, "Also revised 25 results of samples"));
  site.coelute(run_words("first"));

  CHECK(nlohmann::json::parse(on_database(site, {"sets", "list", "--json"}))
            .at(1)
            .at("sequences_using") == 2);
  CHECK(mentions(on_database(site, {"sets", "show", "second@1"}), "Curves through second@1"));
  CHECK(site.coelute({"sets", "show", "--db", "results.db", "samples"}).status == 2);
  CHECK(mentions(on_database(site, {"sets", "retire", "second", "--reason", "old stock"}),
                 "  samples\n"));
  CHECK(site.coelute({"reprocess", "--db", "results.db", "samples"}).status == 2);
  CHECK(mentions(on_database(site, {"reprocess", "--reason", "new stock", "samples"}), "first@1"));
  CHECK(site.count("lims_results WHERE revision_reason = 'new stock'") == 25);

  const std::string last = std::to_string(site.count("results"));
  CHECK(site.coelute({"review", "reject", "--db", "results.db", "--reason", "spilt", last, "1"})
            .status == 2);
  CHECK(site.count("reviews") == 0);
  on_database(site, {"review", "reject", "--reason", "spilt", last});
  CHECK(site.count("lims_results WHERE review = 'rejected' AND status = 'rejected'") == 1);
  CHECK(mentions(on_database(site, {"audit", "second"}), "old stock"));
}

TEST_CASE("originals come back byte for byte, also from a backup") {
  const Site site;
  site.write_night("night", short_night());
  site.edit("night/sequence.csv", "008.csv", "vials\\\xC3\xA9.CSV");
  std::filesystem::create_directory(site / "night/vials");
  std::filesystem::rename(site / "night/008.csv", site / "night/vials/\xC3\xA9.csv");
  const std::string first_version = "\xEF\xBB\xBF" + site.read("night/009.csv");
  const std::string second_version = site.read("night/009.csv");
  for (const std::string& version : {first_version, second_version}) {
    site.write("night/009.csv", version);
    REQUIRE(site.coelute(run_words("night")).status == 0);
  }
  site.write("backups/results-20200101T000000Z.db", "oldest");
  site.write("backups/results-20210101T000000Z.db", "older");
  site.write("backups/results-by-hand.db", "not ours");
  const std::string made = on_database(site, {"backup", "--keep", "2", "backups"});
  CHECK(!std::filesystem::exists(site / "backups/results-20200101T000000Z.db"));
  CHECK(std::distance(std::filesystem::directory_iterator(site / "backups"), {}) == 3);
  const std::string head = made.substr(made.find("Head: ") + 6, 64);

  on_database(site, {"backup", "copy.db"});
  CHECK(site.coelute({"backup", "--db", "results.db", "copy.db"}).status == 2);
  CHECK(site.coelute({"verify", "--db", "copy.db", "--head", head}).status == 0);
  CHECK(site.coelute({"verify", "--db", "copy.db", "--head", "0123"}).status == 1);
  CHECK(site.coelute({"export", "--db", "copy.db", "--all-versions", "--method-to", "m.json",
                      "night", "out"})
            .status == 0);
  for (const auto& entry : std::filesystem::recursive_directory_iterator(site / "night")) {
    if (!entry.is_regular_file()) continue;
    CHECK(site.read("out" / entry.path().lexically_relative(site / "night")) == site.read(entry));
  }
  CHECK(site.read("out/.version-1/009.csv") == first_version);
  CHECK(site.read("m.json") == site.read("method.json"));
  CHECK(site.coelute({"export", "--db", "copy.db", "night", "out"}).status == 2);
}

TEST_CASE("export writes the model of one result, and says which result it lacks") {
  const Site site;
  site.write_night("night", short_night());
  REQUIRE(site.coelute(run_words("night")).status == 0);
  const auto exported = [&](const std::string& file, const std::string& analyte,
                            const std::string& to) {
    return site.coelute(
        {"export", "--db", "results.db", "--file", file, "--analyte", analyte, "night", to});
  };
  const auto lines = [&](const char* file) { return std::ranges::count(site.read(file), '\n'); };

  // Status 0 also says that the model gives the stored area.
  CHECK(exported("008.csv", "estrone", "sample").status == 0);
  CHECK(exported("004.csv", "estrone", "standard").status == 0);
  CHECK(site.read("sample/data.csv").starts_with("run,time_min,"));
  CHECK(mentions(site.read("sample/data.csv"), "\nnight/004.csv,"));
  CHECK(mentions(site.read("sample/profiles.csv"), "\n008.csv,"));
  CHECK(mentions(site.read("sample/spectra.csv"), "estrone"));
  CHECK(lines("sample/data.csv") == lines("sample/profiles.csv"));
  CHECK(!std::filesystem::exists(site / "sample/spectra.msp"));

  const Finished unknown = exported("008.csv", "caffeine", "none");
  CHECK(unknown.status == 2);
  CHECK(mentions(unknown.errors, "no result of \"caffeine\""));
  CHECK(
      site.coelute({"export", "--db", "results.db", "--file", "008.csv", "night", "none"}).status ==
      2);
}

TEST_CASE("check reads what serve would, and makes nothing") {
  const Site site;
  CHECK(mentions(site.coelute({"check", "--config", "coelute.json"}).output, "5 analytes"));
  CHECK(site.coelute({"check", "method.json"}).status == 0);
  CHECK(!std::filesystem::exists(site / "results.db"));
  std::filesystem::remove(site / "inbox");
  CHECK(site.coelute({"check", "--config", "coelute.json"}).status == 1);
  site.edit("method.json", "dad", "dud");
  CHECK(site.coelute({"check", "--config", "coelute.json"}).status == 2);
}

TEST_CASE("the demo prints its address and its planted faults, and leaves nothing behind") {
  const Site site;
  const Finished demo = site.coelute({"demo", "--listen", "127.0.0.1:0", "--interval", "0"});
  CHECK_MESSAGE(demo.status == 0, demo.errors);
  for (const char* text : {"simulated", "http://127.0.0.1:", "internal_standard (", "above_range (",
                           "check_failed (1)", "bracket_failed (4)"}) {
    CHECK_MESSAGE(mentions(demo.output, text), text);
  }
  CHECK(std::distance(std::filesystem::directory_iterator(site / ""), {}) == 3);
}

}  // namespace
}  // namespace coelute
