#include "processing/signal/compact_run.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <span>

#include "processing/model/transition.hpp"
#include "processing/signal/noise.hpp"
#include "processing/signal/peak_table.hpp"
#include "processing/signal/spikes.hpp"

namespace coelute::signal {
namespace {

/// Stray light bends a diode array's response by a few per cent here.
constexpr double kDadSaturationMau = 2000;
/// A mass spectrum with more ions than this is a scan, in which an absent ion was under the
/// threshold. With fewer it is a list of selected ions, and an absent one was not measured.
constexpr std::size_t kMostSelectedIons = 60;
/// A run is thinned only if it has more cells than this that are not zero, and only so far that it
/// keeps this many scans in all, and this many to a standard deviation of its narrowest peak.
constexpr std::size_t kLargeRunCells = 2'000'000;
constexpr Index kFewestScansKept = 4000;
constexpr double kScansPerSigmaKept = 4;
/// A run is sparse if under one cell in so many is filled.
constexpr std::size_t kSparseShare = 3;
/// So many neighbouring cells are read from each scan at a time, to use whole cache lines.
constexpr Index kCellsPerPass = 16;

/// The transitions of SRM may be as many. They are known by the product's mass in their decimals.
bool is_mass_range(const std::vector<double>& channels) {
  return channels.size() > kMostSelectedIons && !std::ranges::all_of(channels, may_be_transition);
}

/// What one pass over a run's cells shows.
struct Census {
  Vector total;
  double smallest = kSaturated;
  double highest = 0;
  std::vector<std::size_t> at_highest;
  std::size_t filled = 0;  ///< Cells that are finite, and not zero.
  // The filled cells of each scan in turn, as long as they are few.
  std::vector<std::pair<std::uint32_t, float>> points;
  std::vector<std::size_t> scan_ends;
  bool has_gaps = false;
};

void note_cell(Census& census, std::size_t i, double cell) {
  if (cell > 0) census.smallest = std::min(census.smallest, cell);
  if (cell < census.highest) return;
  if (cell > census.highest) census.at_highest.clear();
  census.highest = cell;
  census.at_highest.push_back(i);
}

Census census_of(const Run& run) {
  Census census{Vector::Zero(static_cast<Index>(run.scans()))};
  const std::size_t cells = run.cells_per_scan();
  std::vector<std::uint32_t> places(cells);
  for (Index scan = 0; scan < census.total.size(); ++scan) {
    // Without a branch, since the zeros of a mass spectrum follow no pattern.
    std::size_t count = 0;
    const std::span<const double> row = std::span(run.intensity).subspan(scan * cells, cells);
    for (std::uint32_t c = 0; c < cells; ++c) {
      places[count] = c;
      count += std::bit_cast<std::uint64_t>(row[c]) != 0 ? 1 : 0;
    }
    // A dense run shows that in its first scans.
    const bool is_sparse =
        census.points.size() == census.filled &&
        kSparseShare * census.filled < std::max(2 * scan * cells, run.intensity.size() / 16);
    double total = 0;
    for (const std::uint32_t c : std::span(places).first(count)) {
      if (!std::isfinite(row[c])) {
        census.has_gaps = true;
        continue;
      }
      total += row[c];
      ++census.filled;
      note_cell(census, scan * cells + c, row[c]);
      if (is_sparse) census.points.emplace_back(c, row[c]);
    }
    census.total(scan) = total;
    census.scan_ends.push_back(census.points.size());
  }
  return census;
}

/// True if the signal climbs steeply to its highest value and stays exactly there for three points.
bool is_clipped(const Run& run, const Census& census) {
  const std::vector<double>& cells = run.intensity;
  const double highest = census.highest;
  const std::size_t stride = run.has_time_axis() ? run.cells_per_scan() : 1;
  return highest > 20 && std::ranges::any_of(census.at_highest, [&](std::size_t i) {
           // Rounding also flattens a top, but then the approach is by single steps of the last
           // digit.
           return i >= 2 * stride && i + 2 * stride < cells.size() &&
                  cells[i + stride] == highest && cells[i + 2 * stride] == highest &&
                  highest - cells[i - 2 * stride] > std::max(0.01 * highest, 12.0);
         });
}

/// Files leave saturated cells empty, as they do unmeasured ones. A gap between high values is
/// saturation, and a single dropped point between low ones is bridged.
void judge_gaps(Eigen::Ref<Vector> values, double highest) {
  constexpr Index kLongestTop = 400;
  for (Index before = -1, after = 0; after < values.size(); ++after) {
    if (std::isnan(values(after))) continue;
    const Index length = after - before - 1;
    if (before >= 0 && length > 0 && length < kLongestTop) {
      if (std::max(values(before), values(after)) > 0.3 * highest && highest > 0) {
        values.segment(before + 1, length).setConstant(kSaturated);
      } else if (length == 1) {
        values(before + 1) = (values(before) + values(after)) / 2;
      }
    }
    before = after;
  }
}

/// The faults of one run, which are mended alike in each of its traces.
struct Faults {
  double highest = 0;
  double saturation = kSaturated;
  Indices spikes;
  bool has_gaps = true;

