#pragma once

#include <cstddef>
#include <optional>
#include <vector>

namespace coelute {

/// The whole model behind one result, for a chemometrician to check. In each run, the data are
/// about the profiles times the transposed spectra. Both are in the signal's own unit.
struct FactorModel {
  using Rows = std::vector<std::vector<double>>;

  struct Slab {
    std::optional<std::size_t> reference;  ///< Which of the calibration's runs. Empty: the sample.
    std::vector<double> axis;              ///< min, or emission nm for a stand-alone EEM.
    Rows data;                             ///< Scans x cells, without the background.
    Rows profiles;                         ///< Scans x components.
  };

  bool has_time = true;               ///< False for a stand-alone EEM.
  std::vector<Slab> runs;             ///< The standards, then the sample.
  std::vector<double> channels;       ///< Per cell: nm or m/z; for a stand-alone EEM, excitation.
  std::vector<double> excitation_nm;  ///< Per cell of EEM scans, and otherwise empty.
  std::vector<double> weights;        ///< Per cell: what the fit multiplied it by.
  Rows spectra;                       ///< Cells x components, each of unit length.
  std::vector<std::size_t> analytes;  ///< Those of the first components, by place in the method.
};

}  // namespace coelute
