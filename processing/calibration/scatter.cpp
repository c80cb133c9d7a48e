// A few standards say little about their own scatter, and nothing about how it divides into a
// constant and a proportional part. So the three standard deviations get log-normal priors, the
// restricted likelihood of the residuals is taken over a grid, and the posterior is summed up as
// an estimate with degrees of freedom, from which intervals follow by Student's t.

#include "processing/calibration/scatter.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "processing/calibration/statistics.hpp"

namespace coelute::calibration {
namespace {

/// A prior on a standard deviation, in natural logarithms about its centre.
struct LogGrid {
  double width;
  double from;
  double step;
  int count;
};
constexpr LogGrid kRelativeGrid{.width = 0.8, .from = -3.0, .step = 0.15, .count = 46};
constexpr LogGrid kConstantGrid{.width = 2.0, .from = -4.5, .step = 0.3, .count = 40};
constexpr LogGrid kBetweenDayGrid{.width = 1.2, .from = -2.8, .step = 0.4, .count = 17};
/// The constant part is expected to equal the proportional part at the lowest standard, or at this
/// share of the top one if that is less.
constexpr double kCrossover = 0.1;
/// What the priors alone are worth.
constexpr double kFewestDof = 3;
/// How far a between-day figure from the method, not measured here, is trusted.
constexpr double kStatedDof = 10;

struct Candidate {
  double variance;
  double log_prior;
};

std::vector<Candidate> candidates(const LogGrid& grid, double centre) {
  std::vector<Candidate> all;
  for (int i = 0; i < grid.count; ++i) {
    const double offset = grid.from + grid.step * i;
    all.push_back({squared(centre * std::exp(offset)), -squared(offset / grid.width) / 2});
  }
  return all;
}

/// The curve's terms, then the residual, then the fitted response. All are scaled to about 1.
using Row = std::array<double, 5>;
using Products = std::array<Row, 5>;
constexpr int kResidual = 3;
constexpr int kFitted = 4;

struct ScaledPoint {
  Row row{};
  double noise_variance = 0;
  int day = 0;
};

/// Each day's weighted cross products, for one candidate of the scatter within days.
struct WithinDays {
  std::vector<Products> days;
  double log_determinant = 0;
};

WithinDays weigh(std::span<const ScaledPoint> points, int days, double constant, double relative) {
  WithinDays sums{.days = std::vector<Products>(days)};
  for (const auto& [row, noise_variance, day] : points) {
    const double variance = noise_variance + constant + relative * squared(row[kFitted]);
    sums.log_determinant += std::log(variance);
    for (int i = 0; i <= kFitted; ++i) {
      for (int j = i; j <= kFitted; ++j) sums.days[day][i][j] += row[i] * row[j] / variance;
    }
  }
  return sums;
}

/// A day's own sensitivity is a term of rank one, which Woodbury's identity takes out.
double restricted_likelihood(const WithinDays& within, double between, int terms) {
  Products total{};
  double log_determinant = within.log_determinant;
  for (const Products& day : within.days) {
    const double growth = 1 + between * day[kFitted][kFitted];
    log_determinant += std::log(growth);
    for (int i = 0; i <= kResidual; ++i) {
      for (int j = i; j <= kResidual; ++j) {
        total[i][j] += day[i][j] - between * day[i][kFitted] * day[j][kFitted] / growth;
      }
    }
  }
  for (int k = 0; k < terms; ++k) {
    log_determinant += std::log(total[k][k]);
    for (int i = k + 1; i <= kResidual; ++i) {
      for (int j = i; j <= kResidual; ++j) total[i][j] -= total[k][i] * total[k][j] / total[k][k];
    }
  }
  return -(log_determinant + total[kResidual][kResidual]) / 2;
}

/// The posterior mean and variance of the logarithm of a variance.
class LogMoments {
 public:
  void add(double weight, double variance) {
    const double value = std::log(variance);
    weight_ += weight;
    sum_ += weight * value;
    squares_ += weight * value * value;
  }
  double mean() const { return sum_ / weight_; }
  double variance() const { return squares_ / weight_ - squared(mean()); }

