#include "daemon/report/plot.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace coelute::report {
namespace {

/// Maps values to pixels. On a logarithmic axis the bounds are logarithms.
struct PlotAxis {
  bool logarithmic = false;
  double from_px = 0;
  double to_px = 0;
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();

  double scaled(double value) const { return logarithmic ? std::log10(value) : value; }
  bool shows(double value) const { return std::isfinite(scaled(value)); }
  double px(double value) const {
    return std::lerp(from_px, to_px, (scaled(value) - low) / (high - low));
  }

  void include(double value) {
    low = std::min(low, scaled(value));
    high = std::max(high, scaled(value));
  }

  void pad() {
    if (low > high) low = high = 0;
    const double size = std::max(std::abs(low), std::abs(high));
    const double margin = high - low > 1e-9 * size ? (high - low) / 16 : size > 0 ? size / 10 : 1;
    low -= margin;
    high += margin;
  }

  /// At most about `count` round values.
  std::vector<double> ticks(int count) const {
    const double rough = (high - low) / count;
    const double decade = std::pow(10, std::floor(std::log10(rough)));
    double step = decade * (rough > 5 * decade ? 10 : rough > 2 * decade ? 5 : 2);
    if (logarithmic) step = std::max(step, 1.0);
    std::vector<double> values;
    for (int i = 0; i <= count; ++i) {
      const double tick = (std::ceil(low / step) + i) * step + 0.0;  // Turns -0 into 0.
      if (tick <= high) values.push_back(logarithmic ? std::pow(10, tick) : tick);
    }
    return values;
  }
};

std::string svg_text(double x, double y, std::string_view anchor, const Html& text,
                     std::string_view more = {}) {
  return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}"{}>{}</text>)", x, y, anchor,
                     more, text.markup());
}

std::string tick_label(double value) {
  if (std::abs(value) >= 1e6 && std::abs(value) < 1e9) return fmt::format("{:g}M", value / 1e6);
  if (std::abs(value) >= 1e4 && std::abs(value) < 1e6) return fmt::format("{:g}k", value / 1e3);
  return fmt::format("{:g}", value);
}

std::string svg_axes(const Plot& plot, const PlotAxis& x, const PlotAxis& y) {
  std::string svg;
  for (const double tick : x.ticks(plot.size == Plot::Size::quarter ? 5
                                   : plot.size == Plot::Size::half  ? 8
                                                                    : 16)) {
    svg += fmt::format(R"(<path class="grid" d="M{:.1f} {}V{}"/>)", x.px(tick), y.from_px, y.to_px);
    svg += svg_text(x.px(tick), y.from_px + 14, "middle", tick_label(tick));
  }
  for (const double tick : y.ticks(7)) {
    svg += fmt::format(R"(<path class="grid" d="M{} {:.1f}H{}"/>)", x.from_px, y.px(tick), x.to_px);
    svg += svg_text(x.from_px - 5, y.px(tick) + 4, "end", tick_label(tick));
  }
  svg += fmt::format(R"(<path class="frame" d="M{0} {2}H{1}V{3}H{0}Z"/>)", x.from_px, x.to_px,
                     y.from_px, y.to_px);
  svg += svg_text(x.from_px, y.to_px - 7, "start", plot.title, R"( class="title")");
  svg += svg_text((x.from_px + x.to_px) / 2, y.from_px + 30, "middle", plot.x_label);
  return svg + svg_text(-(y.from_px + y.to_px) / 2, 11, "middle", plot.y_label,
                        " transform=\"rotate(-90)\"");
}

std::string svg_layer(const Plot::Layer& layer, const PlotAxis& x, const PlotAxis& y) {
  std::string marks;
  std::string path;
  for (const calibration::Point& point : layer.points) {
    if (!x.shows(point.x) || !y.shows(point.y)) continue;
    const double left = x.px(point.x);
    const double top = y.px(point.y);
    if (layer.mark == Plot::Mark::dot) {
      marks += fmt::format(R"(<circle class="dot" cx="{:.1f}" cy="{:.1f}" r="2.8"/>)", left, top);
    } else if (layer.mark == Plot::Mark::cross) {
      marks +=
          fmt::format(R"(<path class="cross" d="M{:.1f} {:.1f}m-4-4l8 8m0-8l-8 8"/>)", left, top);
    } else {
      path += fmt::format("{}{:.1f} {:.1f}", path.empty() ? 'M' : 'L', left, top);
    }
  }
  if (path.empty()) return marks;
  constexpr std::array kClasses{"dot", "cross", "line", "guide", "trace", "neighbour"};
  return fmt::format(R"(<path class="{}" d="{}"/>)",
                     kClasses.at(static_cast<std::size_t>(layer.mark)), path);
}

/// Each moves to the right until it is clear of the one before, and down until it is in the frame.
std::string svg_labels(Plot plot, const PlotAxis& x, const PlotAxis& y) {
  constexpr double kLinePx = 10;
  constexpr double kLetterPx = 5.2;
  std::ranges::stable_sort(plot.labels, {}, [](const auto& label) { return label.first.x; });
  std::string svg;
  double left = 0;
  for (const auto& [point, text] : plot.labels) {
    const double lowest_top = y.to_px + kLetterPx * static_cast<double>(text.size()) + 4;
    const double wanted = y.px(point.y) - 4;
    // A name that cannot stand above its peak stands beside it.
    left = std::max(left + kLinePx, x.px(point.x) + (wanted < lowest_top ? kLinePx + 3 : 3));
    svg += svg_text(-std::min(std::max(wanted, lowest_top), y.from_px), left, "start", text,
                    R"*( class="label" transform="rotate(-90)")*");
  }
  return svg;
}

}  // namespace

Html svg_of(const Plot& plot) {
  const bool small = plot.size == Plot::Size::quarter;
  const double width = small ? 240 : plot.size == Plot::Size::half ? 470 : 950;
  const double height = small ? 180 : 250;
  PlotAxis x{.logarithmic = plot.log_x, .from_px = small ? 42.0 : 58.0, .to_px = width - 10};
  PlotAxis y{.from_px = height - 36, .to_px = 22};
  for (const Plot::Layer& layer : plot.layers) {
    for (const calibration::Point& point : layer.points) {
      if (!x.shows(point.x) || !y.shows(point.y)) continue;
      x.include(point.x);
      y.include(point.y);
    }
  }
  if (plot.y_reach > 0) {
    y.include(-plot.y_reach);
    y.include(plot.y_reach);
  }
  x.pad();
  if (!plot.labels.empty()) y.high += (y.high - y.low) / 4;
  y.pad();
  std::string svg = fmt::format(R"(<svg viewBox="0 0 {} {}" role="img" aria-label="{}">)", width,
                                height, Html(plot.title).markup());
  svg += svg_axes(plot, x, y);
  for (const Plot::Layer& layer : plot.layers) svg += svg_layer(layer, x, y);
  return Html::trusted(svg + svg_labels(plot, x, y) + "</svg>\n");
}

}  // namespace coelute::report
