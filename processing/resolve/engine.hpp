#pragma once

#include <span>
#include <vector>

#include "processing/numeric/checks.hpp"
#include "processing/resolve/common/solver.hpp"
#include "processing/resolve/resolver.hpp"

namespace coelute::resolve {

/// What `Peak::algorithm` says for the usual result of `auto`.
inline constexpr std::string_view kShapeFit = "shape-fit";

/// Resolves runs of one kind: with a time axis, or stand-alone matrices.
class Engine {
 public:
  virtual ~Engine() = default;
  virtual std::vector<Peaks> resolve(std::span<const Sample> batch,
                                     const Workspace& workspace) const = 0;

  std::vector<Peaks> reference_peaks;
};

/// Throws `NumericError` if the peak has an area, and that or its uncertainty or evidence is not
/// finite.
void require_finite(const Peak& peak);

/// Leaves a peak without an area, for this reason.
void mark_failed(Peak& peak, std::string reason);

/// A peak that has an area keeps it, but a person must look at it, for this reason.
void mark_doubtful(Peak& peak, std::string reason);

/// Runs a step that measures `peak`. If it fails, or leaves figures that are not finite, the peak
/// loses its area and gets the reason.
template <class Step>
void measure(Peak& peak, const Step& step) {
  std::string failure = numeric::failure_of([&] {
    step();
    require_finite(peak);
  });
  if (!failure.empty()) mark_failed(peak, std::move(failure));
}

/// Replaces the area of `peak` by another algorithm's. If the two disagree, at least one is wrong,
/// so their difference is added to the ambiguity.
void adopt_area(Peak& peak, const SolverSummary& summary, double area);

}  // namespace coelute::resolve
