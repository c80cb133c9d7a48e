#include "drivers/stream/session.hpp"

#include <fmt/core.h>
#include <sys/resource.h>

#include <csignal>

#include "drivers/input_limits.hpp"
#include "drivers/planning/sequence_plan.hpp"
#include "drivers/text/words.hpp"
#include "tests/support/run_checks.hpp"
#include "tests/support/scratch_files.hpp"

namespace coelute::stream {
namespace {

const std::string kOpening = "hello version=1\nbegin sequence name=night\n";
const std::string kRunOpening =
    kOpening + "begin run file=a role=standard known.caffeine=2 channels=200,202\n";

struct SessionBench {
  SessionBench() {
    hub.options = {.spool = scratch / "spool", .inbox = scratch / "inbox"};
    std::filesystem::create_directory(hub.options.spool);
    std::filesystem::create_directory(hub.options.inbox);
  }
  /// The last reply to one connection that says this and is then lost.
  std::string say(const std::string& lines) {
    const std::string replies = StreamSession(hub, "test", false).receive(lines);
    const std::string text(text::trim_blanks(replies));
    return text.substr(text.rfind('\n') + 1);
  }
  Run run(const std::string& name) const {
    return runs::read_run(runs::load_run_files(scratch / ("inbox/night/" + name)));
  }

