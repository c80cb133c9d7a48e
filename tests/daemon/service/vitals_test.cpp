#include "daemon/service/vitals.hpp"

#include <future>

#include "daemon/service/chore.hpp"
#include "tests/support/laboratory.hpp"

namespace coelute {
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

TEST_CASE("a chore has stalled only while a round gives no sign of life") {
  std::promise<void> entered;
  std::promise<void> release;
  Chore chore;
  CHECK(!chore.has_stalled(0));
  chore.start([&] {
    entered.set_value();
    release.get_future().wait();
    chore.ask_to_stop();
    return Chore::Rest{};
  });
  entered.get_future().wait();
  std::this_thread::sleep_for(std::chrono::milliseconds(20));
  CHECK(chore.has_stalled(0.01));
  CHECK(!chore.has_stalled(600));
  release.set_value();
  chore.stop();
  CHECK(!chore.has_stalled(0));
}

}  // namespace
}  // namespace coelute
