#include "processing/quantify/model_choice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "processing/calibration/distributions.hpp"
#include "processing/calibration/statistics.hpp"
#include "processing/calibration/weighting.hpp"

namespace coelute::quantify {
namespace {

/// So many levels over so wide a range determine an intercept well (EPA 8000D asks for five).
constexpr std::size_t kLevelsForLine = 5;
constexpr std::size_t kLevelsForIntercept = 4;
constexpr double kSpanForLine = 3;
/// A quadratic needs a clear Mandel test, and a line that misreads some standard by this much.
constexpr double kMandelAlpha = 0.01;
constexpr double kLineErrorPct = 3;

struct ModelChoice {
  CurveModel model;
  std::string reason;
};

calibration::Curve line_through(const FitData& data) {
  return calibration::fit_weighted(data.points, CurveModel::linear, Weighting::x_squared);
}

double intercept_sd(const calibration::Curve& line, const FitData& data,
                    const calibration::Scatter& scatter) {
  return std::sqrt(calibration::covariance_under(scatter, line, data.points, data.noise)[0][0]);
}

/// The intercept must stand out from the residuals, and from the scatter to be expected, since a
/// few points can be collinear by luck.
bool needs_intercept(const FitData& data, double prior_sd, double alpha) {
  const calibration::Curve line = line_through(data);
  if (std::abs(line.intercept) <= 3 * intercept_sd(line, data, {.relative_sd = prior_sd}))
    return false;
  if (line.dof == 0) return true;
  const double t = line.intercept / (line.residual_sd * std::sqrt(line.unscaled[0][0]));
  return calibration::t_two_sided_p(t, line.dof) < alpha;
}

/// A term that is less than this many standard errors adds more error than it removes (Akaike).
bool is_intercept_noise(const FitData& data, double prior_sd) {
  constexpr double kWorthwhile = std::numbers::sqrt2;
  const calibration::Curve line = line_through(data);
  const calibration::Scatter expected{.relative_sd = prior_sd};
  const calibration::Scatter shown =
      calibration::estimate_scatter(line, data.points, data.noise, {.relative_sd = prior_sd});
  // Standards that fit badly must not excuse an intercept by their own scatter.
  return std::abs(line.intercept) < kWorthwhile * std::min(intercept_sd(line, data, shown),
                                                           intercept_sd(line, data, expected));
}

bool needs_quadratic(std::span<const calibration::Point> points) {
  // Curvature must show whether the scatter is constant or proportional.
  for (const Weighting weighting : {Weighting::x_squared, Weighting::x}) {
    const calibration::Curve line =
        calibration::fit_weighted(points, CurveModel::linear, weighting);
    const auto mandel = calibration::diagnose(line, points).mandel;
    if (!mandel || !(mandel->p < kMandelAlpha)) return false;
  }
  const calibration::Curve line =
      calibration::fit_weighted(points, CurveModel::linear, Weighting::x_squared);
  const calibration::Curve bent =
      calibration::fit_weighted(points, CurveModel::quadratic, Weighting::x_squared);
  const auto [lowest, highest] = std::ranges::minmax(points, {}, &calibration::Point::x);
  const double low_slope = bent.slope_at(lowest.x);
  const double high_slope = bent.slope_at(highest.x);
  // A curve that levels off is no parabola, and its flat end cannot be read.
  if (std::min(low_slope, high_slope) < 0.25 * std::max(low_slope, high_slope)) return false;
  return std::ranges::any_of(points, [&](const calibration::Point& point) {
    return std::abs(calibration::relative_error_pct(line, {point.x, bent.response_at(point.x)})) >
           kLineErrorPct;
  });
}

ModelChoice choose_model(const Analyte& analyte, const FitData& data,
                         const StandardPoints& gathered, double background) {
  const bool zero_was_measured = gathered.zero_was_measured;
  if (analyte.curve.model != CurveModel::automatic) {
    return {analyte.curve.model, "the method sets it"};
  }
  if (analyte.curve.matrix_blank == MatrixBlank::native) {
    return {CurveModel::linear, "the standards' matrix holds the analyte"};
  }
  const std::vector<double> levels = calibration::levels_of(data.points);
  const bool is_wide = levels.back() >= kSpanForLine * levels.front();
  if (is_wide && levels.size() >= kLevelsForLine && needs_quadratic(data.points)) {
    return {CurveModel::quadratic, "Mandel's test shows that the response bends"};
  }
  // A lowest level that was set aside shows that the baseline matters, so it still counts.
  const bool lost_one =
      std::ranges::count(gathered.points, kLostInNoise, &CalibrationPoint::note) > 0;
  const bool enough = levels.size() + (lost_one ? 1 : 0) >= kLevelsForIntercept;
  if (zero_was_measured && background <= 0 && enough &&
      is_intercept_noise(data, analyte.curve.prior_rsd_pct / 100)) {
    return {CurveModel::origin,
            "neither the standards nor the runs without the analyte show an intercept"};
  }
  if (is_wide && levels.size() >= kLevelsForLine)
    return {CurveModel::linear, "the standards show no curvature"};
  // Forcing a line through the origin costs more, if it has an intercept, than fitting one that it
  // lacks.
  if (is_wide && enough) {
    return {CurveModel::linear, "there are enough levels for an intercept"};
  }
  if (background > 0) return {CurveModel::linear, "there is a response without the analyte"};
  if (levels.size() == 1) return {CurveModel::origin, "there is one level"};
  // If runs without the analyte show no response, two levels are too few to prove an intercept.
  const bool testable = levels.size() > 2 || !zero_was_measured;
  if (testable &&
      needs_intercept(data, analyte.curve.prior_rsd_pct / 100, zero_was_measured ? 0.01 : 0.05)) {
    return {CurveModel::linear, "the intercept is significant"};
  }
  return {CurveModel::origin, "the levels are few or close together, and show no intercept"};
}

/// Scatter beyond the peaks' own noise comes from preparation and injection, which act in
/// proportion to the level.
calibration::Presumption presumption_for(const FitData& data, CurveModel model) {
  const calibration::Curve curve = calibration::fit_weighted(data.points, model, Weighting::none);
  std::vector<double> variances;
  for (const calibration::PointNoise& noise : data.noise) variances.push_back(squared(noise.sd));
  return squared(curve.residual_sd) > 2 * std::ranges::min(variances)
             ? calibration::Presumption::growing_variance
             : calibration::Presumption::equal_variance;
}

std::string_view model_in_words(CurveModel model) {
  if (model == CurveModel::quadratic) return "a quadratic";
  return model == CurveModel::origin ? "a straight line through the origin" : "a straight line";
}

}  // namespace

CurveChoice choose_curve(const Analyte& analyte, const StandardPoints& gathered,
                         double background) {
  if (analyte.kind == AnalyteKind::internal_standard) {
    return {.model = CurveModel::origin,
            .weighting = Weighting::x_squared,
            .reason = "An internal standard has a mean response factor."};
  }
  const FitData data = in_use(gathered.points);
  const auto [model, why] = choose_model(analyte, data, gathered, background);
  const int spare_levels = static_cast<int>(calibration::levels_of(data.points).size()) -
                           calibration::Curve{.model = model}.terms();
  const bool has_zeros = !gathered.zero_standards.empty() || !gathered.matrix_blanks.empty();
  const bool needs_zeros = model != CurveModel::origin && has_zeros && spare_levels < 1;

  calibration::WeightingChoice weights{analyte.curve.weighting, "the method sets it"};
  if (weights.weighting == Weighting::automatic) {
    weights = calibration::choose_weighting(
        data.points, model,
        spare_levels < 1 ? calibration::Presumption::equal_variance : presumption_for(data, model));
  }
  return {
      model, weights.weighting, needs_zeros,
      fmt::format("The curve is {}, because {}. It is {}, because {}.", model_in_words(model), why,
                  weights.weighting == Weighting::none
                      ? "not weighted"
                      : fmt::format("weighted by {}", name_of(weights.weighting)),
                  weights.reason)};
}

}  // namespace coelute::quantify