  ScratchFiles scratch;
  StreamHub hub;
};

}  // namespace

TEST_CASE_FIXTURE(SessionBench, "a conversation typed by hand, a byte at a time") {
  StreamSession session(hub, "test", false);
  std::string replies;
  for (const char byte : kOpening +
                             "begin run file=a role=standard sample=Caf%C3%A9%207 known.caffeine=2 "
                             "unit=AU channels=200,202\r\n"
                             "scan 1 0.5 1,2\nscan 2 0.6 ,4\nend run scans=2\n") {
    replies += session.receive({&byte, 1});
  }
  CHECK(replies ==
        "ok hello version=1 idle_ms=600000 id=\nok begin sequence runs=0 ended=0\n"
        "ok begin run scans=0 check=00000000 ended=0\nack 1\nack 2\nok end run\n");
  CHECK(same_numbers(run("a.csv").intensity, {1000, 2000, kNoValue, 4000}));
  CHECK(planning::plan_sequence(scratch / "inbox/night", {}).list_file == planning::kOpenListName);
  CHECK(session.receive("end sequence\n") == "ok end sequence\n");
  const planning::SequencePlan plan = planning::plan_sequence(scratch / "inbox/night", {});
  CHECK(plan.list_file == "sequence.csv");
  CHECK(
      (plan.injections ==
       std::vector<Injection>{{"a.csv", "Café 7", Role::standard, {}, 1, "", {{"caffeine", 2}}}}));
}

TEST_CASE_FIXTURE(SessionBench, "mass spectra are binned, and one EEM needs no time") {
  CHECK(say(kOpening + "begin run file=ms role=unknown channels=masses\nscan 1 1 "
                       "57.1:5,56.9:1,59:2\nscan 2 2\nend run scans=2\n"
                       "begin run file=eem role=unknown channels=300,310 excitation=250\nscan 1 - "
                       "1,2\nend run scans=1\n") == "ok end run");
  CHECK(
      same_signal(run("ms.csv"),
                  {.time_min = {1, 2}, .channels = {57, 58, 59}, .intensity = {6, 0, 2, 0, 0, 0}}));
  CHECK(same_signal(run("eem.csv"),
                    {.excitation_nm = {250}, .channels = {300, 310}, .intensity = {1, 2}}));
}

TEST_CASE_FIXTURE(SessionBench,
                  "a run resumes after its last whole scan, wherever the journal was torn") {
  CHECK(say(kRunOpening + "scan 1 1 1,1\nscan 2 2 2,2\nscan 3 3 3,") == "ack 2");
  const std::string journal = runs::read_file_part(scratch / "spool/night.1.scans", 0, 1000);
  for (std::size_t size = 0; size <= journal.size(); ++size) {
    scratch.put("spool/night.1.scans", journal.substr(0, size));
    CHECK(say(kRunOpening)
              .starts_with(fmt::format("ok begin run scans={} ", size / (journal.size() / 2))));
    CHECK(say(kRunOpening + "scan 1 1 1,1\nscan 2 2 2,2\nscan 3 3 3,3\n") == "ack 3");
  }
  CHECK(say(kRunOpening + "end run scans=3\n") == "ok end run");
  CHECK(run("a.csv").intensity == std::vector<double>{1, 1, 2, 2, 3, 3});
  CHECK(say(kRunOpening + "end run scans=3\nend sequence\n") == "ok end sequence");
  CHECK(say(kOpening + "end sequence\n") == "ok end sequence");
  CHECK(say(kOpening + "begin run file=b role=blank channels=1\n").starts_with("error conflict"));
}

TEST_CASE_FIXTURE(SessionBench, "the scans of a run that was never ended are not lost") {
  say(kRunOpening + "scan 1 1 1,1\n");
  CHECK(say(kOpening + "end sequence\n") == "ok end sequence");
  CHECK(run("a.csv").scans() == 1);
}

TEST_CASE_FIXTURE(SessionBench, "a scan that cannot be stored is not acknowledged") {
  say(kRunOpening + "scan 1 1 1,1\n");
  StreamSession session(hub, "test", false);
  session.receive(kRunOpening);
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit full{30, usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &full);
  const std::string reply = session.receive("scan 2 2 2,2\n");
  setrlimit(RLIMIT_FSIZE, &usual);
  std::signal(SIGXFSZ, handler);
  CHECK(reply.starts_with("error storage"));
  CHECK(say(kRunOpening).starts_with("ok begin run scans=1 "));
  CHECK(say(kRunOpening + "scan 2 2 2,2\n") == "ack 2");
}

TEST_CASE("each faulty line gets its code") {
  const std::vector<std::pair<std::string, const char*>> faults{
      {"POST / HTTP/1.1\n" + kRunOpening, "hello"},
      {std::string(kMaxGreetingBytes + 1, 'x'), "hello"},
      {"hello version=2\n", "version"},
      {"hello version=1 *00000000\n", "checksum"},
      {line_with_checksum("hello version=1") + "ping\n", "checksum"},
      {"hello version=1\nbegin sequence name=..\n", "name"},
      {"hello version=1\nbegin sequence name=a%2Fb\n", "name"},
      {"hello version=1\nbegin sequence name=dropped\n", "conflict"},
      {kOpening + "scan 1 1 1\n", "order"},
      {kOpening + "begin run file=Sequence role=blank channels=1\n", "name"},
      {kOpening + "begin run file=a role=blank facter=2 channels=1\n", "syntax"},
      {kOpening + "begin run file=a role=blank channels=2,1\n", "syntax"},
      {kOpening + "begin run file=a role=blank channels=masses\nscan 1 1 1:1,900000:1\n", "limit"},
      {kRunOpening + "begin run file=a role=blank channels=200,202\n", "conflict"},
      {kRunOpening + "scan 2 1 1,1\n", "gap"},
      {kRunOpening + "scan 1 1 1\n", "syntax"},
      {kRunOpening + "scan 1 1 1,inf\n", "syntax"},
      {kRunOpening + "scan 1 1 1,1\nscan 2 1 1,1\n", "order"},
      {kRunOpening + "scan 1 1 1,1\nend run scans=2\n", "gap"},
      {kRunOpening + std::string(kMaxLineBytes + 1, '1'), "limit"}};
  for (const auto& fault : faults) {
    SessionBench bench;
    bench.scratch.put("inbox/dropped/a.csv", "the instrument's");
    const std::string reply = bench.say(fault.first);
    INFO(fault.first.substr(0, 200), " got ", reply);
    CHECK(reply.starts_with(fmt::format("error {} ", fault.second)));
  }
}

TEST_CASE_FIXTURE(SessionBench, "a sender that reconnects takes over from its old connection") {
  StreamSession old(hub, "old", false);
  old.receive(kRunOpening + "scan 1 1 1,1\n");
  CHECK(say(kRunOpening + "scan 2 2 2,2\n") == "ack 2");
  CHECK(old.receive("scan 2 2 9,9\n").starts_with("error conflict"));
}

TEST_CASE_FIXTURE(SessionBench, "the live trace is thinned, and keeps a narrow peak") {
  StreamSession session(hub, "test", false);
  std::string lines = kRunOpening;
  for (int scan = 1; scan <= 9000; ++scan)
    lines += fmt::format("scan {0} {0} 1,{1}\n", scan, scan == 1234 ? 99 : 0);
  CHECK(session.receive(lines).ends_with("ack 9000\n"));
  const LiveRun live = hub.live.at("night");
  CHECK(live.scans == 9000);
  CHECK(live.total.size() <= 2000);
  CHECK(live.time_min[std::ranges::max_element(live.total) - live.total.begin()] == 1234);
  session.reset();
  CHECK(hub.live.empty());
}

}  // namespace coelute::stream
