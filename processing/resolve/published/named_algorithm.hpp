#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "processing/model/method.hpp"
#include "processing/resolve/published/estimator.hpp"
#include "processing/resolve/published/window.hpp"

namespace coelute::resolve {

/// The published algorithm that a method names for one analyte, calibrated on its standards.
class NamedAlgorithm {
 public:
  /// What `auto` found in one of the calibration's runs.
  struct Reference {
    ResolvedStandard standard;  ///< Its window is not yet prepared.
    bool is_fit_trusted = false;
    bool saturated = false;
  };

  /// All but the `references` must outlive it. A failure to calibrate shows in each peak.
  NamedAlgorithm(const Analyte& analyte, const Region& region, Index member,
                 const signal::ChannelGrid& grid, std::vector<Reference> references);

  /// `peaks` are what `measure` gave for the calibration's runs. They show how far this algorithm's
  /// curve lies from that of `auto`.
  void compare_standards(std::span<const Peaks> peaks);

  /// `peak` is the answer of `auto`, and `window` its run's. The peak gets this algorithm's area,
  /// and keeps the tests of identity and the doubts that it has.
  void measure(Peak& peak, const Decomposition& window, double offset_min,
               const Workspace& workspace) const;

 private:
  struct Calibrated;

  Decomposition start(const Decomposition& window, bool is_fit_trusted) const;
  void prepare_standards(std::vector<Reference> references);
  void adopt(Peak& peak, const Estimate& estimate, const Decomposition& sample,
             const Region& region) const;
  Indices shared_cells(const Indices& kept) const;
  std::shared_ptr<const Calibrated> calibrated_on(const Indices& kept) const;

  const Analyte& analyte_;
  const Region& region_;
  Index member_;
  const signal::ChannelGrid& grid_;
  std::vector<MeasuredProfile> profiles_;
  std::vector<ResolvedStandard> standards_;
  std::shared_ptr<const Calibrated> usual_;  ///< For a run with no masked cell.
  double usual_ratio_ = 1;                   ///< Of its area to that of `auto`, in the standards.
  std::string failure_;
};

/// True if `auto` gave this peak by the shape fit, rather than in spite of it.
bool is_fit_trusted(const Peak& peak);

}  // namespace coelute::resolve
