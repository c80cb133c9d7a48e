#include "daemon/sequencer/pipeline.hpp"

#include <algorithm>
#include <utility>

#include "daemon/sequencer/roster.hpp"
#include "daemon/sequencer/set_choice.hpp"
#include "daemon/store/clock.hpp"
#include "daemon/store/events.hpp"
#include "daemon/store/methods.hpp"
#include "daemon/store/reviews.hpp"
#include "processing/quantify/quantify.hpp"

namespace coelute {

struct Pipeline::Work {
  SequenceRecord sequence;
  Method method;
  Roster roster;
  std::map<Id, std::set<std::string>> discarded;
  SetChoice choice;
  std::optional<Calibration> calibration;
  Id calibration_id = 0;
  std::vector<Fit> fits;  ///< One for each injection.

  MeasuredSequence measured(Database& database) const {
    MeasuredSequence all{
        .ended = roster.ended,
        .earlier_checks = earlier_checks(database, sequence, method, calibration_id),
        .why_uncalibrated = choice.why_none};
    if (std::ranges::count(choice.sets, sequence.id, &SetRecord::sequence_id) > 0) {
      all.own_set = sequence.name;
    }
    for (std::size_t i = 0; i < fits.size(); ++i) {
      const InjectionRecord& record = roster.injections[i];
      std::optional<double> age;
      for (const SetRecord& set : choice.sets) {
        const std::optional<double> of_set = set_age_days(set, record.injection.acquired);
        if (of_set && (!age || of_set < age)) age = of_set;
      }
      all.injections.push_back(
          {record.injection, record.state, record.problem, fits[i].peaks, age});
      if (discarded.contains(record.id)) all.injections.back().discarded = discarded.at(record.id);
    }
    return all;
  }
};

Pipeline::Pipeline(PipelineContext context) : context_(std::move(context)), runs_(context_) {}

void Pipeline::drop_caches(bool keep_resolver) {
  if (!keep_resolver) fitter_.reset();
  runs_.clear();
  context_.database.release_memory();
}

std::vector<Settlement> Pipeline::settle_all(const std::string& instrument) {
  std::vector<Settlement> settlements;
  while (true) {
    // Asked anew each time: a sequence's standards can put earlier sequences out of date.
    const std::vector<Id> unsettled = unsettled_sequences(context_.database, instrument);
    if (unsettled.empty()) return settlements;
    settlements.push_back(settle(unsettled.front()));
  }
}

Settlement Pipeline::settle(Id sequence_id) {
  const SequenceRecord sequence = load_sequence(context_.database, sequence_id);
  try {
    return work_out(sequence);
  } catch (const DatabaseError&) {
    throw;
  } catch (const Interrupted&) {
    throw;
  } catch (const std::exception& error) {
    return report_stuck(sequence, error.what());
  }
}

Settlement Pipeline::work_out(const SequenceRecord& sequence) {
  Database& database = context_.database;
  Work work{sequence, stored_method(database, sequence.method_id)};
  work.roster = update_roster(context_, runs_, sequence, work.method);
  if (work.roster.list_unfinished) {
    Transaction transaction(database);
    database.execute("UPDATE sequences SET settled = ? WHERE sequence_id = ?", sequence.changes,
                     sequence.id);
    transaction.commit();
    return {.sequence = sequence, .look_again_after = work.roster.look_again_after};
  }

  work.discarded = discarded_controls(database, sequence.id);
  store_set(database, sequence, work.method.unit, own_set_runs(work.roster, work.discarded));
  work.choice = choose_sets(database, sequence, work.method, work.roster);
  work.fits.resize(work.roster.injections.size());
  if (!work.choice.sets.empty()) calibrate_and_fit(work);
  const Calibration* calibration = work.calibration ? &*work.calibration : nullptr;
  return publish(work, quantify(work.method, calibration, work.measured(database)));
}

void Pipeline::calibrate_and_fit(Work& work) {
  std::vector<Reference> references;
  for (const SetRecord& set : work.choice.sets) {
    for (SetRun& run : set_runs(context_.database, set.id)) {
      references.push_back({std::move(run), set.name});
    }
  }
  const Id method_id = work.sequence.method_id;
  if (!fitter_ || !fitter_->matches(method_id, references)) {
    fitter_ = std::make_unique<Fitter>(context_, runs_, method_id, work.method, references);
  }
  const std::vector<Fit> reference_fits = fitter_->reference_fits();
  std::vector<Standard> standards;
  std::map<Id, std::size_t> reference_of_file;
  for (std::size_t i = 0; i < references.size(); ++i) {
    const SetRun& run = references[i].run;
    standards.push_back(
        {run.injection, reference_fits.at(i).peaks, references[i].set, run.excluded});
    reference_of_file[run.file_id] = i;
  }
  work.calibration = calibrate(work.method, standards);
  work.calibration_id =
      store_calibration(context_.database, method_id, work.choice.sets, *work.calibration);

  std::vector<std::size_t> samples;
  for (std::size_t i = 0; i < work.fits.size(); ++i) {
    const InjectionRecord& record = work.roster.injections[i];
    if (record.state != RunState::measured) continue;
    const auto reference = reference_of_file.find(record.file_id);
    if (reference == reference_of_file.end()) {
      samples.push_back(i);
    } else {
      work.fits[i] = reference_fits[reference->second];
    }
  }
  fit_samples(work, samples);
}

void Pipeline::fit_samples(Work& work, const std::vector<std::size_t>& positions) {
  const std::vector<std::size_t> sizes = work.roster.ended
                                             ? batch_sizes(positions.size())
                                             : std::vector<std::size_t>(positions.size(), 1);
  std::size_t done = 0;
  for (const std::size_t size : sizes) {
    context_.progress("resolving", done, positions.size());
    std::vector<InjectionRecord> batch(size);
    for (std::size_t i = 0; i < size; ++i) batch[i] = work.roster.injections[positions[done + i]];
    for (Fit& fit : fitter_->fits(batch)) work.fits[positions[done++]] = std::move(fit);
  }
}

Settlement Pipeline::publish(const Work& work, const std::vector<Results>& results) {
  Database& database = context_.database;
  const SequenceRecord& sequence = work.sequence;
  const Roster& roster = work.roster;
  Settlement settlement{.just_ended = roster.ended && !sequence.ended,
                        .new_problems = roster.new_problems,
                        .look_again_after = roster.look_again_after};
  const auto pending =
      std::ranges::count(roster.injections, RunState::pending, &InjectionRecord::state);

  Transaction transaction(database);
  settlement.revisions =
      write_revisions(database, {sequence, work.method, roster.injections, work.fits, results,
                                 work.calibration_id, roster.ended});
  // A change that came in meanwhile may have freed the sets, and that must stand.
  database.execute(
      "UPDATE sequences SET settled = ?1, problem = '', calibration_id = ?2, uncalibrated = ?3, "
      "runs_listed = ?4, runs_pending = ?5, ended_at = iif(?6, coalesce(ended_at, ?7), NULL), "
      "sets_fixed = iif(changes = ?1, ?6 AND ?2 IS NOT NULL, sets_fixed) WHERE sequence_id = ?8",
      sequence.changes, or_null(work.calibration_id), work.choice.why_none,
      roster.injections.size(), pending, roster.ended, now_utc(), sequence.id);
  announce_new_causes(database, sequence.id, roster.ended);
  if (settlement.just_ended) {
    record_event(database, EventKind::sequence_ended, sequence.id);
  } else if (roster.ended && settlement.revisions.written > 0) {
    record_event(database, EventKind::results_revised, sequence.id);
  }
  settlement.sequence = load_sequence(database, sequence.id);
  transaction.commit();
  return settlement;
}

Settlement Pipeline::report_stuck(const SequenceRecord& sequence, const std::string& problem) {
  Database& database = context_.database;
  Transaction transaction(database);
  database.execute("UPDATE sequences SET settled = ?, problem = ? WHERE sequence_id = ?",
                   sequence.changes, problem, sequence.id);
  if (problem != sequence.problem) record_event(database, EventKind::sequence_stuck, sequence.id);
  transaction.commit();
  return {.sequence = load_sequence(database, sequence.id)};
}

}  // namespace coelute
