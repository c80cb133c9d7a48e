#pragma once

#include <optional>

#include "processing/numeric/tensor.hpp"
#include "processing/resolve/common/solver.hpp"
#include "processing/resolve/published/upls/pls.hpp"
#include "processing/resolve/workspace.hpp"

namespace coelute::resolve {

struct ResidualOptions {
  int max_iterations = 200;
  double tolerance = 1e-6;  ///< Of the relative change in the residual's norm.
  /// By default the fewest that bring the residual down to the noise, or after which it stops
  /// falling.
  std::optional<Index> interferents;
  /// A further one could only take up the misfit of the analyte itself.
  std::optional<Index> most_interferents;
  double noise_sd = 0;  ///< Per cell. The calibration's residual is used if that is larger.
};

struct PlsPrediction {
  SolverSummary summary;
  double response = 0;
  Index interferents = 0;
  double residual_sd = 0;
  double sensitivity = 0;  ///< Net signal per unit of response, under these interferents.
};

/// Predicts a sample that may hold compounds which no standard did. Its scores are those that leave
/// the least once a low-rank model of the interferents is taken out too: singular vectors for a
/// matrix (residual bilinearization, Ohman et al. 1990), Tucker3 for a cube (residual
/// trilinearization, Arancibia et al. 2006).
PlsPrediction predict_with_interferents(const PlsModel& model, const numeric::Tensor& sample,
                                        const ResidualOptions& options,
                                        const Workspace& workspace = {});

}  // namespace coelute::resolve
