#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "daemon/report/page_parts.hpp"

namespace coelute::report {
namespace {

/// More names than this would hide the trace.
constexpr std::size_t kMostLabels = 30;

void label_peaks(const base::Json& report, const base::Json& injection, Plot& plot) {
  const std::vector<calibration::Point>& trace = plot.layers.front().points;
  for (const base::Json& result : report["results"]) {
    const double time = number_in(result, "retention_min");
    if (result["position"] != injection["position"] || result["qualifier"] == "not_detected" ||
        std::isnan(time))
      continue;
    const auto next = std::ranges::lower_bound(trace, time, {}, &calibration::Point::x);
    if (next == trace.begin() || next == trace.end()) continue;
    plot.labels.push_back(
        {{time, std::max(next->y, std::prev(next)->y)}, text_in(result, "analyte")});
  }
  if (plot.labels.size() > kMostLabels) plot.labels.clear();
}

}  // namespace

Html chromatogram_plot(const base::Json& report, const base::Json& injection, Plot::Size size) {
  const base::Json trace = injection.value("chromatogram", base::Json());
  if (trace.is_null()) return {};
  Plot plot{
      .title = fmt::format("{}. {}", number_in(injection, "position"), injection_name(injection)),
      .x_label = trace["timed"] == true ? "time (min)" : "emission (nm)",
      .y_label = text_in(trace, "title"),
      .size = size,
      .layers = {{Plot::Mark::trace}}};
  for (std::size_t i = 0; i < trace["axis"].size(); ++i) {
    const double signal = trace["total"][i].get<double>();
    if (std::isfinite(signal)) plot.layers[0].points.push_back({trace["axis"][i], signal});
  }
  label_peaks(report, injection, plot);
  return svg_of(plot);
}

Html chromatograms_section(const base::Json& report) {
  Html plots;
  for (const base::Json& injection : report["injections"])
    plots += chromatogram_plot(report, injection, Plot::Size::half);
  if (plots.markup().empty()) return {};
  return element("h2", "Chromatograms") + element("div", plots, "plots");
}

}  // namespace coelute::report
