// A pure peak is measured, whatever its shape.

#include <doctest/doctest.h>

#include "processing/resolve/automatic/decide/integral_check.hpp"
#include "processing/resolve/automatic/decide/second_opinion.hpp"
#include "processing/resolve/automatic/identify/odds.hpp"
#include "tests/support/simulated_night.hpp"

namespace coelute::simulated {
namespace {

/// A peak of constant area per amount, made of lumps. Its front is fixed, and it grows to the rear
/// with its load, as no formula of the resolver does.
Load block_of(double amount) {
  Load load;
  const double length = 0.1 * std::sqrt(amount);
  for (int lump = 0; lump < 20; ++lump) {
    load.push_back({{1 + length * lump / 20, Vector::Ones(1), 0.025}, amount});
  }
  return load;
}

TEST_CASE("standards of days that differ in sensitivity keep one unit of area") {
  simulated::Instrument instrument(1);
  const simulated::Compound analyte{1.5, simulated::bell(40, 12, 5)};
  std::vector<resolve::Sample> standards;
  std::vector<double> amounts;
  for (const double sensitivity : {1.0, 0.7, 2.2}) {
    for (const double level : {2.0, 3.0, 4.0, 5.0, 6.0}) {
      amounts.push_back(sensitivity * level);
      standards.push_back(
          simulated::standard(instrument.inject({{analyte, amounts.back()}}), {{"A", level}}));
      standards.back().set = std::to_string(sensitivity);
    }
  }
  const resolve::Resolver resolver(simulated::method_for({analyte}), standards);
  const double unit = resolver.reference_peaks()[4][0].area / amounts[4];
  for (std::size_t r = 0; r < standards.size(); ++r)
    CHECK(resolver.reference_peaks()[r][0].area / amounts[r] ==
          doctest::Approx(unit).epsilon(0.03));
}

TEST_CASE("a peak that widens into a block with its load is measured at every load") {
  Instrument instrument(3, 1);
  instrument.step_min = 0.01;
  Method method = method_for({{1.05, Vector::Ones(1)}});
  method.detector = Detector::single;
  std::vector<resolve::Sample> standards;
  for (const double level : {0.5, 1.0, 2.0, 5.0, 10.0}) {
    standards.push_back(standard(instrument.inject(block_of(level)), {{"A", level}}));
  }
  const std::vector<Results> results = results_of(
      method, standards, {instrument.inject(block_of(1.5)), instrument.inject(block_of(7))});
  CHECK(is_released_as(results[0][0], 1.5, 0.04));
  CHECK(is_released_as(results[1][0], 7, 0.04));
}

TEST_CASE("a peak as large as a clear standard's is detected, however poor the curve") {
  Night night(1, 1);
  std::vector<resolve::Sample> standards;
  // Two mixes that differ by a quarter, so the upper line misses the lower standards.
  for (const auto& [level, made] : {std::pair{1.0, 1.0},
                                    {3.0, 3.0},
                                    {10.0, 8.0},
                                    {50.0, 52.0},
                                    {200.0, 250.0},
                                    {1000.0, 1250.0}}) {
    standards.push_back(standard(night.instrument.inject({{night.a, made}, {night.b, level}}),
                                 {{"A", level}, {"B", level}}));
  }
  const std::vector<Results> results = results_of(
      night.method, standards,
      {night.instrument.inject({{night.a, 2}}), night.instrument.inject({{night.b, 5}})});
  CHECK(results[0][0].qualifier != Qualifier::not_detected);
  CHECK(results[1][0].qualifier == Qualifier::not_detected);
}

TEST_CASE("one standard cannot prove that the fit rightly leaves out a part of its peak") {
  const auto doubt = [](double fitted_area) {
    const resolve::Integral integral{.peak = {.area = 100, .area_sd = 0.1}};
    return resolve::IntegralCheck({{fitted_area, fitted_area, integral}})
               .fit_error(fitted_area, fitted_area) /
           fitted_area;
  };
  CHECK(doubt(100) == 0);
  CHECK(doubt(70) == doctest::Approx(0.15));
}

TEST_CASE("a small error of the fit does not grow with a neighbour that only the integral holds") {
  const auto check_with = [](double lowest_fit, double fitted_sd) {
    std::vector<resolve::IntegralCheck::Standard> standards;
    for (const double area : {80.0, 100.0, 120.0}) {
      standards.push_back({area,
                           area == 80 ? lowest_fit : area,
                           {.peak = {.area = area, .area_sd = 0.1}},
                           fitted_sd});
    }
    return resolve::IntegralCheck(standards);
  };
  // The fit misses one standard by 5 %, which counts only if it claimed to be surer than that.
  CHECK(check_with(76, 0.1).fit_error(80, 80) > 2);
  CHECK(check_with(76, 5).fit_error(80, 80) == 0);
  CHECK(check_with(76, 0.1).fit_error(80, 1000) < 8);
  // A fit that has lost a standard's peak may lose a sample's.
  CHECK(check_with(8, 0.1).fit_error(8, 80) > 30);
}

TEST_CASE("an integral that has lost the peak does not take over from the fit") {
  const resolve::Integral lost{.peak = {.area = 0.1, .area_sd = 0.3, .width_ratio = 1}};
  std::vector<resolve::Explanation> readings{{Reading::as_standards, 0, 70, 1}};
  Peak peak{.area = 70};
  resolve::weigh_integral(lost, {}, readings, peak);
  REQUIRE(readings.size() == 2);
  CHECK(readings[1].cost > readings[0].cost + resolve::kPlausibleMargin);
}

}  // namespace
}  // namespace coelute::simulated
