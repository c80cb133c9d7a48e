#pragma once

#include "processing/model/peak.hpp"
#include "processing/resolve/common/region.hpp"
#include "processing/signal/block.hpp"
#include "processing/signal/channel_grid.hpp"

namespace coelute::resolve {

/// A region of one run as background plus components, all whitened. The first components are the
/// region's analytes, in its order; any others are interferents.
struct Decomposition {
  Vector time;
  Indices kept;  ///< Its channels, as places among the region's.
  Matrix signal;
  Matrix background;
  Matrix profiles;  ///< Scans x components. An analyte's integrates to its area.
  Matrix spectra;   ///< Channels x components.

  std::vector<Elution> elutions;  ///< Per analyte.
  Index fitted_peaks = 0;         ///< How many of the first components the shape fit gave.

  /// Only these scans of it.
  Decomposition of_scans(const Indices& scans) const {
    return {time(scans),
            kept,
            signal(scans, Eigen::all),
            background(scans, Eigen::all),
            profiles(scans, Eigen::all),
            spectra,
            elutions,
            fitted_peaks};
  }
  Matrix peaks() const { return signal - background; }
  Matrix residual() const { return signal - background - profiles * spectra.transpose(); }
};

/// A window with no components yet.
Decomposition bare_window(const signal::Block& block, const Region& region);

/// Gives `parts`, which has its signal and the peaks that are known, a background. It allows for up
/// to `most` interferents. `sigma_min` is the width of its peaks.
void add_background(Decomposition& parts, Index most, double sigma_min);

/// Adds up to `most` non-negative components, as many as the singular values of the residual show.
void add_interferents(Decomposition& parts, Index most);

/// The traces and spectra of `parts` in the signal's own unit, with `member` as the analyte.
Evidence evidence_of(const Decomposition& parts, const Region& region, Index member,
                     const signal::ChannelGrid& grid, double offset_min);

/// The residual's norm over the data's, in %.
double lack_of_fit_pct(const Decomposition& parts, const Region& region);

}  // namespace coelute::resolve