 private:
  double weight_ = 0;
  double sum_ = 0;
  double squares_ = 0;
};

/// A variance estimated on v degrees of freedom has a logarithm of variance trigamma(v / 2).
double dof_from(double log_variance, std::size_t points) {
  return std::clamp(2 / std::max(log_variance, 1e-9) + 1, kFewestDof,
                    static_cast<double>(points) + 4);
}

/// The estimate whose scaled inverse chi-square has this mean logarithm.
double estimate_from(double log_mean, double dof) {
  return std::exp(log_mean - 1 / dof - 1 / (3 * dof * dof));
}

struct Cell {
  double constant;
  double relative;
  double between;
  double log_posterior;
};

std::vector<Cell> posterior(std::span<const ScaledPoint> points, int days, int terms,
                            const ScatterPrior& prior, double lowest) {
  const auto constants =
      candidates(kConstantGrid, prior.relative_sd * std::min(lowest, kCrossover));
  const auto relatives = candidates(kRelativeGrid, prior.relative_sd);
  const auto betweens =
      days > 1 ? candidates(kBetweenDayGrid, prior.between_day_sd) : std::vector<Candidate>{{0, 0}};
  std::vector<Cell> cells;
  for (const Candidate& constant : constants) {
    for (const Candidate& relative : relatives) {
      const WithinDays within = weigh(points, days, constant.variance, relative.variance);
      for (const Candidate& between : betweens) {
        const double log_prior = constant.log_prior + relative.log_prior + between.log_prior;
        const double likelihood = restricted_likelihood(within, between.variance, terms);
        if (!std::isfinite(likelihood)) continue;
        cells.push_back(
            {constant.variance, relative.variance, between.variance, log_prior + likelihood});
      }
    }
  }
  return cells;
}

int count_days(std::span<const PointNoise> noise) {
  return std::ranges::max(noise, {}, &PointNoise::day).day + 1;
}

}  // namespace

Scatter estimate_scatter(const Curve& curve, std::span<const Point> points,
                         std::span<const PointNoise> noise, const ScatterPrior& prior) {
  const double top_level = std::ranges::max(points, {}, &Point::x).x;
  double top = 0;
  for (const Point& point : points) top = std::max(top, std::abs(curve.response_at(point.x)));
  std::vector<ScaledPoint> scaled;
  double lowest = 1;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const double fitted = curve.response_at(points[i].x) / top;
    Row row{0, 0, 0, points[i].y / top - fitted, fitted};
    for (int j = 0; j < curve.terms(); ++j) {
      row[j] = std::pow(points[i].x / top_level, curve.first_term() + j);
    }
    scaled.push_back({row, squared(noise[i].sd / top), noise[i].day});
    if (points[i].x > 0) {
      lowest = std::min(lowest, std::max(std::abs(fitted), points[i].x / top_level));
    }
  }

  Scatter scatter{.relative_sd = prior.relative_sd,
                  .between_day_sd = prior.between_day_sd,
                  .dof = kFewestDof,
                  .between_day_dof = kStatedDof};
  const int days = count_days(noise);
  const std::vector<Cell> cells = posterior(scaled, days, curve.terms(), prior, lowest);
  if (cells.empty()) return scatter;  // A curve that is zero throughout.

  // The two parts are poorly known apart, but their sum is well known at each end of the range.
  const double low_end = std::min(lowest, 0.5);
  const double best = std::ranges::max(cells, {}, &Cell::log_posterior).log_posterior;
  LogMoments low;
  LogMoments high;
  LogMoments between;
  for (const Cell& cell : cells) {
    if (cell.log_posterior < best - 20) continue;
    const double weight = std::exp(cell.log_posterior - best);
    low.add(weight, cell.constant + cell.relative * squared(low_end));
    high.add(weight, cell.constant + cell.relative);
    if (days > 1) between.add(weight, cell.between);
  }
  scatter.dof = dof_from((low.variance() + high.variance()) / 2, points.size());
  const double at_low = estimate_from(low.mean(), scatter.dof);
  const double at_high = estimate_from(high.mean(), scatter.dof);
  const double relative = std::max(at_high - at_low, 0.0) / (1 - squared(low_end));
  scatter.relative_sd = std::sqrt(relative);
  scatter.constant_sd = top * std::sqrt(std::max(at_high - relative, 0.0));
  if (days > 1) {
    scatter.between_day_dof = dof_from(between.variance(), days);
    scatter.between_day_sd = std::sqrt(estimate_from(between.mean(), scatter.between_day_dof));
  }
  return scatter;
}

Covariance covariance_under(const Scatter& scatter, const Curve& curve,
                            std::span<const Point> points, std::span<const PointNoise> noise) {
  using Terms = std::array<double, 3>;
  Covariance covariance{};
  const auto add = [&](const Terms& influence, double variance) {
    for (std::size_t i = 0; i < 3; ++i) {
      for (std::size_t j = 0; j < 3; ++j)
        covariance[i][j] += variance * influence[i] * influence[j];
    }
  };
  std::vector<Terms> of_day(count_days(noise));
  for (std::size_t i = 0; i < points.size(); ++i) {
    const double x = points[i].x;
    const double fitted = curve.response_at(x);
    Terms influence{};  // Of this point's response on each term.
    for (std::size_t j = 0; j < 3; ++j) {
      const Terms& row = curve.unscaled[j];
      influence[j] = curve.weights[i] * (row[0] + row[1] * x + row[2] * x * x);
      of_day[noise[i].day][j] += influence[j] * fitted;
    }
    add(influence, squared(noise[i].sd) + scatter.variance_at(fitted));
  }
  // A single day's sensitivity is simply the curve's.
  if (of_day.size() > 1) {
    for (const Terms& influence : of_day) add(influence, squared(scatter.between_day_sd));
  }
  return covariance;
}

}  // namespace coelute::calibration
