#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "processing/model/injection.hpp"
#include "processing/model/run.hpp"

// A simulated HPLC-DAD: four estrogens and an internal standard, with three drugs that elute
// under them in the samples only. The spectra are sums of Gaussian bands, not measured ones.

namespace coelute::simulator {

struct NightOptions {
  std::uint64_t seed = 1;
  Instant start = std::chrono::sys_days(std::chrono::year(2026) / 3 / 2) + std::chrono::hours(18);
  bool standards = true;   ///< Five, after a blank.
  int samples = 12;        ///< With a check before them, after every fourth and at the end.
  bool faults = false;     ///< Plants three. It takes nine samples or more to hold them all.
  double sensitivity = 1;  ///< Of the detector that night.
};

struct SimulatedInjection {
  Injection injection;
  Run run;
  std::map<std::string, double> truth;  ///< What the vial really held, in ng/mL.
  std::string fault;                    ///< What was made to go wrong, in words.
};

/// The method file for the simulated runs.
std::string simulated_method();

/// One sequence. The same options give the same runs.
std::vector<SimulatedInjection> simulate_night(const NightOptions& options);

/// Each makes `folder` if need be, and throws if it cannot write.
void write_simulated_list(const std::filesystem::path& folder,
                          const std::vector<SimulatedInjection>& night);
void write_simulated_run(const std::filesystem::path& folder, const SimulatedInjection& injection);
void write_simulated_night(const std::filesystem::path& folder,
                           const std::vector<SimulatedInjection>& night);

}  // namespace coelute::simulator
