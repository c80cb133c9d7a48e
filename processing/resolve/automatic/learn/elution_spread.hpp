#pragma once

#include <span>
#include <vector>

#include "processing/resolve/automatic/learn/reference.hpp"
#include "processing/resolve/common/standards.hpp"

namespace coelute::resolve {

/// What is expected of a run's elution before its window is seen. All members share it.
struct ElutionPrior {
  Elution mean = Elution::Zero();
  Elution run_sd = Elution::Zero();    ///< From run to run.
  Elution batch_sd = Elution::Zero();  ///< Common to the runs that are fitted together.
};

/// How one analyte's peak eluted in a run, and the variance of that measurement.
struct MeasuredElution {
  Index analyte = 0;
  Elution elution = Elution::Zero();
  Elution variance = Elution::Zero();
};

/// How elution varies from run to run, and how much of that the peaks of one run have in common. It
/// is measured on the standards. With few standards, it is shrunk towards typical values.
class ElutionSpread {
 public:
  ElutionSpread() = default;
  /// `references` must outlive it.
  ElutionSpread(const std::vector<Reference>& references,
                const std::vector<StandardRun>& standards);

  /// The standard deviation among the standards of one day.
  const Elution& scatter(Index analyte) const { return scatter_[analyte]; }

  /// The standard deviation of the difference between two analytes of one run.
  Elution difference(Index first, Index second) const;

  /// What to expect of `analyte` in a run, given the run's other peaks.
  ElutionPrior prior(Index analyte, std::span<const MeasuredElution> others = {}) const;

 private:
  std::span<const Reference> references_;
  std::vector<Elution> scatter_;
  std::vector<Elution> between_days_;
};

/// How far one analyte's elution may move on its own in another matrix.
Elution matrix_effect_sd(const PeakShape& shape);

}  // namespace coelute::resolve
