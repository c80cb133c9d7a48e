#include "drivers/simulator/simulated_night.hpp"

#include <algorithm>

#include "drivers/runs/read_run.hpp"
#include "tests/support/laboratory.hpp"

namespace coelute::simulator {
namespace {

TEST_CASE("a simulated night depends only on its options, and its files read back exactly") {
  const Laboratory lab;
  const auto night = lab.write_night("night", {.seed = 4, .faults = true});
  CHECK(std::ranges::count(night, "", &SimulatedInjection::fault) == std::ssize(night) - 3);
  CHECK(simulate_night({.seed = 4, .faults = true})[9].run.intensity == night[9].run.intensity);
  CHECK(simulate_night({.seed = 5, .faults = true})[9].run.intensity != night[9].run.intensity);
  CHECK(runs::read_run(runs::load_run_files(lab / "night/010.csv")).intensity ==
        night[9].run.intensity);
}

}  // namespace
}  // namespace coelute::simulator
