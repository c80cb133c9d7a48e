#include "daemon/sequencer/corrected_fits.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "processing/manual/corrected_peak.hpp"

namespace coelute::sequencer {

std::vector<std::size_t> strongest_standards(std::span<const Peak* const> candidates) {
  // Enough for a median that one odd standard does not move.
  constexpr std::size_t kStandardsCompared = 3;
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < candidates.size(); ++i) {
    const Peak* peak = candidates[i];
    if (peak && peak->has_area() && peak->area > 10 * peak->area_sd) places.push_back(i);
  }
  std::ranges::stable_sort(places, {}, [&](std::size_t i) {
    return std::pair(candidates[i]->saturated, -candidates[i]->area);
  });
  places.resize(std::min(places.size(), kStandardsCompared));
  return places;
}

Corrector::Corrector(store::Database& database, const Method& method,
                     store::StandingCorrections corrections, StandardPeaks standards)
    : database_(database),
      method_(method),
      corrections_(std::move(corrections)),
      standards_(std::move(standards)) {}

std::map<std::string, Flag> Corrector::correct(store::Id injection_id, store::Id file_id,
                                               Peaks& peaks) {
  std::map<std::string, Flag> flags;
  const auto of_run = corrections_.find(injection_id);
  for (std::size_t a = 0; of_run != corrections_.end() && a < peaks.size(); ++a) {
    const auto record = of_run->second.find(method_.analytes[a].name);
    if (record != of_run->second.end())
      flags.emplace(record->first, correct_one(record->second, file_id, a, peaks[a]));
  }
  return flags;
}

Flag Corrector::correct_one(const store::CorrectionRecord& record, store::Id file_id,
                            std::size_t analyte, Peak& peak) {
  const std::string done =
      record.change.actor + " " + manual::describe(record.correction, method_.detector);
  const auto lapsed = [&](std::string_view cause) {
    return Flag{FlagKind::manual, Status::review, kNoValue, kNoValue,
                fmt::format("{}, but {}, so this is the automatic result: correct it again, or "
                            "undo the correction.",
                            done, cause)};
  };
  if (!store::is_corrected_signal(database_, record, file_id))
    return lapsed("the run has changed since");
  std::optional<Peak> corrected =
      manual::corrected_peak(peak, record.correction, standards_(analyte), method_.detector);
  if (!corrected) return lapsed("that cannot be compared with the present standards");
  peak = std::move(*corrected);
  return {FlagKind::manual, Status::ok, kNoValue, kNoValue,
          fmt::format("{}. Reason: {}", done, record.change.reason)};
}

}  // namespace coelute::sequencer
