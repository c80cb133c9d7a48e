#pragma once

#include <optional>
#include <vector>

#include "processing/resolve/common/peak_shape.hpp"
#include "processing/signal/gridded_run.hpp"
#include "processing/signal/noise.hpp"

namespace coelute::resolve {

/// A compound with a known spectrum and shape in a region. The standard deviations say how far its
/// peak may differ from the standards', beyond what all the members of one run share.
struct Member {
  const PeakShape* shape = nullptr;
  Elution jitter_sd = Elution::Zero();  ///< From run to run.
  Elution offset_sd = Elution::Zero();  ///< Common to a batch, as from its matrix.
  double warp_sd = 0;                   ///< From run to run, for each warp.
  double shape_sd = 0;                  ///< Common to a batch: the learned shape's own error.
  Interval limits;  ///< Where the standards' peak tables have its peak start and end.
};

/// A peak or dip of the standards that is not measured here.
struct UnlistedPeak {
  PeakForm form;
  Vector spectrum;  ///< Over the whole grid.
};

/// A stretch of time that is resolved as one: a few fused analytes, with room for baseline.
struct Region {
  /// The analytes that are reported from it, then the neighbours that reach into it.
  Indices analytes;
  Index targets = 0;
  Interval window;
  /// The shape fit models a tail that outlasts `window`. A published algorithm must see the
  /// baseline beyond it, and then has this wider one for its background.
  std::optional<Interval> background_window;
  double bin_min = 0;
  Detector detector = Detector::dad;
  Indices cells;
  bool on_own_ions = false;  ///< The cells are a few ions, chosen for its analytes.
  /// No algorithm needs a fit of all of them in every run. So a run may show its targets absent
  /// with no fit, and may leave out the ions that another compound disturbs.
  bool takes_short_cuts = false;
  signal::NoiseModel noise;
  /// `cells` x `analytes`, whitened. An area times a profile times this is signal.
  Matrix spectra;
  std::vector<Member> members;  ///< Per analyte. They point into the references.
  /// The standards' other peaks here: unlisted compounds, and analytes that are not members.
  std::vector<UnlistedPeak> others;
  /// The mass whose response a change of tune is taken to keep: the middle of the internal
  /// standard's spectrum, so that the ratio to it stays right. Without one it is the analyte's own.
  double tilt_pivot_u = kNoValue;
  Index interferents = -1;  ///< Their number, if the method fixes it.
  /// The chance that a scan repeats the one before it exactly, in a live run with no peak here.
  double repeat_chance = 1;

  /// What shows whether the detector was live. A few ions may all rightly be zero, so for those it
  /// is the total signal.
  signal::Slab signs_of_life(const signal::GriddedRun& run, Interval stretch) const {
    return on_own_ions ? run.cut_total(stretch, bin_min) : run.cut(stretch, bin_min, cells);
  }
};

}  // namespace coelute::resolve
