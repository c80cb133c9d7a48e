#include "processing/resolve/eem/raman_gain.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "processing/numeric/order_statistics.hpp"

namespace coelute::resolve {
namespace {

/// The band is taken within this distance of its centre, above the line between the next cells.
constexpr double kRamanHalfWidthNm = 11;
/// A sample's own absorbance and fluorescence change the height by up to this factor. Standards
/// that differ by more than its square show no band that is clear enough.
constexpr double kRamanTolerance = 1.35;

/// The median over the excitations at which the band lies within the measured emission.
double raman_height(const signal::GriddedRun& run, const signal::ChannelGrid& grid) {
  if (run.has_time_axis()) return kNoValue;
  const Index emissions = std::ssize(grid.channels);
  const Matrix cells = run.cut({}).signal;
  std::vector<double> heights;
  for (Index x = 0; x < std::ssize(grid.excitation_nm); ++x) {
    Indices band = numeric::first_indices(emissions);
    std::erase_if(band, [&](Index m) {
      return !signal::is_raman(grid.excitation_nm[x], grid.channels[m], kRamanHalfWidthNm);
    });
    if (band.empty() || band.front() == 0 || band.back() + 1 == emissions) continue;
    const Vector scan =
        cells.row(0).segment(x * emissions + band.front() - 1, std::ssize(band) + 2);
    const double height =
        scan.sum() - static_cast<double>(scan.size()) * (scan(0) + scan(scan.size() - 1)) / 2;
    if (std::isfinite(height)) heights.push_back(height);
  }
  return heights.empty() ? kNoValue : numeric::lower_median(heights);
}

}  // namespace

RamanGain::RamanGain(const std::vector<StandardRun>& standards, const signal::ChannelGrid& grid) {
  Interval found{kNoValue, kNoValue};
  for (const StandardRun& standard : standards) {
    const double height = raman_height(standard.run, grid);
    found = {std::fmin(found.low, height), std::fmax(found.high, height)};
  }
  if (standards.size() > 2 && found.low * squared(kRamanTolerance) > found.high) heights_ = found;
}

std::string RamanGain::mismatch(const signal::GriddedRun& run,
                                const signal::ChannelGrid& grid) const {
  const double height = raman_height(run, grid);
  if (!(height < heights_.low / kRamanTolerance || height > heights_.high * kRamanTolerance))
    return {};
  return fmt::format(
      "its Raman band is {:.2g} times the standards', so its gain or integration time differs",
      2 * height / (heights_.low + heights_.high));
}

}  // namespace coelute::resolve
