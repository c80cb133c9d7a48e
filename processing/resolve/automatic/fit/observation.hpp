#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "processing/resolve/automatic/fit/search.hpp"
#include "processing/resolve/automatic/fit/spectrum_change.hpp"
#include "processing/resolve/automatic/learn/learned_model.hpp"
#include "processing/signal/block.hpp"
#include "processing/signal/ion_traces.hpp"

namespace coelute::resolve {

/// The fits of a window under one assumption about the analytes' spectra.
struct Alternative {
  std::shared_ptr<Projection> projection;
  Fits fits;
};

/// One region of one run, and the ways in which it can be fitted.
struct Observation {
  signal::Block block;  ///< Its times are the run's own, less `offset_min`.
  /// Per target, a wider stretch, with the room for baseline that an integral needs.
  std::vector<signal::Block> surroundings;
  signal::Block wide_block;  ///< Of the `Region::background_window`, if there is one.
  double offset_min = 0;     ///< A move of the whole run.
  /// The part of that move which only this region's own peaks show, so that they may not be
  /// expected to have made it.
  double unconfirmed_min = 0;
  std::vector<std::string> refusals;  ///< Per target: why the run did not measure it, if so.

  /// Per target, the largest area that it could have, if all are shown absent with no fit.
  std::vector<double> absent_below;
  /// See `Peak::ion_ratio_deviation_pct`. It has a value if two named ions could be compared.
  double named_ratio_deviation_pct = kNoValue;
  std::optional<signal::IonSupport> ion_support;  ///< If several of its own ions were compared.
  /// See `areas_by_ion`.
  std::optional<Interval> areas_by_ion;
  Alternative as_learned;  ///< It has no fits if nothing was measured, or the fit failed.
  std::optional<SpectrumChange> change;
  Alternative changed;  ///< It has fits only with a `change` that could be the analytes' own.

  std::string failure;  ///< Why the fit failed, if it did.
  bool out_of_time = false;
  /// It has fits that the run's other peaks, or the other runs, could still change.
  bool is_open = false;
  std::size_t companions = 0;  ///< How many other runs it was fitted with.

  /// `prior` on this window's own time axis.
  ElutionPrior allowing_for_move(ElutionPrior prior) const;
  bool is_fitted() const { return !as_learned.fits.empty(); }
};

/// Admits and fits one region of one run, on its own.
Observation observe(const LearnedModel& learned, const Region& region,
                    const signal::GriddedRun& run, const PeakTable& table,
                    const Alignment& alignment);

/// Gives every fit new priors. `shared` may be empty.
void expect(Observation& seen, const ElutionPrior& prior, const numeric::Gaussian& shared);

/// Fits again under those priors. If that fails, the earlier fits stay.
void revise(Observation& seen, const Region& region);

}  // namespace coelute::resolve
