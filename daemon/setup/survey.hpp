#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "processing/model/run.hpp"
#include "processing/signal/find_peaks.hpp"

namespace coelute::setup {

struct SurveyedPeak {
  signal::FoundPeak peak;
  std::string file;  ///< The run that it was seen in.
  std::string name;  ///< Empty unless the sample list leaves no doubt.
};

/// What a sequence folder tells of the method that it needs.
struct Survey {
  Detector detector = Detector::dad;
  bool detector_is_guess = false;
  bool timed = true;                  ///< False for stand-alone EEMs, which have no peaks.
  std::vector<std::string> analytes;  ///< The sample list's columns of concentrations.
  std::vector<SurveyedPeak> peaks;    ///< In order of time.
  std::vector<std::string> notes;
};

/// Looks for peaks in the strongest standard of each analyte, or else in the first runs. A peak is
/// named if it is the tallest to rise in a standard that holds one analyte alone. `detector` picks
/// among a file's signals. Throws `InputError` if no run can be read.
Survey survey_folder(const std::filesystem::path& folder, std::optional<Detector> detector);

}  // namespace coelute::setup
