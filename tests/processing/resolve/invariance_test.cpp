// Things that must not change a result. None of these tests needs to know the truth.

#include <doctest/doctest.h>

#include <algorithm>
#include <functional>

#include "tests/support/simulated_night.hpp"

namespace coelute::simulated {
namespace {

/// For several seeds, on one channel and on many: `change` may alter the night and its one sample.
/// The first analyte must stay released, and within `tolerance` of what it was.
void check_unchanged(double tolerance,
                     const std::function<void(Night&, std::vector<Run>&)>& change) {
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    CAPTURE(seed);
    Night night(seed, seed % 2 == 0 ? 1 : 40);
    std::vector runs{night.instrument.inject(
        {{night.a, 2 + 7 * night.instrument.random.uniform()}, {night.b, 4}})};
    const double before = night.result_of(runs[0])[0].concentration;
    change(night, runs);
    CHECK(is_released_as(results_of(night.method, night.standards, runs).back()[0], before,
                         tolerance));
  }
}

/// Applies `edit` to the standards and the samples alike.
void edit_runs(Night& night, std::vector<Run>& runs, const std::function<void(Run&)>& edit) {
  std::ranges::for_each(runs, edit);
  for (resolve::Sample& standard : night.standards) {
    Run run = run_of(standard);
    edit(run);
    standard.run = resolve::RunSource(std::move(run));
  }
}

TEST_CASE("a standard's run reads the same when it is listed as an unknown") {
  for (const Index channels : {1, 40}) {
    const Night night(5, channels);
    const resolve::Resolver resolver(night.method, night.standards);
    for (std::size_t r = 0; r < night.standards.size(); ++r) {
      const Peak copy = resolver.resolve(std::vector{unknown(run_of(night.standards[r]))})[0][0];
      CHECK(std::abs(copy.area / resolver.reference_peaks()[r][0].area - 1) < 0.02);
    }
  }
}

TEST_CASE("the company and order of a batch do not matter") {
  check_unchanged(0.015, [](Night& night, std::vector<Run>& runs) {
    const Compound other{1.25, night.b.spectrum};
    for (const double amount : {0.0, 3.0, 9.0}) {
      runs.insert(runs.begin(), night.instrument.inject({{night.a, amount}, {other, 6}}));
    }
  });
}

TEST_CASE("stated times that are 2 % off do not matter") {
  for (const double factor : {0.98, 1.02}) {
    check_unchanged(0.005, [&](Night& night, std::vector<Run>&) {
      for (Analyte& analyte : night.method.analytes)
        analyte.retention_min = analyte.retention_min.value_or(0) * factor;
    });
  }
}

TEST_CASE("the unit of the signal does not matter") {
  check_unchanged(0.002, [](Night& night, std::vector<Run>& runs) {
    edit_runs(night, runs, [](Run& run) {
      for (double& value : run.intensity) value *= 1e-3;
    });
  });
}

TEST_CASE("a finer time axis does not matter") {
  check_unchanged(0.015, [](Night& night, std::vector<Run>& runs) {
    edit_runs(night, runs, [](Run& run) {
      Run finer{.channels = run.channels};
      const std::size_t cells = run.cells_per_scan();
      for (std::size_t half = 0; half + 2 < 2 * run.scans(); ++half) {
        const std::size_t before = half / 2;
        const std::size_t after = (half + 1) / 2;
        finer.time_min.push_back((run.time_min[before] + run.time_min[after]) / 2);
        for (std::size_t c = 0; c < cells; ++c) {
          finer.intensity.push_back(
              (run.intensity[before * cells + c] + run.intensity[after * cells + c]) / 2);
        }
      }
      run = std::move(finer);
    });
  });
}

TEST_CASE("a peak or a dip far from the analyte does not matter") {
  for (const double height : {-30.0, 30.0}) {
    check_unchanged(0.01, [&](Night& night, std::vector<Run>& runs) {
      edit_runs(night, runs, [&](Run& run) {
        for (std::size_t cell = 0; cell < run.intensity.size(); ++cell) {
          const double z = (run.time_min[cell / run.cells_per_scan()] - 1.75) / 0.04;
          run.intensity[cell] += height * std::exp(-z * z / 2);
        }
      });
    });
  }
}

TEST_CASE("another analyte in the method does not matter") {
  check_unchanged(0.01, [](Night& night, std::vector<Run>&) { night.method.analytes.pop_back(); });
}

}  // namespace
}  // namespace coelute::simulated
