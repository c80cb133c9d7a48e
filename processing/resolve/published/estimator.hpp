#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "processing/resolve/common/decomposition.hpp"
#include "processing/resolve/common/solver.hpp"
#include "processing/resolve/workspace.hpp"

namespace coelute::resolve {

/// A region of a standard or blank, prepared for a published algorithm.
struct ResolvedStandard {
  Decomposition parts;
  Vector levels;           ///< Per analyte of the region.
  double area = kNoValue;  ///< Of the analyte, by `auto`. It only sets the unit of area.
  bool blank = false;
  std::size_t reference = 0;  ///< Its place among the runs of the calibration.
};

/// What an algorithm is given to calibrate one analyte. It all outlives the estimator.
struct Calibrants {
  const Region& region;
  Index member;                                    ///< The analyte's place in the region.
  const std::vector<ResolvedStandard>& standards;  ///< Those that have all the region's channels.
  const signal::ChannelGrid& grid;
  const ResolveOptions& options;
  /// False where an internal standard says that the injected volume varies.
  bool levels_are_injected;
};

/// Standards and a sample, stacked in that order, as a factor model resolved them.
struct ResolvedRuns {
  Indices standards;
  std::vector<Vector> times;
  Matrix signal;
  Matrix profiles;
  Matrix spectra;
};

/// An algorithm's answer for one run.
struct Estimate {
  SolverSummary summary;
  double area = kNoValue;              ///< In the unit of the standards' `area`.
  std::string detail;                  ///< The choices that it made, for the record.
  std::optional<Decomposition> parts;  ///< Its own, if it resolves components.
  std::optional<ResolvedRuns> runs;
  double ambiguity_sd = 0;  ///< What its own model leaves open.
  /// The share of the analyte's peak that its model misses beyond noise, in the worst run.
  double misfit_pct = 0;
  double core_consistency_pct = kNoValue;
  double blank_sd = kNoValue;  ///< From its own theory of sensitivity.
  double selectivity = kNoValue;
  double signal_to_noise = kNoValue;
};

/// The one interface of the published algorithms.
class Estimator {
 public:
  virtual ~Estimator() = default;

  /// `sample` has all the region's channels. Its components are only starts.
  virtual Estimate estimate(const Decomposition& sample, const Workspace& workspace) const = 0;
};

/// Null for `auto`, whose answer is the shape fit itself.
std::unique_ptr<Estimator> make_estimator(Algorithm algorithm, const Calibrants& calibrants);

std::unique_ptr<Estimator> mcr_estimator(const Calibrants& calibrants);
std::unique_ptr<Estimator> parafac_estimator(const Calibrants& calibrants);
std::unique_ptr<Estimator> parafac2_estimator(const Calibrants& calibrants);
std::unique_ptr<Estimator> upls_estimator(const Calibrants& calibrants);
std::unique_ptr<Estimator> sbc_estimator(const Calibrants& calibrants);
std::unique_ptr<Estimator> area_estimator(const Calibrants& calibrants);

/// The factor that turns an algorithm's `scores` for the standards into their areas.
double area_per_score(const Calibrants& calibrants, const Indices& standards, const Vector& scores);

/// Up to `most` standards that hold any of the region's analytes, spread over their levels.
Indices spread_of_standards(const Calibrants& calibrants, std::size_t most);

}  // namespace coelute::resolve
