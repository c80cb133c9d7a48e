#include "daemon/sequencer/pipeline.hpp"

#include <algorithm>
#include <utility>

#include "daemon/base/clock.hpp"
#include "daemon/sequencer/sequence_state.hpp"
#include "daemon/sequencer/set_choice.hpp"
#include "daemon/sequencer/stored_lists.hpp"
#include "daemon/store/events.hpp"
#include "daemon/store/methods.hpp"
#include "daemon/store/repeats.hpp"
#include "daemon/store/run_identity.hpp"

namespace coelute::sequencer {

namespace {

/// What has become final without doubt is what later runs and names are compared with.
void confirm_runs(store::Database& database, const SequenceState& state,
                  std::span<const Results> results) {
  // In a copy of last night's folder, the standards are about to be replaced like the samples.
  const bool is_copy = std::ranges::any_of(state.doubts, [](const auto& entry) {
    return entry.second.flag.kind == FlagKind::run_reused && entry.second.needs_person();
  });
  for (std::size_t i = 0; i < state.injections.size(); ++i) {
    const store::InjectionRecord& row = state.injections[i];
    const Doubt* doubt = state.doubt_about(row);
    if (row.state != quantify::RunState::measured) continue;
    if (doubt && (doubt->needs_person() || doubt->left_over || is_copy)) continue;
    store::confirm_run(database, row, std::ranges::any_of(results[i], [](const Result& result) {
                         return std::isfinite(result.concentration);
                       }));
  }
}

}  // namespace

Pipeline::Pipeline(PipelineContext context) : context_(std::move(context)), runs_(context_) {}

void Pipeline::drop_caches(bool keep_resolver) {
  if (!keep_resolver) fitter_.reset();
  runs_.clear();
  earlier_sets_.clear();
  context_.database.release_memory();
}

std::vector<ProcessingReport> Pipeline::process_all(const std::string& instrument) {
  std::vector<ProcessingReport> reports;
  while (true) {
    // Asked anew each time: a sequence's standards can put earlier sequences out of date.
    const std::vector<store::Id> outdated =
        store::outdated_sequences(context_.database, instrument);
    if (outdated.empty()) return reports;
    reports.push_back(process(outdated.front()));
  }
}

ProcessingReport Pipeline::process(store::Id sequence_id) {
  const store::SequenceRecord sequence = store::load_sequence(context_.database, sequence_id);
  try {
    return work_out(sequence);
  } catch (const store::DatabaseError&) {
    throw;
  } catch (const Interrupted&) {
    throw;
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception& error) {
    return report_stuck(sequence, error.what());
  }
}

ProcessingReport Pipeline::work_out(const store::SequenceRecord& sequence) {
  store::Database& database = context_.database;
  SequenceWork work{sequence, store::stored_method(database, sequence.method_id)};
  work.state = update_sequence_state(context_, runs_, sequence, work.method);
  if (work.state.list_unfinished) {
    store::Transaction transaction(database);
    database.execute("UPDATE sequences SET settled = ? WHERE sequence_id = ?", sequence.changes,
                     sequence.id);
    transaction.commit();
    return {.sequence = sequence, .look_again_after = work.state.look_again_after};
  }

  work.unfinished = {work.state.unfinished.begin(), work.state.unfinished.end()};
  work.read_decisions(database);
  store::store_set(database, sequence, work.method.unit, work.set_runs());
  work.choice = choose_sets(database, sequence, work.method, work.state);
  fit(work);
  Corrector corrector(database, work.method, work.read_corrections(database),
                      work.standard_peaks(database));
  const auto calibration = work.calibrate(corrector, context_.workers.as_function());
  const store::Id calibration_id =
      calibration ? store::store_calibration(database, sequence.method_id, work.method,
                                             work.choice.sets, *calibration)
                  : 0;
  return publish(work, work.results_under(database, corrector, calibration, calibration_id),
                 calibration_id);
}

SequenceWork Pipeline::fitted(store::Id sequence_id) {
  store::Database& database = context_.database;
  SequenceWork work;
  {
    // Never committed. It only keeps the daemon from changing the sequence meanwhile.
    const store::Transaction transaction(database);
    work.sequence = store::load_sequence(database, sequence_id);
    if (!work.sequence.up_to_date) throw OutOfDate();
    if (!work.sequence.problem.empty()) throw std::runtime_error(work.sequence.problem);
    work.method = store::stored_method(database, work.sequence.method_id);
    work.state = update_sequence_state(context_, runs_, work.sequence, work.method);
    work.read_decisions(database);
    work.choice = choose_sets(database, work.sequence, work.method, work.state);
  }
  fit(work);
  return work;
}

std::vector<store::SetRun> Pipeline::runs_of(const store::SetRecord& set,
                                             const SequenceWork& work) {
  const std::pair key(set.id, work.sequence.method_id);
  if (const auto kept = earlier_sets_.find(key); kept != earlier_sets_.end()) return kept->second;
  std::vector<store::SetRun> runs = runs_of_set(context_.database, set, work.method);
  if (std::ranges::any_of(runs, &store::SetRun::lacks_details)) earlier_sets_[key] = runs;
  return runs;
}

void Pipeline::fit(SequenceWork& work) {
  work.fits.resize(work.state.injections.size());
  if (work.choice.sets.empty()) return;
  std::vector<CalibrationRun>& references = work.references;
  for (const store::SetRecord& set : work.choice.sets) {
    for (store::SetRun& run : runs_of(set, work)) {
      references.push_back({std::move(run), set.name});
    }
  }
  const store::Id method_id = work.sequence.method_id;
  if (!fitter_ || !fitter_->matches(method_id, references)) {
    fitter_ = std::make_unique<Fitter>(context_, runs_, method_id, work.method, references);
  }
  work.reference_fits = fitter_->reference_fits();
  std::map<store::Id, std::size_t> reference_of_file;
  for (std::size_t i = 0; i < references.size(); ++i) {
    reference_of_file[references[i].run.file_id] = i;
    work.note_if_unfinished(references[i].run.injection, work.reference_fits.at(i));
  }
  std::vector<std::size_t> samples;
  for (std::size_t i = 0; i < work.fits.size(); ++i) {
    const store::InjectionRecord& record = work.state.injections[i];
    if (record.state != quantify::RunState::measured) continue;
    const auto reference = reference_of_file.find(record.file_id);
    if (reference == reference_of_file.end()) {
      samples.push_back(i);
    } else {
      work.fits[i] = work.reference_fits[reference->second];
    }
  }
  fit_samples(work, samples);
  for (const std::size_t i : samples)
    work.note_if_unfinished(work.state.injections[i].injection, work.fits[i]);
}

void Pipeline::fit_samples(SequenceWork& work, const std::vector<std::size_t>& positions) {
  const std::vector<std::size_t> sizes = work.state.ended
                                             ? batch_sizes(positions.size())
                                             : std::vector<std::size_t>(positions.size(), 1);
  std::size_t done = 0;
  for (const std::size_t size : sizes) {
    context_.progress("resolving", done, positions.size());
    std::vector<store::InjectionRecord> batch(size);
    for (std::size_t i = 0; i < size; ++i) batch[i] = work.state.injections[positions[done + i]];
    for (store::Fit& fit : fitter_->fits(batch)) work.fits[positions[done++]] = std::move(fit);
  }
}

ProcessingReport Pipeline::publish(const SequenceWork& work, const SequenceWork::Quantified& done,
                                   store::Id calibration_id) {
  store::Database& database = context_.database;
  const store::SequenceRecord& sequence = work.sequence;
  const SequenceState& state = work.state;
  ProcessingReport report;
  report.new_problems = state.new_problems;
  report.look_again_after = state.look_again_after;
  report.unfinished.assign(work.unfinished.begin(), work.unfinished.end());
  const auto pending = std::ranges::count(state.injections, quantify::RunState::pending,
                                          &store::InjectionRecord::state);

  store::Transaction transaction(database);
  // Nothing is made final from a list, a run or a verdict that has been overtaken meanwhile.
  report.sequence = store::load_sequence(database, sequence.id);
  report.overtaken = report.sequence.changes != sequence.changes && (state.ended || sequence.ended);
  if (report.overtaken) return report;
  report.just_ended = state.ended && !sequence.ended;
  if (state.ended) confirm_runs(database, state, done.results);
  store::save_originals(database, sequence, state.injections, work.originals);
  store::wake_waiting_repeats(database, sequence);
  report.revisions =
      store::write_revisions(database, {sequence, work.method, state.injections, done.fits,
                                        done.results, calibration_id, state.ended});
  // A request to reprocess may have come in meanwhile and cleared `sets_fixed`. That must not be
  // undone here.
  database.execute(
      "UPDATE sequences SET settled = ?1, problem = '', calibration_id = ?2, uncalibrated = ?3, "
      "runs_listed = ?4, runs_pending = ?5, ended_at = iif(?6, coalesce(ended_at, ?7), NULL), "
      "sets_fixed = iif(changes = ?1, ?6 AND ?2 IS NOT NULL, sets_fixed) WHERE sequence_id = ?8",
      sequence.changes, store::or_null(calibration_id), work.choice.why_none,
      state.injections.size(), pending, state.ended, base::now_utc(), sequence.id);
  store::announce_new_causes(database, sequence.id, state.ended);
  if (report.just_ended) {
    store::record_event(database, store::EventKind::sequence_ended, sequence.id);
  } else if (state.ended && report.revisions.written > 0) {
    store::record_event(database, store::EventKind::results_revised, sequence.id);
  }
  report.sequence = store::load_sequence(database, sequence.id);
  transaction.commit();
  return report;
}

ProcessingReport Pipeline::report_stuck(const store::SequenceRecord& sequence,
                                        const std::string& problem) {
  store::Database& database = context_.database;
  store::Transaction transaction(database);
  database.execute("UPDATE sequences SET settled = ?, problem = ? WHERE sequence_id = ?",
                   sequence.changes, problem, sequence.id);
  if (problem != sequence.problem)
    store::record_event(database, store::EventKind::sequence_stuck, sequence.id);
  transaction.commit();
  return {.sequence = store::load_sequence(database, sequence.id)};
}

}  // namespace coelute::sequencer
