#include "daemon/delivery/alerts.hpp"
#include "tests/support/laboratory.hpp"

namespace coelute::delivery {
namespace {

TEST_CASE("an alert's command gets the event as input, and its failures are told apart") {
  const Laboratory lab;
  const store::Event event{.payload = R"json({"sequence":"$(name)"})json"};
  const auto run = [&](std::vector<std::string> command, double timeout_s = 60) {
    run_alert_command({.command = std::move(command), .timeout_s = timeout_s}, event,
                      [] { return false; });
  };
  run({"sh", "-c", "cat > \"$0\"", lab / "got"});
  CHECK(lab.read("got") == event.payload + "\n");
  CHECK_THROWS_WITH(run({"sh", "-c", "exit 3"}), "sh exited with status 3");
  CHECK_THROWS_WITH(run({"sleep", "600"}, 0.05), doctest::Contains("did not finish"));
  CHECK_THROWS_WITH(run({lab / "absent"}), doctest::Contains("No such file"));
}

}  // namespace
}  // namespace coelute::delivery
