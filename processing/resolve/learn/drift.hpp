#pragma once

#include <span>
#include <vector>

#include "processing/resolve/common/standards.hpp"
#include "processing/resolve/learn/reference.hpp"
#include "processing/resolve/shape/run_fit.hpp"

namespace coelute::resolve {

/// How one analyte's peak eluted in a run, and the variance of that measurement.
struct MeasuredElution {
  Index analyte = 0;
  Elution elution = Elution::Zero();
  Elution variance = Elution::Zero();
};

/// How elution varies from run to run, and how much of that the peaks of one run have in common. It
/// is measured on the standards. With few standards, it is shrunk towards typical values.
class Drift {
 public:
  Drift() = default;
  Drift(const std::vector<Reference>& references, const std::vector<StandardRun>& standards);

  /// The standard deviation among the standards of one day.
  const Elution& scatter(Index analyte) const { return scatter_[analyte]; }

  /// The standard deviation of the difference between two analytes of one run.
  Elution difference(Index first, Index second) const;

  /// What to expect of `analyte` in a run, given the run's other peaks.
  ElutionPrior prior(Index analyte, std::span<const MeasuredElution> others = {}) const;

 private:
  std::vector<Elution> scatter_;
  std::vector<Elution> between_days_;
  std::vector<std::vector<Elution>> difference_variance_;
};

/// How far one analyte's elution may move on its own in another matrix.
Elution matrix_effect_sd(const PeakShape& shape);

}  // namespace coelute::resolve
