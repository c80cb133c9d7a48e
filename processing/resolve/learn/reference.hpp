#pragma once

#include <optional>
#include <string>
#include <vector>

#include "processing/resolve/shape/peak_shape.hpp"

namespace coelute::resolve {

/// An analyte's peak in one standard.
struct StandardPeak {
  std::size_t standard = 0;
  double area = 0;
  Elution elution = Elution::Zero();
  Elution variance = Elution::Zero();  ///< Of its measurement.
};

/// What the standards show of one analyte.
struct Reference {
  std::string problem;  ///< Why nothing was learned; empty if it was.
  PeakShape shape;
  Indices cells;        ///< Those of the grid that are measured at its time.
  Vector spectrum;      ///< Over the whole grid, of unit length, zero outside `cells`.
  double warp_sd = 0;   ///< How much the shape varies beyond shift, width and tailing.
  double shape_sd = 0;  ///< How well the shape is known.

  std::vector<StandardPeak> peaks;
  /// An analyte close by that had to be left out when this one was learned. Its peak may have
  /// distorted this one's spectrum or shape.
  std::optional<Index> omitted_neighbour;

  bool learned() const { return problem.empty(); }
};

}  // namespace coelute::resolve
