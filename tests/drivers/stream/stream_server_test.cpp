// The real server and the real sender, over loopback and over pseudo-terminals.

#include "drivers/stream/stream_server.hpp"

#include <future>

#include "drivers/stream/sender.hpp"
#include "tests/support/export_catalogue.hpp"
#include "tests/support/null_modem.hpp"
#include "tests/support/run_checks.hpp"
#include "tests/support/scratch_files.hpp"

namespace coelute::stream {
namespace {

using namespace std::chrono_literals;

struct ServerBench {
  ServerBench() { std::filesystem::create_directory(options.inbox); }
  void start() {
    server.reset();
    server = std::make_unique<StreamServer>(options);
    if (server->port() != 0) options.listen = fmt::format("127.0.0.1:{}", server->port());
  }
  Run arrived(const std::string& name) const {
    return runs::read_run(runs::load_run_files(options.inbox / name));
  }

  ScratchFiles scratch;
  StreamOptions options{.listen = "0", .spool = scratch / "spool", .inbox = scratch / "inbox"};
  std::unique_ptr<StreamServer> server;
};

/// One scan each 0.6 s.
Run long_run(std::size_t scans) {
  Run run{.channels = {200, 202, 204}};
  for (std::size_t scan = 0; scan < scans; ++scan) {
    run.time_min.push_back(static_cast<double>(scan) / 100);
    for (const double channel : run.channels) run.intensity.push_back(std::sin(channel * scan));
  }
  return run;
}

}  // namespace

TEST_CASE_FIXTURE(ServerBench, "every kind of run arrives as it was sent, and only once") {
  start();
  std::mt19937_64 random(15);
  std::vector<Run> runs;
  for (const auto shape :
       {exports::Shape::spectra, exports::Shape::trace, exports::Shape::sim, exports::Shape::eem}) {
    runs.push_back(exports::random_run(shape, random));
  }
  runs.push_back({.time_min = {1, 2},
                  .excitation_nm = {250, 260},
                  .channels = {300},
                  .intensity = {1, 2, 3, 4}});
  for (const bool again : {false, true}) {
    StreamSender sender({.address = options.listen}, "night 1");
    for (std::size_t i = 0; i < runs.size(); ++i) {
      CHECK(sender.send_run({.file = std::to_string(i)}, runs[i]) == (again ? 0 : runs[i].scans()));
      CHECK(same_signal(arrived(fmt::format("night 1/{}.csv", i)), runs[i]));
    }
    sender.end_sequence();
  }
  runs[0].intensity[0] += 1;
  CHECK_THROWS_AS(
      StreamSender({.address = options.listen}, "night 1").send_run({.file = "0"}, runs[0]),
      ProtocolError);
}

TEST_CASE_FIXTURE(ServerBench, "a run survives restarts of the server with no gap or duplicate") {
  start();
  const Run run = long_run(600);
  int reconnections = 0;
  StreamSender sender({.address = options.listen,
                       .speed = 200,
                       .warn = [&](const std::string&) { ++reconnections; }},
                      "night");
  auto sent = std::async(std::launch::async, [&] { return sender.send_run({.file = "a"}, run); });
  for (std::size_t next = 50; next < 400 && sent.wait_for(2ms) != std::future_status::ready;) {
    const auto live = server->live_runs();
    if (live.empty() || live[0].scans < next) continue;
    next = live[0].scans + 100;
    start();
  }
  CHECK(sent.get() == 600);
  CHECK(reconnections >= 1);
  CHECK(arrived("night/a.csv").intensity == run.intensity);
}

TEST_CASE_FIXTURE(ServerBench, "a noisy serial line delivers every scan intact") {
  const NullModem cable(20011);
  options.listen.clear();
  options.serial_port = cable.device(1);
  start();
  const Run run = long_run(1000);
  int reconnections = 0;
  StreamSender sender({.serial_port = cable.device(0),
                       .reply_timeout = 3s,
                       .warn = [&](const std::string&) { ++reconnections; }},
                      "night");
  sender.send_run({.file = "a"}, run);
  CHECK(reconnections >= 1);
  CHECK(arrived("night/a.csv").intensity == run.intensity);
}

TEST_CASE_FIXTURE(ServerBench, "a token is checked, and is needed beyond loopback") {
  options.listen = "0.0.0.0:0";
  CHECK_THROWS_WITH(start(), "0.0.0.0:0: a stream that listens beyond loopback needs a token");
  options.listen = "0";
  options.token = "open sesame";
  start();
  for (const char* token : {"", "open", "open sesameopen sesame"}) {
    CHECK_THROWS_WITH(
        StreamSender({.address = options.listen, .token = token}, "night").end_sequence(),
        "the token is missing or wrong");
  }
  CHECK(StreamSender({.address = options.listen, .token = options.token}, "night")
            .send_run({.file = "a"}, long_run(2)) == 2);
}

TEST_CASE_FIXTURE(ServerBench, "connections are limited in number and in idle time") {
  options.max_connections = 1;
  options.idle_timeout = 1500ms;
  start();
  const auto silent = Link::over_tcp(options.listen, 20s);
  silent->write("hello version=1\n");
  CHECK(silent->read_line().starts_with("ok hello"));
  CHECK(Link::over_tcp(options.listen, 20s)->read_line().starts_with("error busy"));
  CHECK_THROWS_WITH(silent->read_line(), "End of file");
  CHECK(StreamSender({.address = options.listen}, "night").send_run({.file = "a"}, long_run(2)) ==
        2);
}

TEST_CASE_FIXTURE(ServerBench, "two servers cannot share a spool") {
  start();
  options.listen = "0";
  CHECK_THROWS_AS(StreamServer{options}, std::runtime_error);
}

}  // namespace coelute::stream
