#pragma once

#include <cstdint>
#include <limits>
#include <vector>

#include "processing/model/resolve_options.hpp"
#include "processing/model/run.hpp"
#include "processing/numeric/matrix.hpp"

namespace coelute::signal {

/// Marks a saturated cell, as NaN marks an unmeasured one.
inline constexpr double kSaturated = std::numeric_limits<double>::infinity();

/// One cell's values through a run, in single precision. If most of them are zero, or most are
/// unmeasured, only the others are kept.
class Trace {
 public:
  explicit Trace(const Eigen::Ref<const Vector>& values);
  /// One that is zero but for `values` at the rising `scans`.
  Trace(std::vector<std::uint32_t> scans, std::vector<float> values);

  /// Adds `weight` times the values from scan `first` on to `target`.
  void add_to(Eigen::Ref<Vector> target, Index first, double weight) const;
  std::size_t bytes() const { return 4 * (values_.size() + scans_.size()); }

 private:
  std::vector<float> values_;
  std::vector<std::uint32_t> scans_;  ///< Of `values_`, if the trace is sparse.
  bool sparse_ = false;
  double elsewhere_ = 0;  ///< What the other scans of a sparse trace hold.
  // A value is `offset_ + scale_ * stored`, so that a high baseline costs no precision.
  double offset_ = 0;
  double scale_ = 1;
};

/// A run as the resolvers keep it: a trace for each cell, with saturation marked and with spikes
/// and single dropped points bridged. A very large run whose peaks are many scans wide has its
/// scans averaged in groups. It does not refer to the `Run` that it was made from.
class CompactRun {
 public:
  CompactRun(const Run& run, Detector detector, const SignalOptions& options);

  /// The run without its intensities.
  const Run& axes() const { return axes_; }
  const Trace& trace(std::size_t cell) const { return traces_[cell]; }
  /// The sum of each scan's finite cells, before anything was bridged.
  const Vector& total() const { return total_; }
  /// The lowest value above zero. In a thresholded signal, anything lower reads as zero.
  double smallest() const { return smallest_; }
  /// A mass spectrum of every mass in a range, as opposed to a list of selected ions.
  bool is_full_scan() const { return full_scan_; }
  std::size_t bytes() const;

 private:
  Run axes_;
  std::vector<Trace> traces_;
  Vector total_;
  double smallest_ = kSaturated;
  bool full_scan_ = false;
};

}  // namespace coelute::signal
