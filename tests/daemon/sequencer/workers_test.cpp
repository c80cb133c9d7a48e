#include "daemon/sequencer/workers.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <future>
#include <stdexcept>
#include <string>

namespace coelute::sequencer {
namespace {

TEST_CASE("workers do each job once, and pass on the first exception") {
  Workers workers(3);
  std::vector<int> calls(500);
  const auto job = [&](std::size_t i) {
    ++calls[i];
    if (i % 100 == 7) throw std::runtime_error(std::to_string(i));
  };
  CHECK_THROWS_WITH(workers.for_each(calls.size(), job), "7");
  CHECK(std::ranges::count(calls, 1) == 500);
}

TEST_CASE("one caller's long jobs do not block another's") {
  Workers workers(2);
  std::promise<void> release;
  const std::shared_future<void> released = release.get_future();
  auto long_fit = std::async(std::launch::async, [&] {
    workers.for_each(4, [released](std::size_t) { released.wait(); });
  });
  std::vector<int> calls(10);
  workers.for_each(calls.size(), [&](std::size_t i) { ++calls[i]; });
  release.set_value();
  CHECK(std::ranges::count(calls, 1) == 10);
}

}  // namespace
}  // namespace coelute::sequencer
