#include "daemon/routes/run_views.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "daemon/setup/run_preview.hpp"

namespace coelute::routes {
namespace {

constexpr std::size_t kTraceBins = 1500;
constexpr std::size_t kMapColumns = 300;
constexpr std::size_t kMapRows = 200;  // No more than the pixels, so that each row is seen.

/// Five digits are more than a plot resolves, and keep the JSON short.
double for_display(double value) {
  if (value == 0 || !std::isfinite(value)) return value;
  const double scale = std::pow(10, 4 - std::floor(std::log10(std::abs(value))));
  return std::round(value * scale) / scale;
}

std::size_t bin_size(std::size_t count, std::size_t bins) { return (count + bins - 1) / bins; }

std::vector<double> summed_signal(const Run& run) {
  std::vector<double> sums(run.has_time_axis() ? run.scans() : run.channels.size());
  for (std::size_t i = 0; i < run.intensity.size(); ++i) {
    const std::size_t at = run.has_time_axis() ? i / run.cells_per_scan() : i % run.channels.size();
    if (std::isfinite(run.intensity[i])) sums[at] += run.intensity[i];
  }
  return sums;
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

base::Json trace_json(const Run& run) {
  const std::vector<double> sums = summed_signal(run);
  const std::vector<double>& along = run.has_time_axis() ? run.time_min : run.channels;
  std::vector<double> axis;
  std::vector<double> total;
  const std::size_t size = bin_size(sums.size(), kTraceBins);
  for (std::size_t first = 0; first < sums.size(); first += size) {
    const auto bin = std::span(sums).subspan(first, std::min(size, sums.size() - first));
    const auto [lowest, highest] = std::ranges::minmax_element(bin);
    for (auto kept = bin.begin(); kept != bin.end(); ++kept) {
      if (kept != lowest && kept != highest) continue;
      axis.push_back(along[first + (kept - bin.begin())]);
      total.push_back(for_display(*kept));
    }
  }
  return {{"detector", name_of(setup::likely_detector(run))},
          {"unit", run.unit},
          {"timed", run.has_time_axis()},
          {"channels", run.cells_per_scan()},
          {"axis", axis},
          {"total", total}};
}

base::Json map_json(const Run& run, Interval times, double apex_min) {
  base::Json map = run.cells_per_scan() < 2    ? base::Json{{"kind", "none"}}
                   : run.excitation_nm.empty() ? time_map(run, times)
                                               : eem_map(run, apex_min);
  map["unit"] = run.unit;
  return map;
}

}  // namespace coelute::routes
