// The classical way: one wavelength or ion, integrated between valleys above a straight baseline.

#include <fmt/core.h>

#include <cmath>

#include "processing/resolve/published/trace_estimator.hpp"

namespace coelute::resolve {
namespace {

/// A channel further than this from the one asked for, in nm or m/z, is another channel.
constexpr double kChannelTolerance = 2.5;

class AreaEstimator : public TraceEstimator {
 public:
  explicit AreaEstimator(const Calibrants& given) : TraceEstimator(given) {
    // The spectrum is whitened, so its largest cell has the best signal to noise.
    Vector merit = given.region.spectra.col(given.member);
    if (const auto wanted = given.options.channel; wanted && merit.size() > 1) {
      Vector distance(merit.size());
      for (Index c = 0; c < merit.size(); ++c) distance(c) = std::abs(channel_of(c) - *wanted);
      const double tolerance = given.grid.detector == Detector::ms ? 0.5 : kChannelTolerance;
      merit = (distance.array() <= std::min(distance.minCoeff(), tolerance)).select(merit, 0);
    }
    response_ = merit.maxCoeff(&cell_);
    calibrate();
  }

 private:
  double channel_of(Index cell) const {
    return calibrants.grid
        .channels[calibrants.region.cells[cell] % calibrants.grid.channels.size()];
  }

  Vector regression_vector(const Decomposition& sample) const override {
    return Vector::Unit(sample.signal.cols(), cell_) * (response_ > 0 ? 1 / response_ : 0);
  }

  std::string detail() const override {
    if (calibrants.region.cells.size() == 1) return "its one channel";
    return fmt::format(
        fmt::runtime(calibrants.grid.detector == Detector::ms ? "m/z {:g}" : "{:g} nm"),
        channel_of(cell_));
  }

  Index cell_ = 0;
  double response_ = 0;
};

}  // namespace

std::unique_ptr<Estimator> area_estimator(const Calibrants& calibrants) {
  return std::make_unique<AreaEstimator>(calibrants);
}

}  // namespace coelute::resolve
