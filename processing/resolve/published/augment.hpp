#pragma once

#include <vector>

#include "processing/numeric/factor_step.hpp"
#include "processing/numeric/tensor.hpp"
#include "processing/resolve/published/estimator.hpp"

namespace coelute::resolve {

/// Standards, and last of all a sample, ready to be decomposed together. The background is removed
/// from each, and from the standards also whatever they held besides the analytes.
struct Augmented {
  Indices standards;
  std::vector<Vector> times;
  std::vector<Matrix> signals;
  std::vector<std::vector<Elution>> elutions;  ///< By run and analyte, on these `times`.
  std::vector<Matrix> profiles;                ///< As starts.
};

/// If `aligned`, every run is moved by the analyte's shift and interpolated onto one time axis,
/// as the trilinear models need.
Augmented augment(const Calibrants& calibrants, const Indices& standards,
                  const Decomposition& sample, bool aligned);

/// Runs x components: true where a standard is known not to hold the component.
numeric::Mask correspondence(const Calibrants& calibrants, const Indices& standards,
                             Index components);

/// The sample's area and components, from a bilinear model of the stacked `runs`. The area is
/// regressed on those of the standards in the same model.
Estimate estimate_from(const Calibrants& calibrants, const Augmented& runs,
                       const Decomposition& sample, const Matrix& profiles, const Matrix& spectra);

/// What `estimate` resolved. If it resolves no runs together, each run's own components are given.
FactorModel factor_model(const Calibrants& calibrants, const Estimate& estimate,
                         const Decomposition& sample, double offset_min);

/// True if the region's cells are whole excitation-emission matrices, up to masked scatter.
bool is_third_order(const Calibrants& calibrants);

/// Rows of the region's whitened cells as the raw signal over the whole grid; NaN where masked.
/// Weights per cell would spoil the product form of an excitation-emission matrix.
Matrix on_whole_grid(const Calibrants& calibrants, const Matrix& whitened);

}  // namespace coelute::resolve
