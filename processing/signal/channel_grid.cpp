#include "processing/signal/channel_grid.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "processing/model/transition.hpp"

namespace coelute::signal {
namespace {

/// Organic ions lie mostly above their nominal mass, so the bin runs from -0.3 to +0.7.
double nominal_mass(double mz) { return std::floor(mz + 0.3); }

std::vector<double> nominal_masses(std::span<const Run* const> runs) {
  const bool transitions =
      std::ranges::all_of(runs, [](const Run* run) { return are_transitions(run->channels); });
  std::set<double> masses;
  for (const Run* run : runs) {
    for (const double mz : run->channels) masses.insert(transitions ? mz : nominal_mass(mz));
  }
  return {masses.begin(), masses.end()};
}

/// Counts and arbitrary units go by many names, and those differences mean nothing.
bool is_physical(const std::string& unit) {
  return unit == "mAU" || unit == "mV" || unit == "pA" || unit == "nC";
}

}  // namespace

ChannelGrid common_grid(std::span<const Run* const> standards, Detector detector,
                        const SignalOptions& options) {
  ChannelGrid grid{.detector = detector};
  if (standards.empty()) return grid;
  const Run& first = *standards.front();
  const bool alike = std::ranges::all_of(
      standards, [&](const Run* run) { return run->channels == first.channels; });
  grid.unit = first.unit;
  grid.excitation_nm = first.excitation_nm;
  grid.channels = detector == Detector::ms && !alike ? nominal_masses(standards) : first.channels;
  if (options.channels) {
    std::erase_if(grid.channels, [&](double c) { return !options.channels->contains(c); });
  }
  grid.masked.assign(grid.cells(), false);
  if (options.scatter_width_nm <= 0) return grid;
  auto cell = grid.masked.begin();
  for (const double excitation : grid.excitation_nm) {
    for (const double emission : grid.channels) {
      *cell++ = is_rayleigh(excitation, emission, options.scatter_width_nm);
    }
  }
  return grid;
}

Indices cells_of_ion(const ChannelGrid& grid, double ion) {
  constexpr double kSameChannel = 5e-5;
  const auto where = [&](const auto& matches) {
    Indices cells;
    for (Index c = 0; c < std::ssize(grid.channels); ++c) {
      if (matches(grid.channels[c])) cells.push_back(c);
    }
    return cells;
  };
  Indices exact = where([&](double c) { return std::abs(c - ion) < kSameChannel; });
  if (!exact.empty() || (may_be_transition(ion) && are_transitions(grid.channels))) return exact;
  return where([&](double c) { return nominal_mass(c) == nominal_mass(ion); });
}

std::string signal_mismatch(const Run& run, const ChannelGrid& grid) {
  // A single trace's channel is a wavelength only where its file says so. Otherwise it is an index.
  constexpr double kShortestWavelengthNm = 180;
  constexpr double kSameWavelengthNm = 2;
  if (run.unit != grid.unit && !run.unit.empty() && !grid.unit.empty() &&
      (is_physical(run.unit) || is_physical(grid.unit))) {
    return fmt::format("its signal is in {}, and the standards' in {}", run.unit, grid.unit);
  }
  if (run.channels.size() != 1 || grid.channels.size() != 1) return {};
  const auto [low, high] = std::minmax(run.channels[0], grid.channels[0]);
  if (low < kShortestWavelengthNm || high - low <= kSameWavelengthNm) return {};
  return fmt::format("its channel is {:g}, and the standards' {:g}", run.channels[0],
                     grid.channels[0]);
}

bool is_rayleigh(double excitation_nm, double emission_nm, double width_nm) {
  return emission_nm < excitation_nm + width_nm ||
         std::abs(emission_nm - 2 * excitation_nm) < 1.5 * width_nm;
}

bool is_raman(double excitation_nm, double emission_nm, double width_nm) {
  const double line_nm = 1e7 / (1e7 / excitation_nm - 3400);
  return std::abs(emission_nm - line_nm) < width_nm;
}

}  // namespace coelute::signal
