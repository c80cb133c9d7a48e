#pragma once

#include <optional>

#include "processing/numeric/matrix.hpp"

namespace coelute::resolve {

/// A partial-least-squares model of one response, without centring: no signal means no analyte.
struct PlsModel {
  Matrix loadings;         ///< Cells x latent variables.
  Matrix to_scores;        ///< A signal's scores are `to_scores' * signal`.
  Vector coefficients;     ///< The response is their product with the scores.
  double residual_sd = 0;  ///< Of the calibration's signals, per cell.

  Index latent_variables() const { return coefficients.size(); }
};

/// `signals` has a row per standard. Unless it is given, the number of latent variables is the
/// smallest whose leave-one-out error is not clearly above the least (Haaland and Thomas 1988).
/// It is zero if the signals say nothing about the response.
PlsModel fit_pls(const Matrix& signals, const Vector& response,
                 std::optional<Index> latent_variables = {}, Index fewest = 1);

}  // namespace coelute::resolve
