#include "processing/signal/gridded_run.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "processing/numeric/checks.hpp"
#include "processing/numeric/order_statistics.hpp"

namespace coelute::signal {
namespace {

using Weights = std::vector<std::pair<std::size_t, double>>;

Weights wavelength_weights(const std::vector<double>& axis, double at) {
  if (axis.empty()) return {};
  const std::size_t above = std::ranges::lower_bound(axis, at - 1e-6) - axis.begin();
  if (above < axis.size() && axis[above] < at + 1e-6) return {{above, 1}};
  if (above == 0 || above == axis.size()) return {};
  const double share = (at - axis[above - 1]) / (axis[above] - axis[above - 1]);
  return {{above - 1, 1 - share}, {above, share}};
}

Weights mass_weights(const std::vector<double>& axis, const std::vector<double>& grid,
                     std::size_t channel) {
  const double at = grid[channel];
  double low = at - 0.3;
  double high = at + 0.7;
  if (channel > 0 && at - grid[channel - 1] < 0.9)
    low = std::max(low, (at + grid[channel - 1]) / 2);
  if (channel + 1 < grid.size() && grid[channel + 1] - at < 0.9) {
    high = std::max(grid[channel + 1] - 0.3, (at + grid[channel + 1]) / 2);
  }
  Weights weights;
  for (auto mz = std::ranges::lower_bound(axis, low); mz != axis.end() && *mz < high; ++mz) {
    weights.emplace_back(mz - axis.begin(), 1);
  }
  return weights;
}

Weights channel_weights(const Run& run, const ChannelGrid& grid, std::size_t channel) {
  // A single trace that passed `signal_mismatch` is the standards' signal, whatever its file calls
  // it.
  const bool one_trace = grid.detector == Detector::single && run.channels.size() == 1;
  if (one_trace && grid.channels.size() == 1) return {{0, 1}};
  if (grid.detector == Detector::ms) return mass_weights(run.channels, grid.channels, channel);
  return wavelength_weights(run.channels, grid.channels[channel]);
}

Weights excitation_weights(const Run& run, const ChannelGrid& grid, std::size_t excitation) {
  if (!grid.excitation_nm.empty()) {
    return wavelength_weights(run.excitation_nm, grid.excitation_nm[excitation]);
  }
  return run.excitations() == 1 ? Weights{{0, 1}} : Weights{};
}

/// Each of `means` is that of the next `group` of `values`.
void average(const double* values, Index group, Eigen::Ref<Vector> means) {
  // The usual groups, in forms that the compiler can vectorise.
  if (group == 1) {
    means = Vector::Map(values, means.size());
    return;
  }
  if (group == 2) {
    for (Index t = 0; t < means.size(); ++t) means(t) = (values[2 * t] + values[2 * t + 1]) / 2;
    return;
  }
  using Strided = Eigen::Map<const Vector, 0, Eigen::InnerStride<>>;
  const Eigen::InnerStride<> stride(group);
  means = Strided(values, means.size(), stride);
  for (Index i = 1; i < group; ++i) means += Strided(values + i, means.size(), stride);
  means *= 1 / static_cast<double>(group);
}

constexpr Index kSkewReach = 3;
using SkewTaps = Eigen::Matrix<double, 2 * kSkewReach + 1, 1>;

SkewTaps taps_for(double lag) {
  SkewTaps taps = SkewTaps::Ones();
  for (Index i = -kSkewReach; i <= kSkewReach; ++i) {
    for (Index j = -kSkewReach; j <= kSkewReach; ++j) {
      if (j == i) continue;
      taps(i + kSkewReach) *= (lag - static_cast<double>(j)) / static_cast<double>(i - j);
    }
  }
  return taps;
}

double usual_step(const std::vector<double>& time) {
  std::vector<double> steps;
  for (std::size_t i = 2; i < time.size(); ++i) steps.push_back((time[i] - time[i - 2]) / 2);
  return numeric::lower_median(steps);
}

}  // namespace

GriddedRun::GriddedRun(const Run& run, const ChannelGrid& grid, const SignalOptions& options)
    : GriddedRun(std::make_shared<CompactRun>(run, grid.detector, options), grid) {}

GriddedRun::GriddedRun(std::shared_ptr<const CompactRun> run, const ChannelGrid& grid)
    : run_(std::move(run)),
      mismatch_(signal_mismatch(run_->axes(), grid)),
      step_min_(usual_step(run_->axes().time_min)),
      full_scan_(run_->is_full_scan()) {
  const Run& axes = run_->axes();
  for (std::size_t cell = 0; cell < grid.cells(); ++cell) {
    const bool usable = mismatch_.empty() && !grid.masked[cell];
    first_.push_back(terms_.size());
    absent_.push_back(full_scan_ && usable ? 0 : kNoValue);
    if (!usable) continue;
    const Weights across = channel_weights(axes, grid, cell % grid.channels.size());
    for (const auto& [row, share] : excitation_weights(axes, grid, cell / grid.channels.size())) {
      for (const auto& [column, weight] : across) {
        terms_.push_back({row * axes.channels.size() + column, share * weight});
      }
    }
  }
  first_.push_back(terms_.size());
  if (grid.skew_min_per_u != 0 && step_min_ > 0) {
    const double middle = (grid.channels.front() + grid.channels.back()) / 2;
    lags_ = ((numeric::to_vector(grid.channels).array() - middle) * grid.skew_min_per_u / step_min_)
                .min(1)
                .max(-1);
  }
  if (full_scan_) masses_shown_ = {axes.channels.front() - 0.5, axes.channels.back() + 0.5};
}

Interval GriddedRun::span() const {
  if (!has_time_axis()) return {};
  return {run_->axes().time_min.front(), run_->axes().time_min.back()};
}

GriddedRun::Scans GriddedRun::scans_within(Interval window, double bin_min) const {
  numeric::require(std::isfinite(window.low + window.high + bin_min),
                   "its window of time is not finite");
  const std::vector<double>& time = run_->axes().time_min;
  const Index begin = std::ranges::lower_bound(time, window.low) - time.begin();
  const Index end =
      has_time_axis() ? std::ranges::upper_bound(time, window.high) - time.begin() : 1;
  const Index group = step_min_ > 0 ? std::max<Index>(1, std::lround(bin_min / step_min_)) : 1;
  return {begin, std::max<Index>(0, end - begin) / group, group};
}

Vector GriddedRun::times_of(const Scans& scans) const {
  Vector time = Vector::Zero(scans.rows);
  if (has_time_axis()) average(run_->axes().time_min.data() + scans.first, scans.group, time);
  return time;
}

Slab GriddedRun::cut(Interval window, double bin_min) const {
  return cut(window, bin_min, numeric::first_indices(cells()));
}

Slab GriddedRun::cut(Interval window, double bin_min, const Indices& cells) const {
  const Scans scans = scans_within(window, bin_min);
  Slab slab{times_of(scans), Matrix(scans.rows, std::ssize(cells))};
  Vector values(scans.count());
  for (Index c = 0; c < slab.signal.cols(); ++c) {
    if (lags_.size() == 0) {
      read(cells[c], scans.first, values);
    } else {
      read_unskewed(cells[c], scans.first, values);
    }
    average(values.data(), scans.group, slab.signal.col(c));
  }
  return slab;
}

Slab GriddedRun::cut_total(Interval window, double bin_min) const {
  const Scans scans = scans_within(window, bin_min);
  Slab slab{times_of(scans), Matrix(scans.rows, 1)};
  average(run_->total().data() + scans.first, scans.group, slab.signal.col(0));
  return slab;
}

void GriddedRun::read(Index cell, Index first, Eigen::Ref<Vector> values) const {
  if (first_[cell] == first_[cell + 1]) {
    values.setConstant(absent_[cell]);
    return;
  }
  values.setZero();
  for (std::size_t term = first_[cell]; term < first_[cell + 1]; ++term) {
    run_->trace(terms_[term].source).add_to(values, first, terms_[term].weight);
  }
}

/// By Lagrange interpolation. A cell near a gap, a saturated cell or an end is left as it is.
void GriddedRun::read_unskewed(Index cell, Index first, Eigen::Ref<Vector> values) const {
  const Index from = std::max<Index>(0, first - kSkewReach);
  Vector raw(std::min(first + values.size() + kSkewReach, run_->total().size()) - from);
  read(cell, from, raw);
  values = raw.segment(first - from, values.size());
  const SkewTaps taps = taps_for(lags_(cell));
  for (Index t = kSkewReach; t + kSkewReach < raw.size(); ++t) {
    if (raw(t - 1) == 0 && raw(t) == 0 && raw(t + 1) == 0) continue;
    const double value = taps.dot(raw.segment<SkewTaps::SizeAtCompileTime>(t - kSkewReach));
    if (!std::isfinite(value)) continue;
    // A steep front must not ring, and what a threshold would have hidden stays zero.
    const double held = std::max(value, raw.segment<3>(t - 1).minCoeff());
    values(from + t - first) = std::abs(held) < smallest() / 2 ? 0 : held;
  }
}

}  // namespace coelute::signal
