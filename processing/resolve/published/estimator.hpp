#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "processing/resolve/common/decomposition.hpp"
#include "processing/resolve/common/solver.hpp"
#include "processing/resolve/workspace.hpp"

namespace coelute::resolve {

/// A region of a standard or blank, as the shape fit resolved it.
struct ResolvedStandard {
  Decomposition parts;
  Vector levels;  ///< Per analyte of the region.
  Vector areas;   ///< Likewise.
  bool blank = false;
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

/// An algorithm's answer for one run.
struct Estimate {
  SolverSummary summary;
  double area = kNoValue;              ///< In the unit of the standards' `areas`.
  std::string detail;                  ///< The choices that it made, for the record.
  std::optional<Decomposition> parts;  ///< Its own, if it resolves components.
  double core_consistency_pct = kNoValue;
  double blank_sd = kNoValue;  ///< From its own theory of sensitivity.
  double selectivity = kNoValue;
  double signal_to_noise = kNoValue;
};

/// The one interface of the published algorithms.
class Estimator {
 public:
  virtual ~Estimator() = default;

  /// `sample` has all the region's channels. Its components are the shape fit's, for use as starts.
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
