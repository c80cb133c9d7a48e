#pragma once

#include <limits>
#include <vector>

#include "processing/model/resolve_options.hpp"
#include "processing/model/run.hpp"
#include "processing/numeric/matrix.hpp"
#include "processing/signal/channel_grid.hpp"

namespace coelute::signal {

/// Marks a saturated cell, as NaN marks an unmeasured one.
inline constexpr double kSaturated = std::numeric_limits<double>::infinity();

/// A stretch of a run: a row per scan, a column per cell of the grid.
struct Slab {
  Vector time;
  Matrix signal;
};

/// A run seen on a calibration's grid. Its spikes are bridged, and its masses brought to one
/// time. It copies only the scans that are
/// asked for, and must not outlive the run.
class GriddedRun {
 public:
  GriddedRun(const Run& run, const ChannelGrid& grid, const SignalOptions& options);

  /// The scans within `window`, averaged in groups that last about `bin_min`.
  Slab cut(Interval window, double bin_min = 0) const;

  /// The first and last time.
  Interval span() const;

  /// The usual time between scans.
  double step_min() const { return step_min_; }

  bool has_time_axis() const { return run_->has_time_axis(); }

  /// For a full scan, the lowest and highest mass that the run shows. Cells beyond them read as
  /// zero, though they may not have been scanned. For any other run it holds every channel.
  Interval masses_shown() const { return masses_shown_; }

  /// Why the run cannot be compared with the standards, in which case every cell is unmeasured.
  /// Empty if it can.
  const std::string& mismatch() const { return mismatch_; }

 private:
  struct Term {
    std::size_t source;
    double weight;
  };

  Slab scans(Index begin, Index rows, Index group) const;
  Slab unskewed_scans(Index begin, Index count) const;
  double value(std::size_t scan, std::size_t source) const;
  double bridged_value(std::size_t scan, std::size_t source) const;
  double value_of_gap(std::size_t scan, std::size_t source) const;

  const Run* run_;
  std::string mismatch_;
  std::vector<Term> terms_;         ///< Each cell is a weighted sum of the run's own cells.
  std::vector<std::size_t> first_;  ///< Per cell, where its terms begin; one more at the end.
  std::vector<double> absent_;      ///< Per cell without terms: zero or unmeasured.
  Indices spikes_;                  ///< Scans, in order.
  Interval masses_shown_{-kSaturated, kSaturated};
  Vector lags_;                   ///< Per cell, how late it appears, in scans. Empty without skew.
  double smallest_ = kSaturated;  ///< Of the cells above zero.
  double highest_ = 0;
  double saturation_ = kSaturated;
  double step_min_ = 0;
};

}  // namespace coelute::signal