  void mend(Eigen::Ref<Vector> values) const {
    if (has_gaps) judge_gaps(values, highest);
    if (highest >= saturation) values = (values.array() >= saturation).select(kSaturated, values);
    const Vector raw = spikes.empty() ? Vector() : Vector(values);
    for (const Index t : spikes) {
      values(t) = finite_or(bridged(raw(t - 1) + raw(t + 1), raw(t - 2) + raw(t + 2)), raw(t));
    }
  }
};

Faults faults_of(const Run& run, const Census& census, Detector detector,
                 const SignalOptions& options) {
  const bool absorbance = detector == Detector::dad || run.unit == "mAU";
  Faults faults{census.highest,
                options.saturation.value_or(absorbance ? kDadSaturationMau : kSaturated),
                find_spikes(census.total), census.has_gaps};
  if (is_clipped(run, census)) faults.saturation = std::min(faults.saturation, census.highest);
  return faults;
}

/// How many scans can be averaged without a loss to any peak of the run.
Index scans_per_group(const Census& census) {
  const Index scans = census.total.size();
  if (census.filled <= kLargeRunCells || scans < 2 * kFewestScansKept) return 1;
  Index group = scans / kFewestScansKept;
  const Vector places = Vector::LinSpaced(scans, 0, static_cast<double>(scans - 1));
  for (const TablePeak& peak : peak_table(places, census.total / trace_noise_sd(census.total))) {
    constexpr double kClearHeight = 10;
    if (peak.height < kClearHeight) continue;
    group = std::min(group, static_cast<Index>(peak.sigma_min() / kScansPerSigmaKept));
  }
  return std::max<Index>(group, 1);
}

Vector in_groups(const Eigen::Ref<const Vector>& values, Index group) {
  const Index rows = values.size() / group;
  return values.head(rows * group).reshaped(group, rows).colwise().mean();
}

/// A stand-alone EEM is mended along its emission spectra.
std::vector<Trace> traces_of_matrix(const Run& run, const Faults& faults) {
  Matrix spectra = Matrix::Map(run.intensity.data(), std::ssize(run.channels),
                               static_cast<Index>(run.excitations()));
  std::vector<Trace> traces;
  for (auto spectrum : spectra.colwise()) {
    faults.mend(spectrum);
    for (Index c = 0; c < spectrum.size(); ++c) traces.emplace_back(spectrum.segment(c, 1));
  }
  return traces;
}

std::vector<Trace> traces_in_time(const Run& run, const Faults& faults, Index group) {
  const auto cells = Matrix::Map(run.intensity.data(), static_cast<Index>(run.cells_per_scan()),
                                 std::ssize(run.time_min));
  std::vector<Trace> traces;
  Matrix some(cells.cols(), std::min(kCellsPerPass, cells.rows()));
  for (Index first = 0; first < cells.rows(); first += kCellsPerPass) {
    const Index count = std::min(kCellsPerPass, cells.rows() - first);
    for (Index t = 0; t < cells.cols(); ++t) {
      some.row(t).head(count) = cells.col(t).segment(first, count);
    }
    for (Index c = 0; c < count; ++c) {
      faults.mend(some.col(c));
      traces.push_back(group == 1 ? Trace(some.col(c)) : Trace(in_groups(some.col(c), group)));
    }
  }
  return traces;
}

/// True if the filled cells can go straight into sparse traces, with nothing to mend.
bool is_sparse_and_sound(const Run& run, const Census& census, const Faults& faults) {
  const bool fits_floats =
      census.highest < 1e30 && census.smallest > 1e-30 && census.total.minCoeff() > -1e30;
  return run.has_time_axis() && census.points.size() == census.filled && fits_floats &&
         !faults.has_gaps && faults.spikes.empty() && faults.highest < faults.saturation &&
         kSparseShare * census.filled < run.intensity.size();
}

std::vector<Trace> sparse_traces(const Run& run, const Census& census) {
  const std::size_t cells = run.cells_per_scan();
  std::vector<std::size_t> counts(cells);
  for (const auto& point : census.points) ++counts[point.first];
  std::vector<std::vector<std::uint32_t>> scans(cells);
  std::vector<std::vector<float>> values(cells);
  for (std::size_t c = 0; c < cells; ++c) {
    scans[c].reserve(counts[c]);
    values[c].reserve(counts[c]);
  }
  for (std::size_t scan = 0, i = 0; scan < census.scan_ends.size(); ++scan) {
    for (; i < census.scan_ends[scan]; ++i) {
      const auto [cell, value] = census.points[i];
      scans[cell].push_back(scan);
      values[cell].push_back(value);
    }
  }
  std::vector<Trace> traces;
  for (std::size_t c = 0; c < cells; ++c)
    traces.emplace_back(std::move(scans[c]), std::move(values[c]));
  return traces;
}

}  // namespace

Trace::Trace(const Eigen::Ref<const Vector>& values) {
  Index unmeasured = 0;
  Index filled = 0;
  Interval range{kSaturated, -kSaturated};
  for (const double value : values) {
    if (value == 0) continue;
    ++(std::isnan(value) ? unmeasured : filled);
    if (std::isfinite(value)) range = {std::min(range.low, value), std::max(range.high, value)};
  }
  const Index zeros = values.size() - unmeasured - filled;
  sparse_ = 2 * std::max(zeros, unmeasured) > values.size();
  elsewhere_ = zeros >= unmeasured ? 0 : kNoValue;
  if (range.low <= range.high) {
    // Zeros stay exact, and so do whole counts.
    offset_ = zeros > 0 ? 0 : std::clamp(0.0, range.low, range.high);
    const double largest = std::max(range.high - offset_, offset_ - range.low);
    if (std::isnormal(largest)) scale_ = std::ldexp(1, std::ilogb(largest));
  }
  values_.reserve(values.size() - (sparse_ ? std::max(zeros, unmeasured) : 0));
  scans_.reserve(sparse_ ? values_.capacity() : 0);
  const bool skips_zeros = sparse_ && elsewhere_ == 0;
  for (Index t = 0; t < values.size(); ++t) {
    if (skips_zeros ? values(t) == 0 : sparse_ && std::isnan(values(t))) continue;
    values_.push_back(static_cast<float>((values(t) - offset_) / scale_));
    if (sparse_) scans_.push_back(t);
  }
}

Trace::Trace(std::vector<std::uint32_t> scans, std::vector<float> values)
    : values_(std::move(values)), scans_(std::move(scans)), sparse_(true) {}

void Trace::add_to(Eigen::Ref<Vector> target, Index first, double weight) const {
  if (!sparse_) {
    const auto stored = Eigen::ArrayXf::Map(values_.data() + first, target.size());
    target.array() += weight * (offset_ + scale_ * stored.cast<double>());
    return;
  }
  Index next = 0;
  for (auto i = std::ranges::lower_bound(scans_, first) - scans_.begin();
       i < std::ssize(scans_) && scans_[i] < first + target.size(); ++i) {
    const Index t = scans_[i] - first;
    if (elsewhere_ != 0) target.segment(next, t - next).setConstant(elsewhere_);
    target(t) += weight * (offset_ + scale_ * values_[i]);
    next = t + 1;
  }
  if (elsewhere_ != 0) target.tail(target.size() - next).setConstant(elsewhere_);
}

CompactRun::CompactRun(const Run& run, Detector detector, const SignalOptions& options)
    : axes_{.detector = run.detector,
            .time_min = run.time_min,
            .excitation_nm = run.excitation_nm,
            .channels = run.channels,
            .unit = run.unit,
            .label = run.label},
      full_scan_(detector == Detector::ms && is_mass_range(run.channels)) {
  const Census census = census_of(run);
  const Faults faults = faults_of(run, census, detector, options);
  const Index group = scans_per_group(census);
  if (group == 1 && is_sparse_and_sound(run, census, faults)) {
    traces_ = sparse_traces(run, census);
  } else {
    traces_ =
        run.has_time_axis() ? traces_in_time(run, faults, group) : traces_of_matrix(run, faults);
  }
  total_ = in_groups(census.total, group);
  smallest_ = census.smallest;
  if (group == 1) return;
  const Vector time = in_groups(numeric::to_vector(run.time_min), group);
  axes_.time_min.assign(time.begin(), time.end());
}

std::size_t CompactRun::bytes() const {
  std::size_t sum = 0;
  for (const Trace& trace : traces_) sum += trace.bytes();
  return sum;
}

}  // namespace coelute::signal
