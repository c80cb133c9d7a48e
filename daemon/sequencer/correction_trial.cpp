#include "daemon/sequencer/correction_trial.hpp"

#include <algorithm>
#include <cmath>

#include "daemon/store/files.hpp"
#include "daemon/store/reviews.hpp"
#include "drivers/runs/read_run.hpp"
#include "processing/manual/corrected_peak.hpp"
#include "processing/manual/measure.hpp"

namespace coelute::sequencer {
namespace {

[[noreturn]] void refuse_correction(const store::ReviewedResult& seen, const std::string& cause) {
  throw store::ReviewError(store::ReviewError::Cause::invalid, seen.subject + ": " + cause);
}

struct ResultPlace {
  std::size_t row = 0;
  std::size_t analyte = 0;
};

ResultPlace place_in(const SequenceWork& work, const store::ReviewedResult& seen) {
  const std::vector<store::InjectionRecord>& rows = work.state.injections;
  const std::vector<Analyte>& analytes = work.method.analytes;
  const ResultPlace place{
      static_cast<std::size_t>(std::ranges::find(rows, seen.row.id, &store::InjectionRecord::id) -
                               rows.begin()),
      static_cast<std::size_t>(std::ranges::find(analytes, seen.analyte, &Analyte::name) -
                               analytes.begin())};
  if (place.row == rows.size()) refuse_correction(seen, "it has left the sample list");
  if (place.analyte == analytes.size())
    refuse_correction(seen, "it is no analyte of the method; to change a sum, correct its parts");
  if (work.fits[place.row].peaks.empty())
    refuse_correction(seen, "it has no run that can be read, or no calibration");
  return place;
}

Correction measured_correction(store::Database& database, const SequenceWork& work,
                               const store::ReviewedResult& seen,
                               const CorrectionRequest& request) {
  const auto [row, analyte] = place_in(work, seen);
  const Run run =
      runs::read_run(store::load_file(database, work.state.injections[row].file_id), work.method);
  const Peak automatic =
      store::load_peak(database, work.fits[row].peak_ids[analyte]).value_or(Peak{});
  const std::vector<Peak> standards = work.standard_peaks(database)(analyte);
  try {
    return manual::measure_correction(
        {work.method, work.method.analytes[analyte], run, automatic, standards}, request);
  } catch (const manual::CorrectionError& error) {
    refuse_correction(seen, error.what());
  }
}

std::vector<Results> results_with(const PipelineContext& context, const SequenceWork& work,
                                  const store::StandingCorrections& corrections) {
  store::Database& database = context.database;
  Corrector corrector(database, work.method, corrections, work.standard_peaks(database));
  const auto calibration = work.calibrate(corrector, context.workers.as_function());
  return work.results_under(database, corrector, calibration, work.sequence.calibration_id).results;
}

int count_changes(const std::vector<Results>& before, const std::vector<Results>& after,
                  ResultPlace own) {
  int changed = 0;
  for (std::size_t row = 0; row < before.size(); ++row) {
    for (std::size_t a = 0; a < before[row].size(); ++a) {
      const Result &old = before[row][a], &now = after[row][a];
      const bool differs = old.reported != now.reported || old.status != now.status;
      changed += differs && (row != own.row || a != own.analyte) ? 1 : 0;
    }
  }
  return changed;
}

SequenceWork fitted_for_review(Pipeline& pipeline, store::Id sequence_id) {
  try {
    return pipeline.fitted(sequence_id);
  } catch (const OutOfDate& error) {
    throw store::ReviewError(store::ReviewError::Cause::superseded, error.what());
  }
}

}  // namespace

CorrectionTrial try_correction(Pipeline& pipeline, store::Id result_id,
                               const CorrectionRequest& request, const store::Change& change) {
  store::Database& database = pipeline.context().database;
  const store::ReviewedResult seen = store::newest_for_review(database, result_id);
  const std::string problem = store::load_sequence(database, seen.sequence_id).problem;
  if (!problem.empty()) refuse_correction(seen, "its sequence is stuck: " + problem);
  const SequenceWork work = fitted_for_review(pipeline, seen.sequence_id);
  const ResultPlace place = place_in(work, seen);
  const store::InjectionRecord& row = work.state.injections[place.row];
  CorrectionTrial trial{.record = {.correction = measured_correction(database, work, seen, request),
                                   .change = change,
                                   .result_id = result_id,
                                   .injection_id = row.id,
                                   .analyte = seen.analyte,
                                   .file_id = row.file_id,
                                   .signal_sha256 = store::signal_hash_of(database, row.file_id)},
                        .method = work.method,
                        .role = row.injection.role};
  trial.what = manual::describe(trial.record.correction, work.method.detector);
  trial.changes_curve = row.injection.role == Role::standard;

  store::StandingCorrections corrections = work.read_corrections(database);
  const std::vector<Results> before = results_with(pipeline.context(), work, corrections);
  if (request.kind != CorrectionKind::undone) {
    corrections[row.id][seen.analyte] = trial.record;
  } else if (corrections[row.id].erase(seen.analyte) == 0) {
    refuse_correction(seen, "it has no correction to undo");
  }
  const std::vector<Results> after = results_with(pipeline.context(), work, corrections);
  trial.before = before[place.row][place.analyte];
  trial.after = after[place.row][place.analyte];
  for (Result* result : {&trial.before, &trial.after})
    result->status =
        store::verdict_on(work.verdicts, row, seen.analyte, *result).status_of(*result);
  trial.others_changed = count_changes(before, after, place);
  return trial;
}

}  // namespace coelute::sequencer
