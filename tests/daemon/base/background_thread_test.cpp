#include "daemon/base/background_thread.hpp"

#include <doctest/doctest.h>

#include <future>

namespace coelute::base {
namespace {

TEST_CASE("a background thread has stalled only while a pass gives no heartbeat") {
  std::promise<void> entered;
  std::promise<void> release;
  BackgroundThread thread;
  CHECK(!thread.has_stalled(0));
  thread.start([&] {
    entered.set_value();
    release.get_future().wait();
    thread.ask_to_stop();
    return BackgroundThread::Wait{};
  });
  entered.get_future().wait();
  std::this_thread::sleep_for(std::chrono::milliseconds(20));
  CHECK(thread.has_stalled(0.01));
  CHECK(!thread.has_stalled(600));
  release.set_value();
  thread.stop();
  CHECK(!thread.has_stalled(0));
}

}  // namespace
}  // namespace coelute::base
