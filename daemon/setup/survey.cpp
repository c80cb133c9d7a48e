#include "daemon/setup/survey.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "daemon/setup/run_preview.hpp"
#include "drivers/input_error.hpp"
#include "drivers/runs/read_run.hpp"
#include "processing/numeric/matrix.hpp"
#include "processing/signal/peak_table.hpp"

namespace coelute::setup {
namespace {

/// Without standards, so many runs are looked at.
constexpr std::size_t kRunsSurveyed = 3;
/// A peak belongs to the standard, and not to its solvent, if it is this much taller than in a
/// run with less of the analyte.
constexpr double kClearRise = 1.5;

/// A peak that the blank has too is offered only if it is this share of the tallest.
constexpr double kLeastShareIfInBlank = 0.1;
/// Below this share of its height in another series, a peak is an impurity there.
constexpr double kLeastShareOfSeries = 0.1;
/// See `signal::spectral_difference`.
constexpr double kOtherSpectrum = 0.2;

bool same_place(const signal::FoundPeak& a, const signal::FoundPeak& b) {
  const bool other_ions = !a.ions.empty() && !b.ions.empty() &&
                          std::ranges::find_first_of(a.ions, b.ions) == a.ions.end();
  return !other_ions && std::abs(a.apex_min - b.apex_min) < std::max(a.width_min, b.width_min) / 2;
}

bool same_compound(const signal::FoundPeak& a, const signal::FoundPeak& b) {
  return same_place(a, b) &&
         (a.channels != b.channels ||
          signal::spectral_difference(numeric::to_vector(a.spectrum),
                                      numeric::to_vector(b.spectrum)) < kOtherSpectrum);
}

class Surveyor {
 public:
  Surveyor(std::filesystem::path folder, const ListDraft& list, const ImportOptions& options,
           std::optional<Detector> detector)
      : folder_(std::move(folder)), list_(list), options_(options), detector_(detector) {
    for (const DraftRun& run : list.runs) injections_.push_back(run.injection);
    for (const Injection& injection : injections_) {
      if (injection.role == Role::standard) standards_.push_back(&injection);
    }
  }

  Survey finish() {
    if (!standards_.empty()) survey_.analytes = list_.analytes;
    for (const std::string& analyte : survey_.analytes) name_if_alone(analyte);
    for (const std::string& analyte : survey_.analytes) add_unnamed(strongest_in(analyte));
    if (survey_.analytes.empty()) add_series();
    if (survey_.peaks.empty() && survey_.analytes.empty()) add_first_runs();
    compare_with_blank();
    if (!read_any_) {
      throw InputError(folder_.filename().string(), "",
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
      const Run run = read_listed_run(folder_, injection.file, options_, detector_);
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

  bool is_as_tall_in(const Injection& other, const signal::FoundPeak& peak) {
    return std::ranges::any_of(peaks_of(other), [&](const signal::FoundPeak& there) {
      return same_compound(peak, there) && peak.height < kClearRise * there.height;
    });
  }

  /// The weakest standard first: by their levels if all have one, or else by their peaks.
  void sort_by_strength(std::vector<const DraftRun*>& series) {
    const bool by_level =
        std::ranges::all_of(series, [](auto* run) { return run->level.has_value(); });
    std::ranges::stable_sort(series, {}, [&](const DraftRun* run) {
      if (by_level) return run->level.value_or(0);
      double area = 0;
      for (const signal::FoundPeak& peak : peaks_of(run->injection))
        area += peak.height * peak.width_min;
      return area;
    });
  }

  void add_series_peak(SurveyedPeak found) {
    const auto same = std::ranges::find_if(survey_.peaks, [&](const SurveyedPeak& other) {
      return other.file != found.file && same_compound(found.peak, other.peak);
    });
    if (same == survey_.peaks.end()) return survey_.peaks.push_back(std::move(found));
    if (found.peak.height > same->peak.height) std::swap(found, *same);
    if (found.peak.height > kLeastShareOfSeries * same->peak.height)
      same->series.merge(found.series);
  }

  /// With no levels to go by, the names tell which standards hold the same compounds.
  void add_series() {
    std::map<std::string, std::vector<const DraftRun*>> all;
    for (const DraftRun& run : list_.runs) {
      if (run.injection.role == Role::standard) all[run.series].push_back(&run);
    }
    for (auto& [name, series] : all) {
      sort_by_strength(series);
      const Injection& top = series.back()->injection;
      for (const signal::FoundPeak& peak : peaks_of(top)) {
        add_series_peak(
            {.peak = peak,
             .file = top.file,
             .series = {name},
             .steady = series.size() > 1 && is_as_tall_in(series.front()->injection, peak)});
      }
    }
  }

  /// A list with levels keeps all its peaks, so that `--peak` numbers them as it always has.
  void compare_with_blank() {
    const auto blank = std::ranges::find(injections_, Role::blank, &Injection::role);
    if (blank == injections_.end()) return;
    double tallest = 0;
    for (SurveyedPeak& one : survey_.peaks) {
      one.in_blank = is_as_tall_in(*blank, one.peak);
      tallest = std::max(tallest, one.peak.height);
    }
    if (!survey_.analytes.empty()) return;
    std::erase_if(survey_.peaks, [&](const SurveyedPeak& one) {
      return one.in_blank && one.peak.height < kLeastShareIfInBlank * tallest;
    });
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
  const ListDraft& list_;
  const ImportOptions& options_;
  std::optional<Detector> detector_;
  std::vector<Injection> injections_;
  std::vector<const Injection*> standards_;
  std::map<std::string, std::vector<signal::FoundPeak>> peaks_;  ///< By file.
  std::set<std::string> added_;  ///< The files whose unnamed peaks are in the survey.
  bool read_any_ = false;
  Survey survey_;
};

}  // namespace

Run read_listed_run(const std::filesystem::path& folder, const std::string& file,
                    const ImportOptions& options, std::optional<Detector> detector) {
  const auto path = runs::locate_run(folder, file);
  if (!path) throw InputError(file, "", "it is on the list, but not in the folder");
  return runs::read_run(runs::load_run_files(*path, file), options, detector);
}

bool is_main_peak(const SurveyedPeak& peak, const Survey& survey) {
  constexpr double kLeastShare = 0.1;
  return !peak.in_blank && !peak.steady &&
         std::ranges::all_of(survey.peaks, [&](const SurveyedPeak& other) {
           return other.file != peak.file || other.in_blank || other.steady ||
                  peak.peak.height > kLeastShare * other.peak.height;
         });
}

Survey survey_folder(const std::filesystem::path& folder, const ListDraft& list,
                     const ImportOptions& options, std::optional<Detector> detector) {
  return Surveyor(folder, list, options, detector).finish();
}

}  // namespace coelute::setup
