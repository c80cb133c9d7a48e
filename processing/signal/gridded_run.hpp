#pragma once

#include <memory>
#include <string>
#include <vector>

#include "processing/signal/channel_grid.hpp"
#include "processing/signal/compact_run.hpp"

namespace coelute::signal {

/// A stretch of a run: a row per scan, a column per cell.
struct Slab {
  Vector time;
  Matrix signal;
};

/// A run seen on a calibration's grid, with its masses brought to one time. Copies share the data.
class GriddedRun {
 public:
  GriddedRun(std::shared_ptr<const CompactRun> run, const ChannelGrid& grid);
  GriddedRun(const Run& run, const ChannelGrid& grid, const SignalOptions& options);

  /// The scans within `window`, averaged in groups that last about `bin_min`.
  Slab cut(Interval window, double bin_min = 0) const;
  /// The same for these cells of the grid alone.
  Slab cut(Interval window, double bin_min, const Indices& cells) const;
  /// The same for the sum of all the run's own cells.
  Slab cut_total(Interval window, double bin_min) const;

  Index cells() const { return std::ssize(absent_); }
  /// The first and last time.
  Interval span() const;
  /// The usual time between scans.
  double step_min() const { return step_min_; }
  bool has_time_axis() const { return run_->axes().has_time_axis(); }
  bool is_full_scan() const { return full_scan_; }
  /// See `CompactRun::smallest`.
  double smallest() const { return run_->smallest(); }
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
  /// `rows` groups, each of `group` scans.
  struct Scans {
    Index first = 0;
    Index rows = 0;
    Index group = 1;

    Index count() const { return rows * group; }
  };

  Scans scans_within(Interval window, double bin_min) const;
  Vector times_of(const Scans& scans) const;
  void read(Index cell, Index first, Eigen::Ref<Vector> values) const;
  void read_unskewed(Index cell, Index first, Eigen::Ref<Vector> values) const;

  std::shared_ptr<const CompactRun> run_;
  std::string mismatch_;
  std::vector<Term> terms_;         ///< Each cell is a weighted sum of the run's own cells.
  std::vector<std::size_t> first_;  ///< Per cell, where its terms begin; one more at the end.
  std::vector<double> absent_;      ///< Per cell without terms: zero or unmeasured.
  Interval masses_shown_{-kSaturated, kSaturated};
  Vector lags_;  ///< Per cell, how late it appears, in scans. Empty without skew.
  double step_min_ = 0;
  bool full_scan_ = false;
};

}  // namespace coelute::signal
