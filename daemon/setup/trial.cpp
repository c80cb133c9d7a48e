#include "daemon/setup/trial.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "daemon/sequencer/intake.hpp"
#include "daemon/sequencer/pipeline.hpp"
#include "daemon/setup/method_draft.hpp"
#include "daemon/store/fits.hpp"
#include "drivers/input_error.hpp"

namespace coelute::setup {
namespace {

constexpr std::string_view kTrialResults = R"(
  SELECT position, file, sample, role, analyte, kind, reported, concentration, unit, status,
         recovery_pct, retention_min, flag_details
  FROM lims_results WHERE sequence_id = ? ORDER BY position, result_id)";

base::Json trial_result(const store::Statement& row) {
  base::Json flags = base::Json::parse(row.bytes(12));
  flags.erase(std::remove_if(flags.begin(), flags.end(),
                             [](const base::Json& flag) { return flag["severity"] == "ok"; }),
              flags.end());
  return {{"position", row.integer(0)},
          {"file", row.text(1)},
          {"sample", row.text(2)},
          {"role", row.text(3)},
          {"analyte", row.text(4)},
          {"kind", row.text(5)},
          {"reported", row.text(6)},
          {"concentration", row.real(7)},
          {"unit", row.text(8)},
          {"status", row.text(9)},
          {"recovery_pct", row.real(10)},
          {"retention_min", row.real(11)},
          {"flag_details", std::move(flags)}};
}

}  // namespace

Trial::Trial(const TrialRequest& request, const std::filesystem::path& scratch_parent)
    : scratch_(scratch_parent), method_(request.method) {
  process(request);
  if (pin_missed_peaks(request.picks)) process(request);
  for (const PickedPeak& pick : request.picks) {
    const double measured = measured_time(pick);
    if (!(std::abs(measured - pick.apex_min) > pick.width_min)) continue;
    notes_.push_back(
        fmt::format("{} was picked at {:.3f} min, but is measured at {:.3f} min: check its levels "
                    "and its window.",
                    pick.analyte, pick.apex_min, measured));
  }
  const store::SequenceRecord sequence = store::load_sequence(*database_, sequence_id_);
  std::istringstream lines(sequence.notes);
  for (std::string line; std::getline(lines, line);) notes_.push_back(line);
  if (!sequence.uncalibrated.empty())
    notes_.push_back(fmt::format("There is no calibration, because {}.", sequence.uncalibrated));
}

void Trial::process(const TrialRequest& request) {
  const store::MethodSource method = checked_method(method_);
  database_ = std::make_unique<store::Database>(scratch_.path() / fmt::format("{}.db", ++passes_),
                                                store::Database::Access::create);
  sequencer::Workers workers(0);
  sequencer::Pipeline pipeline({*database_, workers});
  std::vector<std::filesystem::path> folders = request.sets;
  folders.push_back(request.rows ? scratch_.with_list(request.folder, *request.rows)
                                 : request.folder);
  for (const std::filesystem::path& folder : folders) {
    sequence_id_ = sequencer::take_in(pipeline.context(), {.folder = folder,
                                                           .instrument = store::kDefaultInstrument,
                                                           .method = method,
                                                           .finished = true})
                       .sequence_id;
  }
  if (sequence_id_ == 0)
    throw InputError(request.folder.filename().string(), "", "it holds no runs");
  pipeline.process_all(store::kDefaultInstrument);
  const store::SequenceRecord sequence = store::load_sequence(*database_, sequence_id_);
  if (!sequence.problem.empty()) throw InputError(sequence.name, "", sequence.problem);
}

double Trial::measured_time(const PickedPeak& pick) {
  store::Statement row = database_->query(
      "SELECT retention_min FROM lims_results WHERE sequence_id = ? AND file = ? AND analyte = ?",
      sequence_id_, pick.file, pick.analyte);
  return row.step() ? row.real(0) : kNoValue;
}

double Trial::rival_time(const PickedPeak& pick) {
  const double measured = measured_time(pick);
  if (std::abs(measured - pick.apex_min) > pick.width_min) return measured;
  store::Statement row = database_->query(
      "SELECT peak_id FROM results JOIN injections USING (injection_id) "
      "WHERE injections.sequence_id = ? AND file = ? AND analyte = ? ORDER BY result_id DESC",
      sequence_id_, pick.file, pick.analyte);
  if (!row.step()) return kNoValue;
  return store::load_peak(*database_, row.integer(0)).value_or(Peak{}).other_candidate_min;
}

bool Trial::pin_missed_peaks(const std::vector<PickedPeak>& picks) {
  bool pinned = false;
  for (const PickedPeak& pick : picks) {
    const double rival = rival_time(pick);
    const double distance = std::abs(rival - pick.apex_min);
    for (base::Json& analyte : method_["analytes"]) {
      if (!(distance > pick.width_min) || analyte["name"] != pick.analyte ||
          analyte.contains("window_min"))
        continue;
      const double low = std::max(rounded_retention(pick.apex_min - distance / 3), 0.0);
      const double high = rounded_retention(pick.apex_min + distance / 3);
      analyte["retention_min"] = rounded_retention(pick.apex_min);
      analyte["window_min"] = {low, high};
      notes_.push_back(
          fmt::format("The peak at {:.3f} min could also be taken for {}. To keep to the one that "
                      "was picked, the method now looks only from {:g} to {:g} min.",
                      rival, pick.analyte, low, high));
      pinned = true;
    }
  }
  return pinned;
}

base::Json Trial::summary() {
  const std::string stored = database_->text(
      "SELECT curves FROM sequences JOIN calibrations USING (calibration_id) WHERE sequence_id = ?",
      sequence_id_);
  base::Json results = base::Json::array();
  for (store::Statement row = database_->query(kTrialResults, sequence_id_); row.step();)
    results.push_back(trial_result(row));
  return {{"curves", stored.empty() ? base::Json::array() : base::Json::parse(stored)["analytes"]},
          {"results", std::move(results)},
          {"notes", notes_}};
}

}  // namespace coelute::setup
