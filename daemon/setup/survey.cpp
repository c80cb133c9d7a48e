#include "daemon/setup/survey.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "daemon/setup/run_preview.hpp"
#include "drivers/input_error.hpp"
#include "drivers/planning/sequence_plan.hpp"
#include "drivers/runs/read_run.hpp"

namespace coelute::setup {
namespace {

/// Without standards, so many runs are looked at.
constexpr std::size_t kRunsSurveyed = 3;
/// A peak belongs to the standard, and not to its solvent, if it is this much taller than in a
/// run with less of the analyte.
constexpr double kClearRise = 1.5;

bool same_place(const signal::FoundPeak& a, const signal::FoundPeak& b) {
  const bool other_ions = !a.ions.empty() && !b.ions.empty() &&
                          std::ranges::find_first_of(a.ions, b.ions) == a.ions.end();
  return !other_ions && std::abs(a.apex_min - b.apex_min) < std::max(a.width_min, b.width_min) / 2;
}

class Surveyor {
 public:
  Surveyor(const std::filesystem::path& folder, std::optional<Detector> detector)
      : folder_(folder),
        detector_(detector),
        injections_(planning::plan_sequence(folder, {}).injections) {
    for (const Injection& injection : injections_) {
      if (injection.role == Role::standard) standards_.push_back(&injection);
    }
  }

  Survey finish() {
    std::set<std::string> analytes;
    for (const Injection* standard : standards_) {
      for (const auto& [name, level] : standard->known) analytes.insert(name);
    }
    survey_.analytes = {analytes.begin(), analytes.end()};
    for (const std::string& analyte : analytes) name_if_alone(analyte);
    for (const std::string& analyte : analytes) add_unnamed(strongest_in(analyte));
    if (analytes.empty()) add_first_runs();
    if (!read_any_) {
      throw InputError(folder_.string(), "",
                       survey_.notes.empty() ? "it holds no run files"
                                             : "no run could be read; " + survey_.notes.front());
    }
    std::ranges::stable_sort(survey_.peaks, {}, [](const auto& one) { return one.peak.apex_min; });
    return survey_;
  }

 private:
  static double level_in(const Injection* injection, const std::string& analyte) {
    return injection->level(analyte).value_or(0);
  }

  const Injection& strongest_in(const std::string& analyte) const {
    return *std::ranges::max(standards_, {}, [&](auto* one) { return level_in(one, analyte); });
  }

  const Injection& weakest_in(const std::string& analyte) const {
    return *std::ranges::min(standards_, {}, [&](auto* one) { return level_in(one, analyte); });
  }

  /// Whether every standard has the same level of it, as with an internal standard.
  bool is_constant(const std::string& analyte) const {
    return standards_.size() > 1 &&
           level_in(&weakest_in(analyte), analyte) == level_in(&strongest_in(analyte), analyte);
  }

  bool holds_only(const Injection& standard, const std::string& analyte) const {
    return level_in(&standard, analyte) > 0 &&
           std::ranges::all_of(standard.known, [&](const auto& other) {
             return other.first == analyte || other.second == 0 || is_constant(other.first);
           });
  }

  const std::vector<signal::FoundPeak>& peaks_of(const Injection& injection) {
    const auto [entry, is_new] = peaks_.try_emplace(injection.file);
    if (!is_new) return entry->second;
    try {
      const auto path = runs::locate_run(folder_, injection.file);
      if (!path) throw InputError(injection.file, "", "it is on the list, but not in the folder");
      const Run run = runs::read_run(runs::load_run_files(*path, injection.file), {}, detector_);
      survey_.detector = likely_detector(run);
      survey_.detector_is_guess = !run.detector;
      survey_.timed = run.has_time_axis();
      read_any_ = true;
      entry->second = visible_peaks(run);
    } catch (const InputError& error) {
      survey_.notes.emplace_back(error.what());
    }
    return entry->second;
  }

  /// The weakest standard of the same kind, or else a blank. Null if there is neither.
  const Injection* contrast_to(const std::vector<const Injection*>& pure,
                               const std::string& analyte) const {
    if (level_in(pure.back(), analyte) >= 2 * level_in(pure.front(), analyte)) return pure.front();
    const auto blank = std::ranges::find(injections_, Role::blank, &Injection::role);
    return blank == injections_.end() ? nullptr : &*blank;
  }

  void name_if_alone(const std::string& analyte) {
    std::vector<const Injection*> pure = standards_;
    std::erase_if(pure, [&](const Injection* one) { return !holds_only(*one, analyte); });
    if (pure.empty() || (is_constant(analyte) && survey_.analytes.size() > 1)) return;
    std::ranges::stable_sort(pure, {}, [&](auto* one) { return level_in(one, analyte); });
    std::vector<signal::FoundPeak> rising = peaks_of(*pure.back());
    if (const Injection* contrast = contrast_to(pure, analyte)) {
      std::erase_if(rising, [&](const signal::FoundPeak& peak) {
        return std::ranges::any_of(peaks_of(*contrast), [&](const signal::FoundPeak& before) {
          return same_place(peak, before) && peak.height < kClearRise * before.height;
        });
      });
    } else if (rising.size() > 1) {
      return;
    }
    if (rising.empty()) return;
    survey_.peaks.push_back(
        {std::ranges::max(rising, {}, &signal::FoundPeak::height), pure.back()->file, analyte});
  }

  void add_unnamed(const Injection& injection) {
    if (!added_.insert(injection.file).second) return;
    for (const signal::FoundPeak& peak : peaks_of(injection)) {
      const auto listed = [&](const SurveyedPeak& other) {
        return other.file == injection.file ? peak.apex_min == other.peak.apex_min
                                            : same_place(peak, other.peak);
      };
      if (std::ranges::none_of(survey_.peaks, listed)) {
        survey_.peaks.push_back({peak, injection.file, ""});
      }
    }
  }

  /// Standards before samples, and blanks last.
  void add_first_runs() {
    std::vector<Injection> runs = injections_;
    std::ranges::stable_sort(runs, {}, [](const Injection& one) {
      return one.role == Role::standard ? 0 : one.role == Role::blank ? 2 : 1;
    });
    for (std::size_t i = 0; i < runs.size() && (i < kRunsSurveyed || !read_any_); ++i) {
      add_unnamed(runs[i]);
    }
  }

  std::filesystem::path folder_;
  std::optional<Detector> detector_;
  std::vector<Injection> injections_;
  std::vector<const Injection*> standards_;
  std::map<std::string, std::vector<signal::FoundPeak>> peaks_;  ///< By file.
  std::set<std::string> added_;  ///< The files whose unnamed peaks are in the survey.
  bool read_any_ = false;
  Survey survey_;
};

}  // namespace

Survey survey_folder(const std::filesystem::path& folder, std::optional<Detector> detector) {
  return Surveyor(folder, detector).finish();
}

}  // namespace coelute::setup
