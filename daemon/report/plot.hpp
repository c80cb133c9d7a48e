#pragma once

#include <string>
#include <vector>

#include "daemon/report/html.hpp"
#include "processing/calibration/curve.hpp"

namespace coelute::report {

/// A chart for a printed page. Marks differ in shape as well as in colour.
struct Plot {
  enum class Mark { dot, cross, line, guide, trace, neighbour };
  struct Layer {
    Mark mark = Mark::dot;
    std::vector<calibration::Point> points;  ///< Those that the axes cannot show are left out.
  };

  std::string title;
  std::string x_label;
  std::string y_label;
  bool log_x = false;
  double y_reach = 0;  ///< If above zero, the y axis runs at least this far to each side of zero.
  enum class Size { quarter, half, full } size = Size::half;  ///< Of the page's width.
  std::vector<Layer> layers;
  std::vector<std::pair<calibration::Point, std::string>> labels;  ///< Upright, above their points.
};

Html svg_of(const Plot& plot);

}  // namespace coelute::report
