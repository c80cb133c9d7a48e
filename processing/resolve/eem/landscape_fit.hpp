#pragma once

#include "processing/model/peak.hpp"
#include "processing/resolve/eem/fluorophores.hpp"

namespace coelute {

/// One stand-alone matrix as the learned fluorophores plus as many interferents as it needs.
struct LandscapeFit {
  SolverSummary summary;
  Matrix landscape;
  Matrix emission;  ///< Unit columns: the learned components, then the interferents.
  Matrix excitation;
  Vector scores;

  Matrix model() const { return emission * scores.asDiagonal() * excitation.transpose(); }
};

/// PARAFAC with the learned loadings held. `interferents` fixes their number if it is not negative.
LandscapeFit fit_landscape(const Fluorophores& known, Matrix landscape, Index interferents,
                           const Workspace& workspace);

/// The peak of learned component `k`.
Peak landscape_peak(const LandscapeFit& fit, const Fluorophores& known, Index k,
                    const ChannelGrid& grid);

}  // namespace coelute
