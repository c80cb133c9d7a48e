#pragma once

#include <optional>

#include "processing/resolve/automatic/fit/admission.hpp"
#include "processing/resolve/automatic/learn/learned_model.hpp"

namespace coelute::resolve {

/// Signal is not negative, so an analyte's emptiest ions bound its amount, whatever else elutes
/// there. This gives the largest area that member `k` could have anywhere near its time, if that
/// is well below the lowest standard's, and nothing in the run looks like it. It then needs no fit.
std::optional<double> bound_if_absent(const LearnedModel& learned, const Region& region, Index k,
                                      const AdmittedRun& run, const signal::Block& block);

/// The least and the most area that the ions give the only member of `region`, if they show it at
/// its time: all the named ones have a peak there, or all of them, or several agree.
std::optional<Interval> areas_by_ion(const LearnedModel& learned, const Region& region,
                                     const signal::Block& block);

/// True if the standards have another compound at this time, which could give the peak its spectrum
/// on the ions of `analyte`.
bool is_another_landmark(const LearnedModel& learned, Index analyte, const signal::TablePeak& peak,
                         double offset_min);

}  // namespace coelute::resolve
