#include "daemon/report/report.hpp"

#include <doctest/doctest.h>
#include <fmt/core.h>

#include <cmath>
#include <cstdlib>
#include <fstream>
#include <nlohmann/json.hpp>
#include <ostream>
#include <random>

#include "daemon/cli/command.hpp"
#include "daemon/report/table_fit_report.hpp"
#include "daemon/store/sequences.hpp"
#include "tests/support/near.hpp"

using namespace coelute;
using namespace coelute::report;

namespace {

/// Simulated sequences of one peak, processed by the real `run` command.
class ReportedLab {
 public:
  ReportedLab() {
    std::string pattern = std::filesystem::temp_directory_path() / "coelute-report-XXXXXX";
    REQUIRE(mkdtemp(pattern.data()) != nullptr);
    folder = pattern;
    std::ofstream(folder / "method.json")
        << R"({"name": "<i>dyes", "detector": "dad", "unit": "<u>g/L",
      "analytes": [{"name": "<b>red", "retention_min": 1}]})";
  }
  ReportedLab(const ReportedLab&) = delete;
  ReportedLab& operator=(const ReportedLab&) = delete;
  ~ReportedLab() {
    std::error_code ignored;
    std::filesystem::remove_all(folder, ignored);
  }

  /// Five standards, a sample at 30, and a check that reads `check` for 50.
  void process(const std::string& name, double sensitivity, double check) {
    std::filesystem::create_directory(folder / name);
    std::string list = "file,sample,role,<b>red\n";
    for (const double level : {10, 20, 40, 60, 80}) {
      write_run(folder / name / fmt::format("{}.csv", level), sensitivity * level);
      list += fmt::format("{0}.csv,std {0},standard,{0}\n", level);
    }
    write_run(folder / name / "sample.csv", sensitivity * 30);
    write_run(folder / name / "check.csv", sensitivity * check);
    std::ofstream(folder / name / "sequence.csv")
        << list << "sample.csv,<script>alert(1)</script>,unknown,\ncheck.csv,ccv,check,50\n";
    REQUIRE(command({"run", "--quiet", "--method", folder / "method.json", folder / name}) ==
            cli::ExitStatus::done);
  }

  cli::ExitStatus command(std::vector<std::string> words) const {
    words.insert(words.end(), {"--db", database()});
    std::vector<const char*> argv{"coelute"};
    for (const std::string& word : words) argv.push_back(word.c_str());
    return cli::dispatch(cli::all_commands(), static_cast<int>(argv.size()), argv.data());
  }

  std::filesystem::path database() const { return folder / "results.db"; }

  std::filesystem::path folder;

 private:
  void write_run(const std::filesystem::path& path, double amount) {
    std::ofstream file(path);
    file << "time_min,220,230,240,250,260,270,280,290\n";
    for (int scan = 0; scan <= 200; ++scan) {
      const double time = scan / 100.0;
      file << time;
      for (const double absorbance : {0.2, 0.5, 0.9, 1.0, 0.7, 0.4, 0.2, 0.1}) {
        file << ','
             << amount * absorbance * std::exp(-std::pow((time - 1) / 0.06, 2)) + noise_(random_);
      }
      file << '\n';
    }
  }

  std::mt19937 random_{3};
  std::normal_distribution<> noise_{0, 0.02};
};

void check_page_is_inert(const std::string& page) {
  for (const char* markup : {"<script", "<b>red", "<i>", "<u>", "://", ">nan", " nan", " inf"}) {
    if (page.find(markup) != std::string::npos) FAIL_CHECK("the page holds ", std::string(markup));
  }
  CHECK(page.find("&lt;b&gt;red") != std::string::npos);
  CHECK(page.find("<svg") != std::string::npos);
}

}  // namespace

TEST_CASE_FIXTURE(ReportedLab, "a sequence's report gives its results, flags and curve") {
  process("night", 1, 30);
  CHECK(command({"report", "--output", folder / "night.json"}) == cli::ExitStatus::done);
  const auto report = nlohmann::json::parse(std::ifstream(folder / "night.json"));
  CHECK(report["final"] == true);
  CHECK(report["counts"]["review"] == 2);
  REQUIRE(report["results"].size() == 7);
  CHECK(report["results"][5]["concentration"].get<double>() == near(30, 0.01));
  CHECK(report["results"][5]["flags"][0]["name"] == "bracket_failed");
  CHECK(report["calibration"]["analytes"][0]["points"].size() == 5);

  store::Database reader(database(), store::Database::Access::read);
  const std::string page =
      sequence_report(reader, store::find_one_sequence(reader, {"night"}), {ReportFormat::html});
  check_page_is_inert(page);
  CHECK(page.find("&lt;script&gt;alert(1)") != std::string::npos);
  CHECK(page.find("inject a fresh one") != std::string::npos);

  CHECK(command({"report", "--output", database()}) == cli::ExitStatus::failed);
  CHECK(command({"report", "--output", folder / "absent" / "night.html"}) ==
        cli::ExitStatus::failed);
  CHECK(command({"report", "--json", "day"}) == cli::ExitStatus::failed);
}

TEST_CASE_FIXTURE(ReportedLab, "a validation report finds the matrix effect and the days' errors") {
  process("solvent", 1, 50);
  process("river-1", 0.6, 45);
  process("river-2", 0.63, 45);
  store::Database reader(database(), store::Database::Access::read);
  const ValidationRequest request{.solvent = {"solvent"}};
  const auto report =
      nlohmann::json::parse(validation_report(reader, request, {ReportFormat::json}));
  const auto& red = report["analytes"][0];
  CHECK(report["sets"].size() == 2);
  CHECK(red["weightings"].size() == 8);
  CHECK(red["matrix_effects"][0]["effect_pct"].get<double>() == near(-40, 0.02));
  CHECK(red["day_errors"][0]["error_pct"][1].get<double>() == near(5, 0.1));
  CHECK(red["trueness"][0]["role"] == "check");
  CHECK(red["trueness"][0]["pooled"]["count"] == 2);
  CHECK(red["trueness"][0]["pooled"]["mean_pct"].get<double>() == near(90, 0.01));
  check_page_is_inert(validation_report(reader, request, {ReportFormat::html}));

  CHECK_THROWS_WITH(validation_report(reader, {.sequences = {"lake"}}, {ReportFormat::json}),
                    "there is no sequence \"lake\"");
}

TEST_CASE("calibrate --json has the keys that scripts rely on") {
  const std::vector<calibration::Point> table{
      {1, 10.1}, {2, 19.8}, {3, 30.3}, {4, 39.7}, {5, 50.1}};
  const calibration::TableFit fit = calibration::fit_table(table, CurveModel::linear, Weighting::x);
  const auto form = nlohmann::json::parse(table_fit_json(fit, table, fit.predict(90)));
  for (const char* key : {"slope", "intercept", "quadratic", "residual_sd", "sum_abs_re_pct",
                          "critical_value", "lod", "loq"}) {
    CHECK(form.at(key).is_number());
  }
  CHECK(form["weighting"] == "1/x");
  CHECK(form["prediction"]["concentration"].get<double>() == near(9, 0.01));
  CHECK(form["prediction"]["standard_error"] > 0);
  CHECK(form["remarks"][0] == "The prediction lies outside the calibrated range.");
}
