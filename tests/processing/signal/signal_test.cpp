#include <doctest/doctest.h>

#include <array>

#include "processing/signal/baseline.hpp"
#include "processing/signal/block.hpp"
#include "processing/signal/find_peaks.hpp"
#include "processing/signal/integrate.hpp"
#include "processing/signal/noise.hpp"
#include "processing/signal/trace_peaks.hpp"
#include "tests/support/simulated_study.hpp"

using namespace coelute;
using namespace coelute::signal;
using namespace coelute::simulated;

namespace {

Matrix seen_on(const Run& reference, const Run& run, Detector detector,
               const SignalOptions& options = {}) {
  const ChannelGrid grid = common_grid(std::array{&reference}, detector, options);
  return GriddedRun(run, grid, options).cut({-1, 100}).signal;
}

}  // namespace

TEST_CASE("another wavelength grid is interpolated, and not extrapolated") {
  const Run reference{.time_min = {0}, .channels = {200, 202, 204}, .intensity = {0, 0, 0}};
  const Run run{.time_min = {0}, .channels = {201, 203, 204}, .intensity = {10, 30, 7}};
  const Matrix signal = seen_on(reference, run, Detector::dad);
  CHECK(std::isnan(signal(0, 0)));
  CHECK(signal(0, 1) == 20);
  CHECK(signal(0, 2) == 7);
}

TEST_CASE("masses are summed into their nominal bins") {
  const Run reference{.time_min = {0}, .channels = {57, 58, 91}, .intensity = {0, 0, 0}};
  const Run run{.time_min = {0}, .channels = {56.8, 57.6, 57.9}, .intensity = {1, 2, 4}};
  const Matrix signal = seen_on(reference, run, Detector::ms);
  CHECK(signal(0, 0) == 3);
  CHECK(signal(0, 1) == 4);
  CHECK(std::isnan(signal(0, 2)));  // So few ions are a selection, and this one was not in it.
}

TEST_CASE("saturation is recognised by level, by a flat top and by a gap in a peak") {
  const auto saturated = [](const std::vector<double>& trace, Detector detector) {
    Run run{.channels = {254}, .intensity = trace};
    for (std::size_t i = 0; i < trace.size(); ++i) run.time_min.push_back(static_cast<double>(i));
    return seen_on(run, run, detector).array().isInf().count();
  };
  CHECK(saturated({0, 900, 2100, 900, 0}, Detector::dad) == 1);
  CHECK(saturated({0, 900, 2100, 900, 0}, Detector::fld) == 0);
  CHECK(saturated({0, 10, 600, 1000, 1000, 1000, 500, 0}, Detector::fld) == 3);
  CHECK(saturated({0, 1, 2, 3, 3, 3, 2, 0}, Detector::fld) == 0);
  CHECK(saturated({0, 600, kNoValue, kNoValue, 500, 0}, Detector::fld) == 2);
  CHECK(saturated({0, 600, 1, kNoValue, 1, 0}, Detector::fld) == 0);
}

TEST_CASE("a block keeps to the scans of one ion group") {
  Slab slab{Vector::LinSpaced(6, 0, 5), Matrix::Ones(6, 4)};
  slab.signal.topRightCorner(4, 2).setConstant(kNoValue);
  slab.signal.bottomLeftCorner(2, 2).setConstant(kNoValue);
  const Block block = usable_block({slab.time, slab.signal.leftCols(2)});
  CHECK(block.time.size() == 4);
  CHECK(block.kept.size() == 2);
}

TEST_CASE("Rayleigh scatter is masked in both orders") {
  CHECK(is_rayleigh(280, 285, 12));
  CHECK(is_rayleigh(240, 482, 12));
  CHECK_FALSE(is_rayleigh(280, 350, 12));
  CHECK(is_raman(350, 397, 4));
}

TEST_CASE("noise is found per channel beneath a peak") {
  numeric::Random random(7);
  const Vector sd = Vector::LinSpaced(20, 0.5, 2);
  const Matrix signal = random.normals(2000, 20) * sd.asDiagonal() +
                        1e4 * bell(2000, 900, 3) * Vector::Ones(20).transpose();
  const Vector ratio = channel_variance({signal}).cwiseSqrt().cwiseQuotient(sd);
  CHECK(ratio.minCoeff() > 0.9);
  CHECK(ratio.maxCoeff() < 1.1);
  CHECK(channel_variance({Matrix::Zero(10, 3)}).minCoeff() > 0);
}

