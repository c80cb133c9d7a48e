#pragma once

#include <functional>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "daemon/store/corrections.hpp"
#include "processing/model/flag.hpp"
#include "processing/model/method.hpp"
#include "processing/model/peak.hpp"

namespace coelute::sequencer {

/// For an analyte's place in the method: its `strongest_standards`, with their evidence.
using StandardPeaks = std::function<std::vector<Peak>(std::size_t analyte)>;

/// The places of the few largest sound peaks, the largest first. A candidate may be null.
std::vector<std::size_t> strongest_standards(std::span<const Peak* const> candidates);

/// Puts people's corrections in place of the peaks that one resolver found.
class Corrector {
 public:
  Corrector(store::Database& database, const Method& method, store::StandingCorrections corrections,
            StandardPeaks standards);

  /// Returns the `manual` flags, by analyte. A correction that no longer applies leaves its peak as
  /// it is, and has a flag that asks for review.
  std::map<std::string, Flag> correct(store::Id injection_id, store::Id file_id, Peaks& peaks);

 private:
  Flag correct_one(const store::CorrectionRecord& record, store::Id file_id, std::size_t analyte,
                   Peak& peak);

  store::Database& database_;
  const Method& method_;
  store::StandingCorrections corrections_;
  StandardPeaks standards_;
};

}  // namespace coelute::sequencer
