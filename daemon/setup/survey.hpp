#pragma once

#include <filesystem>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "daemon/setup/list_draft.hpp"
#include "processing/signal/find_peaks.hpp"

namespace coelute::setup {

struct SurveyedPeak {
  signal::FoundPeak peak;
  std::string file;              ///< The run that it was seen in.
  std::string name;              ///< Empty unless the sample list leaves no doubt.
  std::set<std::string> series;  ///< Of the standards that show it, if the list has no levels.
  bool in_blank = false;         ///< A blank has it about as tall.
  bool steady = false;  ///< A weaker standard has it about as tall, as an internal standard.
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

/// Whether it rises with the level, and is not small beside the tallest of its run. The others are
/// more often impurities than analytes.
bool is_main_peak(const SurveyedPeak& peak, const Survey& survey);

/// Looks for peaks in the strongest standard of each analyte or series, or else in the first
/// samples. A peak is named if it is the tallest to rise in a standard that holds one analyte
/// alone. `detector` picks among a file's signals. Throws `InputError` if no run can be read.
Survey survey_folder(const std::filesystem::path& folder, const ListDraft& list,
                     const ImportOptions& options, std::optional<Detector> detector);

/// Reads one run of a folder's list. Throws `InputError`.
Run read_listed_run(const std::filesystem::path& folder, const std::string& file,
                    const ImportOptions& options, std::optional<Detector> detector);

}  // namespace coelute::setup
