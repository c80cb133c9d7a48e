#pragma once

#include "processing/resolve/published/estimator.hpp"

namespace coelute::resolve {

/// An algorithm that turns each scan into one number, and integrates the resulting chromatogram.
class TraceEstimator : public Estimator {
 public:
  Estimate estimate(const Decomposition& sample, const Workspace& workspace) const final;

 protected:
  explicit TraceEstimator(const Calibrants& given) : calibrants(given) {}

  /// Weights per whitened channel that give one for the analyte's spectrum.
  virtual Vector regression_vector(const Decomposition& sample) const = 0;
  virtual std::string detail() const = 0;

  /// Integration leaves out a little of the tail. Call once constructed, to measure how much.
  void calibrate();

  Calibrants calibrants;

 private:
  double scale_ = 1;
};

}  // namespace coelute::resolve
