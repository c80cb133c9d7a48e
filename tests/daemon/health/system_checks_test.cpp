#include "daemon/health/system_checks.hpp"

#include "tests/support/laboratory.hpp"

namespace coelute::health {
namespace {

TEST_CASE("a step of the clock is reported, and clears by itself") {
  using namespace std::chrono_literals;
  Monitor monitor;
  ClockWatch watch;
  const std::chrono::system_clock::time_point wall(1000h);
  watch.check(wall, SteadyTime(0s), monitor);
  watch.check(wall + 1s, SteadyTime(1s), monitor);
  CHECK(monitor.snapshot().troubles.empty());
  watch.check(wall + 2s - 1h, SteadyTime(2s), monitor);
  watch.check(wall + 3s - 1h, SteadyTime(3s), monitor);
  CHECK(mentions(monitor.snapshot().troubles.at("clock").message, "-3600 s"));
  CHECK(monitor.snapshot().healthy());
  watch.check(wall + 400s - 1h, SteadyTime(400s), monitor);
  CHECK(monitor.snapshot().troubles.empty());
}

}  // namespace
}  // namespace coelute::health
