#include <fmt/format.h>

#include <map>

#include "processing/calibration/statistics.hpp"
#include "processing/qc/rules.hpp"

namespace coelute::qc {
namespace {

/// A control's mean and standard deviation want this many earlier checks at its level.
constexpr std::size_t kBaselineChecks = 20;
/// The newest checks are left out of the baseline if enough remain, because they may be the drift
/// that the rules are to find.
constexpr std::size_t kRecentChecks = 10;

struct Control {
  double mean = kNoValue;
  double sd = kNoValue;
};

class Controls {
 public:
  explicit Controls(const quantify::Series& series) : limits_(series.analyte.qc) {
    std::map<double, std::vector<double>> passed;
    for (const quantify::EarlierCheck& check : series.sequence.earlier_checks) {
      if (check.analyte == series.analyte.name && !check.rejected && !check.is_standard &&
          std::abs(check.recovery_pct - 100) <= limits_.check_pct) {
        passed[check.expected].push_back(check.recovery_pct);
      }
    }
    for (auto& [level, recoveries] : passed) {
      if (recoveries.size() < kBaselineChecks) continue;
      recoveries.resize(std::max(kBaselineChecks, recoveries.size() - kRecentChecks));
      learned_[level] = {calibration::mean_of(recoveries), calibration::sd_of(recoveries)};
    }
  }

  Control at(double level) const {
    const auto found = learned_.find(level);
    const Control learned = found == learned_.end() ? Control{100, kNoValue} : found->second;
    return {limits_.control_mean_pct.value_or(learned.mean),
            limits_.control_sd_pct.value_or(learned.sd)};
  }

 private:
  const QcLimits& limits_;
  std::map<double, Control> learned_;
};

struct Violation {
  std::string_view rule;
  std::string_view meaning;
  double limit = 0;
  bool rejects = true;
};

/// The z-scores of the checks so far, oldest first.
struct Scores {
  std::vector<double> all;
  std::map<double, std::vector<double>> by_level;
  std::size_t earlier = 0;  ///< How many of `all` belong to earlier sequences.
};

/// The first rule that the newest check, at `level`, breaks. As in Westgard et al. (1981), 2-2s,
/// 4-1s and 10x apply across levels and within one, and R-4s to any two checks of one sequence.
std::optional<Violation> violation_by(const Scores& scores, double level) {
  const double side = scores.all.back() > 0 ? 1 : -1;
  const auto last_are_beyond = [&](std::ptrdiff_t count, double limit) {
    const auto holds_in = [&](const std::vector<double>& z) {
      return std::ssize(z) >= count && std::all_of(z.end() - count, z.end(), [&](double value) {
               return side * value > limit;
             });
    };
    return holds_in(scores.all) || holds_in(scores.by_level.at(level));
  };
  const auto is_opposite = [&](double value) { return side * value < -2; };
  if (last_are_beyond(1, 3)) return Violation{"1-3s", "beyond 3 standard deviations", 3};
  if (last_are_beyond(2, 2)) return Violation{"2-2s", "the second in a row beyond 2", 2};
  if (last_are_beyond(1, 2) &&
      std::any_of(scores.all.begin() + scores.earlier, scores.all.end(), is_opposite)) {
    return Violation{"R-4s", "beyond 2, after one beyond 2 on the other side", 2};
  }
  if (last_are_beyond(4, 1)) return Violation{"4-1s", "the fourth in a row beyond 1", 1};
  if (last_are_beyond(10, 0)) return Violation{"10x", "the tenth in a row on one side", 0};
  if (last_are_beyond(1, 2)) return Violation{"1-2s", "beyond 2 standard deviations", 2, false};
  return std::nullopt;
}

}  // namespace

void flag_westgard(quantify::Series& series) {
  const QcLimits& limits = series.analyte.qc;
  if (!series.is_target() || !limits.westgard) return;
  const Controls controls(series);
  Scores scores;
  const auto score = [&](double level, double recovery_pct) {
    const Control control = controls.at(level);
    const double value = (recovery_pct - control.mean) / control.sd;
    if (!std::isfinite(value)) return false;
    scores.all.push_back(value);
    scores.by_level[level].push_back(value);
    return true;
  };
  for (const quantify::EarlierCheck& check : series.sequence.earlier_checks) {
    if (check.analyte == series.analyte.name && !check.rejected && !check.is_standard)
      score(check.expected, check.recovery_pct);
  }
  scores.earlier = scores.all.size();
  for (quantify::Entry& entry : series.entries) {
    Result& result = entry.result;
    if (entry.role() != Role::check || !score(result.expected, result.recovery_pct)) continue;
    result.z_score = scores.all.back();
    const auto violation = violation_by(scores, result.expected);
    if (!violation) continue;
    // Learned limits can be so tight that breaking them is of no consequence.
    const double deviation = std::abs(result.recovery_pct - controls.at(result.expected).mean);
    const bool matters = limits.control_sd_pct || deviation > limits.check_pct / 4;
    const bool review = violation->rejects && matters;
    result.raise(
        {FlagKind::westgard, review ? Status::review : Status::ok, result.z_score, violation->limit,
         fmt::format("The QC sample breaks rule {} ({}): {}.", violation->rule, violation->meaning,
                     review ? "look at its control chart, and find the cause before the "
                              "next sequence"
                            : "watch the next QC samples")});
  }
}

}  // namespace coelute::qc
