#include "processing/signal/find_peaks.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "processing/numeric/linalg.hpp"
#include "processing/signal/gridded_run.hpp"
#include "processing/signal/noise.hpp"
#include "processing/signal/peak_filter.hpp"

namespace coelute::signal {
namespace {

constexpr double kMostScansShown = 6000;
constexpr double kClearSignalToNoise = 20;
constexpr double kSmallestShareShown = 0.003;

/// Holds each channel's last value through its gaps, so that a change of ion group is no peak.
void bridge_gaps(Matrix& signal) {
  for (Index c = 0; c < signal.cols(); ++c) {
    auto column = signal.col(c);
    const auto first =
        std::find_if(column.begin(), column.end(), [](double v) { return std::isfinite(v); });
    double held = first == column.end() ? 0 : *first;
    for (double& value : column) held = value = std::isfinite(value) ? value : held;
  }
}

}  // namespace

std::vector<FoundPeak> find_peaks(const Run& run) {
  if (run.scans() < 7) return {};
  const SignalOptions options{.saturation = kSaturated};
  const ChannelGrid grid =
      common_grid(std::array{&run}, run.detector.value_or(Detector::dad), options);
  const GriddedRun gridded(run, grid, options);
  const Interval span = gridded.span();
  Slab slab = gridded.cut(span, (span.high - span.low) / kMostScansShown);
  bridge_gaps(slab.signal);
  const Vector noise = channel_variance({slab.signal}).cwiseSqrt();
  const Matrix whitened = slab.signal * noise.cwiseInverse().asDiagonal();
  const double widest = (span.high - span.low) / 30;
  std::vector<Bump> bumps = find_bumps(slab.time, whitened, span, widest);
  std::ranges::stable_sort(bumps, std::greater{}, &Bump::height);
  // A broad response that lies over sharper peaks is only their sum, so it is not listed.
  std::vector<FoundPeak> peaks;
  for (const Bump& bump : bumps) {
    const auto inside = [&](const Bump& other) {
      return other.sigma_min < 0.7 * bump.sigma_min && other.height > 0.4 * bump.height &&
             std::abs(other.apex_min - bump.apex_min) < 1.5 * bump.sigma_min;
    };
    const auto repeats = [&](const FoundPeak& peak) {
      // A faint response near a tall peak is its tail, or a side lobe of the filter.
      const bool faint = bump.height < 0.1 * peak.signal_to_noise;
      const double reach = faint ? 2 * (peak.width_min + bump.sigma_min) : 0.6 * peak.width_min;
      return std::abs(peak.apex_min - bump.apex_min) < reach;
    };
    // The filter rings where the data end.
    const bool whole = span.contains(bump.apex_min - 2 * bump.sigma_min) &&
                       span.contains(bump.apex_min + 2 * bump.sigma_min);
    // A gradient bends the baseline more gently than any peak that is searched for.
    const bool bend = bump.sigma_min > 0.8 * widest && bump.height < 0.05 * bumps.front().height;
    if (!whole || bend ||
        bump.height < std::max(kClearSignalToNoise, kSmallestShareShown * bumps.front().height) ||
        std::ranges::any_of(bumps, inside) || std::ranges::any_of(peaks, repeats)) {
      continue;
    }
    Index cell = 0;
    const double height = bump.spectrum.cwiseProduct(noise).maxCoeff(&cell);
    peaks.push_back({bump.apex_min, kHalfHeightWidth * bump.sigma_min, height, bump.height,
                     grid.channels[cell % grid.channels.size()]});
  }
  std::ranges::sort(peaks, {}, &FoundPeak::apex_min);
  return peaks;
}

}  // namespace coelute::signal
