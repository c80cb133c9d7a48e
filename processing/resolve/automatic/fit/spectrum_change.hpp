#pragma once

#include <optional>

#include "processing/resolve/common/projection.hpp"
#include "processing/resolve/common/region.hpp"
#include "processing/signal/channel_grid.hpp"

namespace coelute::resolve {

/// As a tangent. A smaller change cannot move an area.
inline constexpr double kLeastSpectrumChange = 0.008;

/// A peak may have a spectrum near an analyte's, while no mixture of the window's scans has that
/// analyte's exactly (the target test of Malinowski 1978). Then an interferent has the peak's own
/// profile, and no fit can say how the two share the area. Either the analyte's spectrum has
/// changed, or the peak is another compound.
struct SpectrumChange {
  /// The window with those interferents taken as part of the analytes.
  Projection projection;
  /// Channels x directions: what each direction gains that is orthogonal to all the directions.
  Matrix gained;
  /// The part of `gained` that a shifted wavelength scale or a tilted mass response cannot give.
  Matrix unexplained;
  /// Directions x directions: what such a shift or tilt has added along the directions themselves.
  Matrix gained_along;
};

/// Empty if the analytes' spectra pass the target test, or if no peak is like them.
std::optional<SpectrumChange> find_spectrum_change(const Projection& run, const Region& region,
                                                   const Indices& kept,
                                                   const signal::ChannelGrid& grid);

/// The share of a `profile` that the window's interferents cannot imitate.
double share_apart_from_interferents(const Projection& run, const Vector& profile);

}  // namespace coelute::resolve
