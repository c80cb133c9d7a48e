#include <fmt/core.h>
#include <unistd.h>

#include <atomic>
#include <cstdio>
#include <future>
#include <memory>
#include <thread>

#include "daemon/base/atomic_file.hpp"
#include "daemon/base/clock.hpp"
#include "daemon/cli/command.hpp"
#include "daemon/cli/result_table.hpp"
#include "daemon/service/service.hpp"
#include "daemon/store/tokens.hpp"
#include "drivers/simulator/simulated_night.hpp"

namespace coelute::cli {
namespace {

namespace fs = std::filesystem;

constexpr int kEarlierNights = 3;
constexpr const char* kDemoSequence = "simulated-tonight";
constexpr const char* kDemoConfiguration = R"({
  "database": "results.db",
  "log_level": "warning",
  "inboxes": [
    {"path": "inbox", "instrument": "simulated-hplc", "method": "method.json", "settle_s": 0.2}
  ]
}
)";

struct DemoArguments {
  bool once = false;
  bool stay = false;
  std::string listen;
  fs::path folder;
  std::optional<double> interval_s;
};

/// The demo's files. A temporary folder is removed at the end.
class DemoFolder {
 public:
  explicit DemoFolder(const fs::path& chosen) : path(chosen), temporary_(chosen.empty()) {
    if (temporary_) {
      std::string name = fs::temp_directory_path() / "coelute-demo-XXXXXX";
      if (::mkdtemp(name.data()) == nullptr)
        throw std::system_error(errno, std::generic_category(), name);
      path = name;
    } else if (fs::exists(path) && !fs::is_empty(path)) {
      throw UsageError(path.string() + " is not empty");
    }
    fs::create_directories(path / "inbox");
    base::write_atomically(path / "method.json", simulator::simulated_method());
    base::write_atomically(path / "coelute.json", kDemoConfiguration);
  }
  ~DemoFolder() {
    std::error_code ignored;
    if (temporary_) fs::remove_all(path, ignored);
  }

  fs::path path;

 private:
  bool temporary_;
};

void say(const std::string& text) {
  fmt::print("{}\n", text);
  std::fflush(stdout);
}

/// So that a newcomer can reject a result. It is good for the demo's own database only.
std::string demo_reviewer_token(const fs::path& folder) {
  store::Database database(folder / "results.db", store::Database::Access::create);
  return store::add_token(database, "demo-reviewer", store::TokenRole::reviewer,
                          {.reason = "demo"});
}

/// On the usual port if that is free.
std::unique_ptr<service::Service> start_demo_service(const fs::path& folder,
                                                     const std::string& listen) {
  config::ConfigurationSource source{.file = folder / "coelute.json", .listen = listen};
  try {
    return std::make_unique<service::Service>(source);
  } catch (const std::exception&) {
    if (!listen.empty()) throw;
    source.listen = "127.0.0.1:0";
    return std::make_unique<service::Service>(source);
  }
}

/// Plays the instrument, and then the LIMS. Returns early once `stopped`.
void play_night(const fs::path& folder, double interval_s, const std::atomic<bool>& stopped) {
  const auto pause = [&](double seconds) {
    std::this_thread::sleep_for(sequencer::Seconds(seconds));
    return !stopped;
  };
  const Instant tonight =
      std::chrono::floor<std::chrono::minutes>(base::now_utc()) - std::chrono::hours(3);
  for (int ago = kEarlierNights; ago > 0; --ago) {
    simulator::write_simulated_night(
        folder / "inbox" / fmt::format("simulated-night-{}", kEarlierNights + 1 - ago),
        simulator::simulate_night({.seed = 1U + ago,
                                   .start = tonight - std::chrono::days(ago),
                                   .samples = 4,
                                   .sensitivity = 1 + 0.02 * ago}));
  }
  const std::vector<simulator::SimulatedInjection> night =
      simulator::simulate_night({.start = tonight, .faults = true});
  simulator::write_simulated_list(folder / "inbox" / kDemoSequence, night);
  for (const simulator::SimulatedInjection& vial : night) {
    if (!pause(interval_s)) return;
    simulator::write_simulated_run(folder / "inbox" / kDemoSequence, vial);
    say(fmt::format("  injected {}{}", vial.injection.sample,
                    vial.fault.empty() ? "" : "  (planted fault: " + vial.fault + ")"));
  }
  store::Database database(folder / "results.db", store::Database::Access::read);
  while (pause(0.1)) {
    const std::vector<store::Id> found = store::find_sequences(database, {.name = kDemoSequence});
    if (found.empty()) continue;
    const store::SequenceRecord sequence = store::load_sequence(database, found.front());
    if (!sequence.problem.empty()) throw std::runtime_error(sequence.problem);
    if (sequence.ended && sequence.up_to_date)
      return say("\n" + result_table(database, sequence.id));
  }
}

ExitStatus run_demo(const DemoArguments& args) {
  const bool stay = args.stay || (!args.once && ::isatty(STDOUT_FILENO) == 1);
  const double interval_s = args.interval_s.value_or(stay ? 1.2 : 0.25);
  if (!(interval_s >= 0 && interval_s <= 10)) throw UsageError("--interval must be from 0 to 10");
  const DemoFolder folder(args.folder);
  const std::string token = demo_reviewer_token(folder.path);
  const std::unique_ptr<service::Service> service = start_demo_service(folder.path, args.listen);
  say("A simulated HPLC-DAD is measuring estrogens under co-eluting drugs. All data are "
      "simulated.");
  say(fmt::format("Dashboard: {0}\nTo review: {0}#token={1}\nFiles:     {2}\n",
                  service->dashboard_url(), token, folder.path.string()));

  std::atomic<bool> stopped = false;
  std::future<void> night = std::async(std::launch::async, [&] {
    try {
      play_night(folder.path, interval_s, stopped);
    } catch (...) {
      service->stop();
      throw;
    }
    if (!stay) return service->stop();
    if (stopped) return;
    say(fmt::format("Still serving. Review the planted faults at {}#token={}\nCtrl-C stops.",
                    service->dashboard_url(), token));
  });
  service->run();
  stopped = true;
  night.get();
  return ExitStatus::done;
}

}  // namespace

Command demo_command() {
  auto args = std::make_shared<DemoArguments>();
  return {.name = "demo",
          .summary = "Run the daemon on a simulated instrument",
          .options = {{"--once", &args->once, "Exit after the results, as without a terminal"},
                      {"--stay", &args->stay, "Keep serving even without a terminal"},
                      {"--listen", &args->listen,
                       "For HTTP (default: 127.0.0.1:8470, or a free port)", "HOST:PORT"},
                      {"--dir", &args->folder, "Keep the files in this new folder", "DIR"},
                      {"--interval", &args->interval_s, "Between injections", "SECONDS"}},
          .action = [args] { return run_demo(*args); }};
}

}  // namespace coelute::cli
