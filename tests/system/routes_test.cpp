// One sequence by every route into the daemon, and the commands that read vendors' files.

#include <nlohmann/json.hpp>

#include "drivers/lists/sample_list.hpp"
#include "tests/support/null_modem.hpp"
#include "tests/support/text_exports.hpp"
#include "tests/system/site.hpp"

namespace coelute {
namespace {

/// A simulated night, rounded to what the vendors' exports can hold.
std::vector<simulator::SimulatedInjection> exportable_night() {
  std::vector<simulator::SimulatedInjection> night = simulator::simulate_night(short_night());
  for (simulator::SimulatedInjection& injection : night) {
    for (double& time : injection.run.time_min) time = std::round(time * 1e5) / 1e5;
    for (double& value : injection.run.intensity) value = std::round(value * 1e3) / 1e3;
  }
  return night;
}

/// The runs in a vendor's layout, with a list that names them without their ending.
void write_exported_night(const Site& site, const std::string& folder, const std::string& ending,
                          const std::function<std::string(const Run&)>& write) {
  std::vector<Injection> list;
  for (const simulator::SimulatedInjection& injection : exportable_night()) {
    list.push_back(injection.injection);
    list.back().file.resize(3);
    site.write(fmt::format("{}/{}{}", folder, list.back().file, ending), write(injection.run));
  }
  const std::string german =
      exports::replaced(exports::replaced(lists::write_sample_list(list), ",", ";"), ".", ",");
  site.write(folder + "/sequence.csv", exports::encoded(german, "UTF-16"));
}

}  // namespace

TEST_CASE("plain files, vendors' exports, TCP and a serial line give the same concentrations") {
  const Site site;
  const NullModem cable;
  site.configure(fmt::format(R"("stream": {{"listen": "127.0.0.1:0", "serial_port": "{}"}},)",
                             cable.device(1)));
  simulator::write_simulated_night(site / "inbox/plain", exportable_night());
  write_exported_night(site, "inbox/shimadzu", ".txt",
                       [](const Run& run) { return exports::labsolutions_3d(run, {','}); });
  write_exported_night(site, "inbox/waters", ".arw",
                       [](const Run& run) { return exports::empower_3d(run, {}); });
  const auto daemon = site.serve();
  const std::string log = daemon->errors();
  const std::string port = std::to_string(std::stoi(log.substr(log.find("on port ") + 8)));

  const Finished tcp = site.coelute(
      {"send", "--to", port, "--sequence", "tcp", "--method", "method.json", "inbox/waters"});
  CHECK_MESSAGE(tcp.status == 0, tcp.errors);
  const Finished serial =
      site.coelute({"send", "--serial", cable.device(0), "--sequence", "serial", "inbox/plain"});
  CHECK_MESSAGE(serial.status == 0, serial.errors);
  REQUIRE(site.reaches(250, "lims_results WHERE final"));
  stop_cleanly(*daemon);

  const auto measured =
      site.count("lims_results WHERE sequence = 'plain' AND concentration IS NOT NULL");
  CHECK(measured >= 36);
  for (const char* route : {"shimadzu", "waters", "tcp", "serial"}) {
    INFO(route);
    // Converting AU to mAU changes the last bit of some intensities.
    CHECK(site.count(fmt::format(
              "lims_results a JOIN lims_results b ON substr(a.file, 1, 3) = substr(b.file, 1, 3) "
              "AND (a.analyte, a.sample, a.role) = (b.analyte, b.sample, b.role) "
              "WHERE a.sequence = 'plain' AND b.sequence = '{}' "
              "AND abs(a.concentration - b.concentration) <= 1e-6 * (1 + abs(a.concentration))",
              route)) == measured);
  }
}

TEST_CASE("a growing list gives provisional results, and does not end its sequence") {
  const Site site;
  site.write_night("inbox/night", short_night());
  std::filesystem::rename(site / "inbox/night/sequence.csv",
                          site / "inbox/night/sequence.open.csv");
  const auto daemon = site.serve();
  REQUIRE(site.reaches(10, "lims_results WHERE role = 'unknown'"));
  CHECK(site.count("lims_results WHERE final") == 0);
  std::filesystem::rename(site / "inbox/night/sequence.open.csv",
                          site / "inbox/night/sequence.csv");
  CHECK(site.reaches(50, "lims_results WHERE final"));
  stop_cleanly(*daemon);
}

TEST_CASE("inspect says what a file holds, and names one that it cannot read") {
  const Site site;
  const Run run{.time_min = {0.5, 1}, .channels = {200, 202, 204}, .intensity = {1, 2, 3, 4, 5, 6}};
  const std::string text = exports::labsolutions_3d(run, {});
  site.write("a.txt", text);
  const auto found = nlohmann::json::parse(site.coelute({"inspect", "--json", "a.txt"}).output);
  const nlohmann::json expected{{"format", "shimadzu_ascii"},
                                {"detector", "dad"},
                                {"sample", exports::kSample},
                                {"scans", 2},
                                {"channels", 3},
                                {"first_time_min", 0.5},
                                {"last_time_min", 1},
                                {"unit", "mAU"},
                                {"sum", 21}};
  for (const auto& field : expected.items()) {
    CHECK_MESSAGE((found.at(field.key()) == field.value()), field.key());
  }
  site.write("night/sequence.csv", "file,role\na,blank\nb,unknown\n");
  for (const char* path : {"night", "night/sequence.csv"}) {
    CHECK(mentions(site.coelute({"inspect", "--json", path}).output, "\"rows\": 2"));
  }
  site.write("cut.txt", text.substr(0, text.size() - 12));
  const Finished cut = site.coelute({"inspect", "cut.txt"});
  CHECK(cut.status == 1);
  CHECK(mentions(cut.errors, "cut.txt: line "));
}

}  // namespace coelute
