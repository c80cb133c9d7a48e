#include "processing/signal/gridded_run.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "processing/numeric/checks.hpp"
#include "processing/numeric/order_statistics.hpp"
#include "processing/signal/spikes.hpp"

namespace coelute::signal {
namespace {

/// Stray light bends a diode array's response by a few per cent here.
constexpr double kDadSaturationMau = 2000;
/// A mass spectrum with more ions than this is a scan, in which an absent ion was under the
/// threshold. With fewer it is a list of selected ions, and an absent one was not measured.
constexpr std::size_t kMostSelectedIons = 60;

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

/// True if the signal climbs steeply to `highest` and stays exactly there for three points.
bool is_clipped(const Run& run, double highest) {
  const std::vector<double>& cells = run.intensity;
  const std::size_t stride = run.has_time_axis() ? run.cells_per_scan() : 1;
  for (std::size_t i = 2 * stride; i + 2 * stride < cells.size(); ++i) {
    if (cells[i] != highest || cells[i + stride] != highest || cells[i + 2 * stride] != highest) {
      continue;
    }
    // Rounding also flattens a top, but then the approach is by single steps of the last digit.
    const double approach = highest - cells[i - 2 * stride];
    if (highest > 20 && approach > std::max(0.01 * highest, 12.0)) return true;
  }
  return false;
}

Vector total_per_scan(const Run& run) {
  const Eigen::Map<const Matrix> cells(run.intensity.data(),
                                       static_cast<Index>(run.cells_per_scan()),
                                       static_cast<Index>(run.scans()));
  return cells.array().isFinite().select(cells, 0).colwise().sum();
}

double usual_step(const std::vector<double>& time) {
  std::vector<double> steps;
  for (std::size_t i = 2; i < time.size(); ++i) steps.push_back((time[i] - time[i - 2]) / 2);
  return numeric::lower_median(steps);
}

}  // namespace

GriddedRun::GriddedRun(const Run& run, const ChannelGrid& grid, const SignalOptions& options)
    : run_(&run), mismatch_(signal_mismatch(run, grid)), step_min_(usual_step(run.time_min)) {
  const bool scanned = grid.detector == Detector::ms && run.channels.size() > kMostSelectedIons;
  for (std::size_t cell = 0; cell < grid.cells(); ++cell) {
    const bool usable = mismatch_.empty() && !grid.masked[cell];
    first_.push_back(terms_.size());
    absent_.push_back(scanned && usable ? 0 : kNoValue);
    if (!usable) continue;
    const Weights across = channel_weights(run, grid, cell % grid.channels.size());
    for (const auto& [row, share] : excitation_weights(run, grid, cell / grid.channels.size())) {
      for (const auto& [column, weight] : across) {
        terms_.push_back({row * run.channels.size() + column, share * weight});
      }
    }
  }
  first_.push_back(terms_.size());

  for (const double cell : run.intensity) {
    if (cell > 0 && cell < smallest_) smallest_ = cell;
    if (cell > highest_ && cell < kSaturated) highest_ = cell;
  }
  const bool absorbance = grid.detector == Detector::dad || run.unit == "mAU";
  saturation_ = options.saturation.value_or(absorbance ? kDadSaturationMau : kSaturated);
  if (is_clipped(run, highest_)) saturation_ = std::min(saturation_, highest_);
  spikes_ = find_spikes(total_per_scan(run));
  if (grid.skew_min_per_u != 0 && step_min_ > 0) {
    const double middle = (grid.channels.front() + grid.channels.back()) / 2;
    lags_ = ((numeric::to_vector(grid.channels).array() - middle) * grid.skew_min_per_u / step_min_)
                .min(1)
                .max(-1);
  }
  if (scanned) masses_shown_ = {run.channels.front() - 0.5, run.channels.back() + 0.5};
}

Interval GriddedRun::span() const {
  if (!run_->has_time_axis()) return {};
  return {run_->time_min.front(), run_->time_min.back()};
}

double GriddedRun::value(std::size_t scan, std::size_t source) const {
  const double cell = run_->intensity[scan * run_->cells_per_scan() + source];
  if (std::isnan(cell)) return value_of_gap(scan, source);
  return cell >= saturation_ ? kSaturated : cell;
}

double GriddedRun::bridged_value(std::size_t scan, std::size_t source) const {
  return finite_or(bridged(value(scan - 1, source) + value(scan + 1, source),
                           value(scan - 2, source) + value(scan + 2, source)),
                   value(scan, source));
}

/// Files leave saturated cells empty, as they do unmeasured ones. A gap between high values is
/// saturation, and a single dropped point between low ones is bridged.
double GriddedRun::value_of_gap(std::size_t scan, std::size_t source) const {
  constexpr std::ptrdiff_t kLongestTop = 200;
  const bool timed = run_->has_time_axis();
  const std::ptrdiff_t stride = timed ? run_->cells_per_scan() : 1;
  const std::ptrdiff_t place = timed ? scan : source % run_->channels.size();
  const std::ptrdiff_t places = timed ? run_->scans() : run_->channels.size();
  const double* cell = &run_->intensity[scan * run_->cells_per_scan() + source];
  const auto nearest = [&](std::ptrdiff_t direction) -> std::pair<double, std::ptrdiff_t> {
    for (std::ptrdiff_t gap = 1; gap <= kLongestTop; ++gap) {
      const std::ptrdiff_t at = place + direction * gap;
      if (at < 0 || at >= places) break;
      if (const double found = cell[direction * gap * stride]; !std::isnan(found)) {
        return {found, gap};
      }
    }
    return {kNoValue, kLongestTop};
  };
  const auto [before, back] = nearest(-1);
  if (std::isnan(before)) return kNoValue;
  const auto [after, ahead] = nearest(1);
  if (std::isnan(after)) return kNoValue;
  if (std::max(before, after) > 0.3 * highest_ && highest_ > 0) return kSaturated;
  return back + ahead == 2 ? (before + after) / 2 : kNoValue;
}

Slab GriddedRun::cut(Interval window, double bin_min) const {
  numeric::require(std::isfinite(window.low + window.high + bin_min),
                   "its window of time is not finite");
  const std::vector<double>& time = run_->time_min;
  const bool timed = run_->has_time_axis();
  const Index begin = std::ranges::lower_bound(time, window.low) - time.begin();
  const Index end = timed ? std::ranges::upper_bound(time, window.high) - time.begin() : 1;
  const Index group = step_min_ > 0 ? std::max<Index>(1, std::lround(bin_min / step_min_)) : 1;
  const Index rows = std::max<Index>(0, end - begin) / group;
  if (lags_.size() == 0) return scans(begin, rows, group);
  const Slab all = unskewed_scans(begin, rows * group);
  Slab slab{all.time.reshaped(group, rows).colwise().mean(), Matrix(rows, all.signal.cols())};
  for (Index row = 0; row < rows; ++row) {
    slab.signal.row(row) = all.signal.middleRows(row * group, group).colwise().mean();
  }
  return slab;
}

/// By Lagrange interpolation. A cell near a gap, a saturated cell or an end is left as it is.
Slab GriddedRun::unskewed_scans(Index begin, Index count) const {
  constexpr Index kReach = 3;
  const Index first = std::max<Index>(0, begin - kReach);
  const Index end = std::min(begin + count + kReach, std::ssize(run_->time_min));
  const Slab raw = scans(first, end - first, 1);
  Slab slab = raw;
  for (Index cell = 0; cell < lags_.size(); ++cell) {
    Eigen::Matrix<double, 2 * kReach + 1, 1> taps;
    for (Index i = -kReach; i <= kReach; ++i) {
      double& tap = taps(i + kReach) = 1;
      for (Index j = -kReach; j <= kReach; ++j) {
        if (j != i) tap *= (lags_(cell) - static_cast<double>(j)) / static_cast<double>(i - j);
      }
    }
    for (Index t = kReach; t + kReach < raw.time.size(); ++t) {
      const double value = taps.dot(raw.signal.col(cell).segment<2 * kReach + 1>(t - kReach));
      // A steep front must not ring, and what a threshold would have hidden stays zero.
      if (!std::isfinite(value)) continue;
      const double held = std::max(value, raw.signal.col(cell).segment<3>(t - 1).minCoeff());
      slab.signal(t, cell) = std::abs(held) < smallest_ / 2 ? 0 : held;
    }
  }
  return {slab.time.segment(begin - first, count), slab.signal.middleRows(begin - first, count)};
}

/// `rows` means, each of `group` scans.
Slab GriddedRun::scans(Index begin, Index rows, Index group) const {
  const std::vector<double>& time = run_->time_min;
  const bool timed = run_->has_time_axis();
  Slab slab{Vector::Zero(rows), Matrix::Zero(rows, std::ssize(absent_))};
  for (Index scan = begin; scan < begin + rows * group; ++scan) {
    const Index row = (scan - begin) / group;
    if (timed) slab.time(row) += time[scan];
    const bool spike = std::ranges::binary_search(spikes_, scan);
    for (std::size_t cell = 0; cell < absent_.size(); ++cell) {
      double sum = first_[cell] == first_[cell + 1] ? absent_[cell] : 0;
      for (std::size_t term = first_[cell]; term < first_[cell + 1]; ++term) {
        const auto [source, weight] = terms_[term];
        sum += weight * (spike ? bridged_value(scan, source) : value(scan, source));
      }
      slab.signal(row, static_cast<Index>(cell)) += sum;
    }
  }
  slab.time /= static_cast<double>(group);
  slab.signal /= static_cast<double>(group);
  return slab;
}

}  // namespace coelute::signal
