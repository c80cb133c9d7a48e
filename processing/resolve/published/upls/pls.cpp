#include "processing/resolve/published/upls/pls.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/linalg.hpp"

namespace coelute::resolve {
namespace {

constexpr Index kMostLatentVariables = 10;

/// NIPALS. Stops early when nothing is left to explain.
PlsModel nipals(Matrix signals, Vector response, Index most) {
  Matrix weights(signals.cols(), 0);
  PlsModel model{.loadings = weights};
  const double least = 1e-12 * signals.norm() * response.norm();
  for (Index a = 0; a < most; ++a) {
    const Vector weight = signals.transpose() * response;
    if (!(weight.norm() > least)) break;
    weights = numeric::beside(weights, weight.normalized());
    const Vector scores = signals * weight.normalized();
    model.loadings =
        numeric::beside(model.loadings, signals.transpose() * scores / scores.squaredNorm());
    model.coefficients.conservativeResize(a + 1);
    model.coefficients(a) = response.dot(scores) / scores.squaredNorm();
    signals -= scores * model.loadings.col(a).transpose();
    response -= scores * model.coefficients(a);
  }
  model.to_scores = weights;
  for (Index a = 1; a < weights.cols(); ++a) {
    const Vector overlap = model.loadings.leftCols(a).transpose() * weights.col(a);
    model.to_scores.col(a) -= model.to_scores.leftCols(a) * overlap;
  }
  model.residual_sd = signals.norm();
  return model;
}

Index cross_validated(const Matrix& signals, const Vector& response) {
  const Index count = signals.rows();
  const Index most = std::min(kMostLatentVariables, count - 2);
  if (most < 2) return 1;
  Vector press = Vector::Zero(most);
  for (Index out = 0; out < count; ++out) {
    Indices others = numeric::first_indices(count);
    others.erase(others.begin() + out);
    const PlsModel model = nipals(signals(others, Eigen::all), response(others), most);
    const Vector scores = model.to_scores.transpose() * signals.row(out).transpose();
    double predicted = 0;
    for (Index a = 0; a < most; ++a) {
      if (a < scores.size()) predicted += scores(a) * model.coefficients(a);
      press(a) += squared(predicted - response(out));
    }
  }
  // The 75 % point of F(n, n), whose logarithm is nearly normal with variance 4 / (n - 1).
  const double allowed = std::exp(0.6745 * 2 / std::sqrt(static_cast<double>(count - 1)));
  Index chosen = 0;
  while (press(chosen) > allowed * press.minCoeff()) ++chosen;
  return chosen + 1;
}

}  // namespace

PlsModel fit_pls(const Matrix& signals, const Vector& response,
                 std::optional<Index> latent_variables, Index fewest) {
  // The standards span no more dimensions than their number, and the work is done in those.
  const Matrix basis = numeric::orthonormal_basis(signals.transpose());
  const Matrix compressed = signals * basis;
  const Index count =
      latent_variables.value_or(std::max(fewest, cross_validated(compressed, response)));
  PlsModel model = nipals(compressed, response, count);
  model.loadings = basis * model.loadings;
  model.to_scores = basis * model.to_scores;
  const Index spare = (signals.rows() - model.latent_variables()) * signals.cols();
  model.residual_sd = spare > 0 ? model.residual_sd / std::sqrt(static_cast<double>(spare)) : 0;
  return model;
}

}  // namespace coelute::resolve
