#include "processing/signal/find_peaks.hpp"

#include <algorithm>
#include <array>

#include "processing/signal/peak_table.hpp"

namespace coelute::signal {
namespace {

constexpr double kMostScansShown = 6000;
constexpr double kClearSignalToNoise = 20;
constexpr double kSmallestShareShown = 0.003;
/// A low hump that is wider than this share of the run is a bend of the gradient.
constexpr double kWidestShare = 0.06;
constexpr double kLowHump = 0.1;

}  // namespace

std::vector<FoundPeak> find_peaks(const Run& run) {
  const SignalOptions options{.saturation = kSaturated};
  const ChannelGrid grid =
      common_grid(std::array{&run}, run.detector.value_or(Detector::dad), options);
  const GriddedRun gridded(run, grid, options);
  const double length_min = gridded.span().high - gridded.span().low;
  const std::vector<TablePeak> table = peak_table(gridded, length_min / kMostScansShown);
  if (table.empty()) return {};
  const double tallest = std::ranges::max(table, {}, &TablePeak::height).height;
  std::vector<FoundPeak> peaks;
  for (const TablePeak& peak : table) {
    const bool bend =
        peak.width_min > kWidestShare * length_min && peak.height < kLowHump * tallest;
    if (bend || peak.height < std::max(kClearSignalToNoise, kSmallestShareShown * tallest))
      continue;
    Index cell = 0;
    const double height = peak.spectrum.maxCoeff(&cell);
    peaks.push_back({peak.apex_min, peak.width_min, height, peak.height,
                     grid.channels[cell % grid.channels.size()]});
  }
  return peaks;
}

}  // namespace coelute::signal
