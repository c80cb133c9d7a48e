#pragma once

#include "processing/model/peak.hpp"
#include "processing/resolve/eem/fluorophores.hpp"

namespace coelute::resolve {

/// One stand-alone matrix as the learned fluorophores plus as many interferents as it needs.
struct LandscapeFit {
  SolverSummary summary;
  Matrix landscape;
  Matrix emission;  ///< Unit columns: the learned components, then the interferents.
  Matrix excitation;
  Vector scores;
  Matrix transmission;  ///< Excitations x components: what the inner-filter effect leaves of each.

  Matrix attenuated() const { return excitation.cwiseProduct(transmission); }
  Matrix model() const { return emission * scores.asDiagonal() * attenuated().transpose(); }
  /// Zero where the landscape has no value.
  Matrix residual() const { return zero_filled(landscape - model()); }
  /// The landscape with its masked cells filled in and the inner-filter effect undone.
  Matrix restored() const {
    return residual() + emission * scores.asDiagonal() * excitation.transpose();
  }

  /// Leaves the scores free of sign, so that an absent analyte scatters about zero.
  void refit_scores();
};

/// PARAFAC with the learned loadings held. `interferents` fixes their number if it is not negative.
LandscapeFit fit_landscape(const Fluorophores& known, Matrix landscape, Index interferents,
                           const Workspace& workspace);

/// The peak of learned component `k`.
Peak landscape_peak(const LandscapeFit& fit, const Fluorophores& known, Index k,
                    const signal::ChannelGrid& grid);

}  // namespace coelute::resolve
