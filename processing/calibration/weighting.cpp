#include "processing/calibration/weighting.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "processing/calibration/statistics.hpp"

namespace coelute::calibration {
namespace {

constexpr double kVarianceTestAlpha = 0.01;
/// Gains in log-likelihood of weights over none. The first is passed by about 1 % of curves of
/// constant variance; below the second the residuals favour constant variance by 3 to 1.
constexpr double kConvincingGain = 2.3;
constexpr double kTolerableGain = -1.1;
/// A loss in log-likelihood against the best weighting: odds of 20 to 1.
constexpr double kRuledOutLoss = 3;
/// Weights from fewer replicates are mostly noise.
constexpr std::size_t kReplicatesForWeights = 5;

bool is_by_response(Weighting weighting) {
  return weighting == Weighting::root_y || weighting == Weighting::y ||
         weighting == Weighting::y_squared;
}

double power_of(Weighting weighting) {
  if (weighting == Weighting::root_x || weighting == Weighting::root_y) return 0.5;
  return weighting == Weighting::x || weighting == Weighting::y ? 1 : 2;
}

std::vector<double> replicate_weights(std::span<const Point> points) {
  const auto replicates = replicates_of(points);
  std::vector<double> weights;
  for (const Point& point : points) {
    const double sd = sd_of(replicates.at(point.x));
    if (!(sd > 0)) {
      throw CurveError(fmt::format(
          "the weighting 1/s^2 needs replicates that differ at every level, and {:g} has none",
          point.x));
    }
    weights.push_back(1 / squared(sd));
  }
  return weights;
}

std::vector<double> raw_weights(std::span<const Point> points, Weighting weighting) {
  if (weighting == Weighting::none) return std::vector<double>(points.size(), 1.0);
  if (weighting == Weighting::variance) return replicate_weights(points);
  const bool by_response = is_by_response(weighting);
  std::vector<double> weights;
  for (const Point& point : points) {
    const double base = by_response ? point.y : point.x;
    if (!(base > 0)) {
      throw CurveError(fmt::format("the weighting {} needs every {} above zero, and one is {:g}",
                                   name_of(weighting), by_response ? "response" : "level", base));
    }
    weights.push_back(std::pow(base, -power_of(weighting)));
  }
  return weights;
}

/// Under 1/s^2: the standard deviation runs straight from one level to the next.
double interpolated_weight(const Curve& curve, std::span<const Point> points, double x) {
  std::map<double, double> sd;
  for (std::size_t i = 0; i < points.size(); ++i) sd[points[i].x] = 1 / std::sqrt(curve.weights[i]);
  const auto upper = sd.lower_bound(x);
  if (upper == sd.begin()) return 1 / squared(upper->second);
  const auto lower = std::prev(upper);
  if (upper == sd.end()) return 1 / squared(lower->second);
  const double share = (x - lower->first) / (upper->first - lower->first);
  return 1 / squared(std::lerp(lower->second, upper->second, share));
}

double log_determinant(Covariance matrix, int first, int size) {
  double sum = 0;
  for (int j = first; j < first + size; ++j) {
    sum += std::log(matrix[j][j]);
    for (int i = j + 1; i < first + size; ++i) {
      const double multiple = matrix[i][j] / matrix[j][j];
      for (int k = j; k < first + size; ++k) matrix[i][k] -= multiple * matrix[j][k];
    }
  }
  return sum;
}

/// The restricted log-likelihood of "the variance goes as one over these weights".
double weights_likelihood(const Curve& curve) {
  double sum = log_determinant(curve.unscaled, curve.first_term(), curve.terms());
  for (const double weight : curve.weights) sum += std::log(weight);
  return sum / 2 - curve.dof * std::log(curve.residual_sd);
}

/// The sum of relative errors can favour a weighting by luck, and its curve is then poor at the
/// low end. So only those compete that the residuals do not rule out.
void drop_implausible(std::vector<WeightingTrial>& trials, std::span<const Point> points) {
  const auto likelihood = [](const WeightingTrial& trial) {
    const bool rated = trial.curve && trial.weighting != Weighting::variance;
    return rated ? weights_likelihood(*trial.curve) : kNoValue;
  };
  double best = kNoValue;
  for (const WeightingTrial& trial : trials) best = std::fmax(best, likelihood(trial));
  const bool replicated = std::ranges::all_of(replicates_of(points), [](const auto& level) {
    return level.second.size() >= kReplicatesForWeights;
  });
  std::erase_if(trials, [&](const WeightingTrial& trial) {
    if (trial.weighting == Weighting::variance) return !replicated;
    return likelihood(trial) < best - kRuledOutLoss;
  });
}

struct VarianceVerdict {
  bool unequal = false;
  std::string evidence;
};

VarianceVerdict judge_variance(std::span<const Point> points, CurveModel model,
                               Presumption presumption) {
  const bool presumed = presumption == Presumption::growing_variance;
  if (const auto test = variance_ratio_test(points)) {
    const bool unequal = test->p < kVarianceTestAlpha;
    if (unequal || !presumed) {
      return {unequal, fmt::format("the replicates scatter {} (F = {:.3g}, p = {:.2g})",
                                   unequal ? "more at high levels" : "alike at high and low levels",
                                   test->f, test->p)};
    }
  }
  const auto likelihood = [&](Weighting weighting) {
    return weights_likelihood(fit_weighted(points, model, weighting));
  };
  const double gain =
      finite_or(std::max(likelihood(Weighting::x), likelihood(Weighting::x_squared)) -
                    likelihood(Weighting::none),
                0);
  if (gain > kConvincingGain) return {true, "the standards scatter more at high levels"};
  if (presumed && gain > kTolerableGain) {
    return {true,
            "the standards scatter more than noise explains, and such scatter usually grows with "
            "the level"};
  }
  return {false, "the standards scatter alike at high and low levels"};
}

}  // namespace

Curve fit_weighted(std::span<const Point> points, CurveModel model, Weighting weighting) {
  std::vector<double> weights = raw_weights(points, weighting);
  const double mean = mean_of(weights);
  for (double& weight : weights) weight /= mean;
  Curve curve = fit_curve(points, model, std::move(weights));
  curve.weighting = weighting;
  return curve;
}

double weight_at(const Curve& curve, std::span<const Point> points, double x) {
  if (curve.weighting == Weighting::none) return 1;
  if (curve.weighting == Weighting::variance) return interpolated_weight(curve, points, x);
  const bool by_response = is_by_response(curve.weighting);
  const auto base_of = [&](const Point& point) { return by_response ? point.y : point.x; };
  const double lowest = base_of(std::ranges::min(points, {}, base_of));
  const double base = std::max(base_of({x, curve.response_at(x)}), lowest);
  return curve.weights[0] * std::pow(base / base_of(points[0]), -power_of(curve.weighting));
}

std::vector<WeightingTrial> try_weightings(std::span<const Point> points, CurveModel model) {
  const std::vector<Point> positive = above_zero(points);
  std::vector<WeightingTrial> trials;
  for (std::size_t i = 0; i < kNames<Weighting>.size(); ++i) {
    const auto weighting = static_cast<Weighting>(i);
    if (weighting == Weighting::automatic) continue;
    WeightingTrial& trial = trials.emplace_back(WeightingTrial{.weighting = weighting});
    try {
      const Curve curve = fit_weighted(positive, model, weighting);
      trial.diagnostics = diagnose(curve, positive);
      trial.curve = curve;
    } catch (const CurveError& error) {
      trial.problem = error.what();
    }
  }
  return trials;
}

WeightingChoice choose_weighting(std::span<const Point> points, CurveModel model,
                                 Presumption presumption) {
  const std::vector<Point> positive = above_zero(points);
  if (std::ssize(levels_of(positive)) <= Curve{.model = model}.terms()) {
    return {Weighting::none, "there are too few levels for weights to matter"};
  }
  const VarianceVerdict verdict = judge_variance(positive, model, presumption);
  if (!verdict.unequal) return {Weighting::none, verdict.evidence};

  std::vector<WeightingTrial> trials = try_weightings(positive, model);
  trials.erase(trials.begin());  // No weights, which the test has just ruled out.
  if (presumption == Presumption::growing_variance) drop_implausible(trials, positive);
  WeightingChoice best;
  double least = std::numeric_limits<double>::infinity();
  for (const WeightingTrial& trial : trials) {
    if (!(trial.diagnostics.sum_abs_re_pct < least)) continue;
    least = trial.diagnostics.sum_abs_re_pct;
    best.weighting = trial.weighting;
  }
  best.reason =
      fmt::format("{}. Of the weightings{}, {} back-calculates them best", verdict.evidence,
                  presumption == Presumption::growing_variance ? " that match this scatter" : "",
                  name_of(best.weighting));
  return best;
}

}  // namespace coelute::calibration
