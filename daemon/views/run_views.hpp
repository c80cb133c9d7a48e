#pragma once

#include <optional>
#include <span>

#include "daemon/base/json.hpp"
#include "processing/model/correction.hpp"
#include "processing/model/matrix_types.hpp"
#include "processing/model/run.hpp"

// A run, reduced to what a screen or a page can show. No peak is lost in the thinning.

namespace coelute::views {

/// Enough to zoom in on one peak of a long run.
inline constexpr std::size_t kScreenBins = 5000;

/// One channel of a run, or all of them in one trace.
struct ShownTrace {
  Detector detector = Detector::dad;
  std::optional<std::size_t> cell;
  Channel channel;  ///< Without a value for all.
  Vector values;    ///< By scan; of a stand-alone EEM, by emission wavelength.
};

/// All channels if `wanted` has no value, or if the run does not have it.
ShownTrace shown_trace(const Run& run, Detector detector, Channel wanted = {});

/// The trace, the title of its axis, and the channels that could be chosen instead.
base::Json trace_json(const Run& run, const ShownTrace& trace, std::size_t bins = kScreenBins);

/// `x` and `y` of the scan at `time_min`, less the straight line between any `limits`. Of EEM
/// scans, the emission spectrum summed over the excitations.
base::Json spectrum_json(const Run& run, double time_min, Interval limits);

/// The same form for the `cells` of a resolved spectrum.
base::Json spectrum_json(std::span<const double> channels, std::span<const double> cells);

/// Time by channel within `times`. For EEMs, emission by excitation, of the scan nearest `apex`.
base::Json map_json(const Run& run, Interval times, double apex_min);

}  // namespace coelute::views