TEST_CASE("the curvature of crowded peaks is not taken for noise") {
  numeric::Random random(9);
  Matrix signal = random.normals(300, 40);
  for (int peak = 0; peak < 30; ++peak) {
    signal += 3000 * bell(300, 10.0 * peak, 2.5) * bell(40, 10.0 + 6 * (peak % 4), 12).transpose();
  }
  CHECK(std::sqrt(channel_variance({signal})(20)) > 20);
  CHECK(std::sqrt(channel_variance_among_peaks({signal})(20)) < 4);
}

TEST_CASE("valleys below a background that was laid too high are not dips") {
  Vector trace = Vector::Constant(200, -10);
  for (int peak = 1; peak < 10; ++peak) trace += 100 * bell(200, 20.0 * peak, 3);
  const std::vector<TracePeak> peaks = trace_peaks(Vector::LinSpaced(200, 0, 199), trace, 0.01);
  REQUIRE(peaks.size() == 9);
  CHECK(std::abs(peaks[4].area / (100 * bell(200, 100, 3).sum()) - 1) < 0.05);
}

TEST_CASE("the noise of counting grows with the signal") {
  numeric::Random random(8);
  const Vector ions = random.uniforms(30, 1);
  std::vector<Matrix> peaks;
  for (int run = 1; run <= 6; ++run) {
    const Matrix counts = 2000.0 * run * bell(60, 30, 3) * ions.transpose();
    peaks.emplace_back(
        counts + random.normals(60, 30).cwiseProduct((25 + 2 * counts.array()).sqrt().matrix()));
  }
  CHECK(noise_model(Vector::Constant(30, 25), peaks, 1).gain == doctest::Approx(2).epsilon(0.2));
}

TEST_CASE("the penalised baseline follows a gradient and passes under peaks") {
  numeric::Random random(9);
  const Vector gradient = 5 * Vector::LinSpaced(400, 0, 1).array().square();
  const Vector peaks = 40 * bell(400, 120, 4) + 15 * bell(400, 290, 4);
  const Matrix found = penalised_baseline(gradient + peaks + 0.02 * random.normals(400, 1), 60);
  CHECK((found - gradient).cwiseAbs().maxCoeff() < 0.1);
}

TEST_CASE("integration stops at the valley, and gives zero for no peak") {
  numeric::Random random(10);
  const Vector time = Vector::LinSpaced(200, 0, 199);
  const Vector floor = 3 + 0.01 * time.array() + 0.01 * random.normals(200, 1).array();
  const Vector both = floor + 10 * bell(200, 80, 3) + 20 * bell(200, 100, 3);
  CHECK(integrate_peak(time, both, 0.01, {75, 85}, {70, 90}).area ==
        doctest::Approx(10 * 3 * std::sqrt(2 * M_PI)).epsilon(0.01));
  const Integral none = integrate_peak(time, floor, 0.01, {75, 85}, {70, 90});
  CHECK(std::abs(none.area) < 4 * 0.01 * none.weights.norm());
}

TEST_CASE("the peaks of a standard are found once each") {
  Instrument instrument(11);
  Load load;
  for (const double time : {0.6, 1.5, 1.8, 2.5}) {
    load.emplace_back(Compound{time, spectrum(40, time / 3, instrument.random)}, 4 * time);
  }
  const std::vector<FoundPeak> peaks = find_peaks(instrument.inject(load), Detector::dad);
  REQUIRE(peaks.size() == load.size());
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    CHECK(std::abs(peaks[i].apex_min - load[i].first.retention_min) < 0.05);
    CHECK(peaks[i].width_min == doctest::Approx(0.118).epsilon(0.04));
  }
  CHECK(find_peaks(instrument.inject({}), Detector::dad).empty());
  const Compound gradient{1.8, Vector::Ones(40), 0.4};
  CHECK(find_peaks(instrument.inject({{load[0].first, 40}, {gradient, 2}}), Detector::dad).size() ==
        1);
}
