#include "daemon/views/run_views.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "processing/manual/corrected_peak.hpp"
#include "processing/signal/chromatogram.hpp"

namespace coelute::views {
namespace {

constexpr std::size_t kMapColumns = 300;
constexpr std::size_t kMapRows = 200;  // No more than the pixels, so that each row is seen.

/// Five digits are more than a plot resolves, and keep the JSON short.
double for_display(double value) {
  if (value == 0 || !std::isfinite(value)) return value;
  const double scale = std::pow(10, 4 - std::floor(std::log10(std::abs(value))));
  return std::round(value * scale) / scale;
}

std::size_t bin_size(std::size_t count, std::size_t bins) { return (count + bins - 1) / bins; }

Vector highest_by_emission(const Run& run) {
  Vector highest = Vector::Constant(run.channels.size(), kNoValue);
  for (std::size_t i = 0; i < run.intensity.size(); ++i) {
    double& shown = highest(i % run.channels.size());
    shown = std::fmax(shown, run.intensity[i]);
  }
  return highest;
}

std::string signal_title(const Run& run, const ShownTrace& trace) {
  const bool masses = trace.detector == Detector::ms;
  std::string name = masses ? "Total ion current" : "Highest of all wavelengths";
  if (trace.cell) name = "Signal at " + manual::channel_name(trace.channel, trace.detector);
  if (run.cells_per_scan() == 1 && !masses) name = "Signal";
  const std::string unit = run.unit.empty() && trace.detector == Detector::dad ? "mAU" : run.unit;
  return unit.empty() ? name : fmt::format("{} ({})", name, unit);
}

/// The lowest and the highest point of each bin, in their order.
base::Json thinned(std::span<const double> along, const Vector& values, std::size_t bins) {
  std::vector<double> axis;
  std::vector<double> total;
  const std::size_t size = bin_size(along.size(), bins);
  for (std::size_t first = 0; first < along.size(); first += size) {
    const std::span bin(values.data() + first, std::min(size, along.size() - first));
    const auto [lowest, highest] = std::ranges::minmax_element(bin);
    for (auto kept = bin.begin(); kept != bin.end(); ++kept) {
      if (kept != lowest && kept != highest) continue;
      axis.push_back(along[first + (kept - bin.begin())]);
      total.push_back(for_display(*kept));
    }
  }
  return {{"axis", axis}, {"total", total}};
}

std::vector<double> bin_centres(std::span<const double> axis, std::size_t size) {
  std::vector<double> centres;
  for (std::size_t first = 0; first < axis.size(); first += size) {
    centres.push_back(std::midpoint(axis[first], axis[std::min(first + size, axis.size()) - 1]));
  }
  return centres;
}

/// Each cell is the greatest of those that it stands for. `cell` takes an index of `x` and of `y`.
template <class Cell>
base::Json pooled_map(std::span<const double> x, std::span<const double> y, const Cell& cell) {
  const std::size_t across = bin_size(x.size(), kMapColumns);
  const std::size_t down = bin_size(y.size(), kMapRows);
  const std::size_t rows = bin_size(y.size(), down);
  std::vector<double> cells(bin_size(x.size(), across) * rows, kNoValue);
  for (std::size_t i = 0; i < x.size(); ++i) {
    for (std::size_t j = 0; j < y.size(); ++j) {
      double& pooled = cells[i / across * rows + j / down];
      pooled = std::fmax(pooled, cell(i, j));
    }
  }
  std::ranges::transform(cells, cells.begin(), for_display);
  return {{"x", bin_centres(x, across)}, {"y", bin_centres(y, down)}, {"cells", cells}};
}

std::size_t first_scan_from(const Run& run, double time_min) {
  return std::ranges::lower_bound(run.time_min, time_min) - run.time_min.begin();
}

base::Json eem_map(const Run& run, double apex_min) {
  const std::size_t scan = std::min(first_scan_from(run, apex_min), run.scans() - 1);
  base::Json map = pooled_map(run.channels, run.excitation_nm, [&](std::size_t em, std::size_t ex) {
    return run.intensity[scan * run.cells_per_scan() + ex * run.channels.size() + em];
  });
  map["kind"] = "eem";
  map["time_min"] = run.has_time_axis() ? run.time_min[scan] : kNoValue;
  return map;
}

base::Json time_map(const Run& run, Interval times) {
  const std::size_t first = first_scan_from(run, times.low);
  const std::size_t end = first_scan_from(run, times.high);
  if (end < first + 2) return {{"kind", "none"}};
  base::Json map =
      pooled_map(std::span(run.time_min).subspan(first, end - first), run.channels,
                 [&](std::size_t scan, std::size_t channel) {
                   return run.intensity[(first + scan) * run.channels.size() + channel];
                 });
  map["kind"] = "time";
  return map;
}

}  // namespace

ShownTrace shown_trace(const Run& run, Detector detector, Channel wanted) {
  if (!run.has_time_axis()) return {.detector = detector, .values = highest_by_emission(run)};
  std::optional<std::size_t> cell;
  if (!run.excitation_nm.empty()) wanted.excitation_nm = finite_or(wanted.excitation_nm, 0);
  if (!std::isnan(wanted.value))
    cell = signal::cell_of(run.channels, run.excitation_nm, detector, wanted);
  if (run.cells_per_scan() == 1) cell = 0;
  if (!cell) return {.detector = detector, .values = signal::overview_trace(run, detector)};
  return {detector, cell, signal::channel_of(run.channels, run.excitation_nm, *cell),
          signal::cell_trace(run, *cell)};
}

base::Json trace_json(const Run& run, const ShownTrace& trace, std::size_t bins) {
  base::Json form = thinned(run.has_time_axis() ? run.time_min : run.channels, trace.values, bins);
  form.update({{"detector", name_of(trace.detector)},
               {"title", signal_title(run, trace)},
               {"unit", run.unit},
               {"timed", run.has_time_axis()},
               {"channel", trace.channel.value},
               {"excitation_nm", trace.channel.excitation_nm},
               {"channels", run.channels},
               {"excitations", run.excitation_nm}});
  return form;
}

base::Json spectrum_json(std::span<const double> channels, std::span<const double> cells) {
  std::vector<double> folded(channels.size(), kNoValue);
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    double& sum = folded[cell % channels.size()];
    if (std::isfinite(cells[cell])) sum = finite_or(sum, 0) + cells[cell];
  }
  std::ranges::transform(folded, folded.begin(), for_display);
  return {{"x", channels}, {"y", folded}};
}

base::Json spectrum_json(const Run& run, double time_min, Interval limits) {
  if (!run.has_time_axis()) return spectrum_json(run.channels, run.intensity);
  const Index apex = signal::nearest_scan(run, time_min);
  const signal::ScanRange scans =
      limits.contains(time_min) ? signal::scans_between(run, limits) : signal::ScanRange{};
  base::Json form = spectrum_json(run.channels, signal::spectrum_at(run, apex, scans));
  form["time_min"] = run.time_min[apex];
  return form;
}

base::Json map_json(const Run& run, Interval times, double apex_min) {
  base::Json map = run.cells_per_scan() < 2    ? base::Json{{"kind", "none"}}
                   : run.excitation_nm.empty() ? time_map(run, times)
                                               : eem_map(run, apex_min);
  map["unit"] = run.unit;
  return map;
}

}  // namespace coelute::views
