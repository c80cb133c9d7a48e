#include "daemon/sequencer/sequence_work.hpp"

#include <algorithm>

#include "daemon/store/earlier_checks.hpp"
#include "processing/qc/checked_results.hpp"
#include "processing/reporting/sums.hpp"

namespace coelute::sequencer {
namespace {

AnalytesByInjection rejected_analytes(const store::StandingVerdicts& verdicts) {
  AnalytesByInjection rejected;
  for (const auto& [injection, of_run] : verdicts) {
    for (const auto& [analyte, verdict] : of_run) {
      if (verdict.rejected) rejected[injection].insert(analyte);
    }
  }
  return rejected;
}

/// Of each standard and check: the analytes that a reviewer has excluded or rejected, and those
/// whose internal standard that befell.
AnalytesByInjection discarded_controls(const store::StandingVerdicts& verdicts,
                                       std::span<const store::InjectionRecord> rows,
                                       const Method& method) {
  AnalytesByInjection discarded;
  for (const store::InjectionRecord& row : rows) {
    const auto of_run = verdicts.find(row.id);
    const Role role = row.injection.role;
    if (of_run == verdicts.end() || (role != Role::standard && role != Role::check)) continue;
    const auto is_ruled_out = [&](const std::string& analyte) {
      const auto found = of_run->second.find(analyte);
      return found != of_run->second.end() && (found->second.rejected || found->second.excluded);
    };
    for (const Analyte& analyte : method.analytes) {
      if (is_ruled_out(analyte.name) || is_ruled_out(analyte.internal_standard))
        discarded[row.id].insert(analyte.name);
    }
  }
  return discarded;
}

/// A standard whose run has been replaced stays in its set as it was, until the new run is
/// accepted.
void keep_earlier_exclusions(store::Database& database, store::Id sequence_id,
                             const SequenceState& state, AnalytesByInjection& discarded) {
  if (state.doubts.empty()) return;
  const std::vector<store::SetRecord> versions = store::set_versions(database, sequence_id);
  for (const store::SetRecord& set : versions) {
    for (store::SetRun& run : store::set_runs(database, set.id)) {
      const auto doubt = state.doubts.find(run.injection_id);
      if (doubt != state.doubts.end() && doubt->second.confirmed_file_id != 0)
        discarded[run.injection_id] = std::move(run.excluded);
    }
  }
}

void add_sums(const Method& method, std::span<const store::InjectionRecord> rows,
              const store::StandingVerdicts& verdicts, std::span<Results> results) {
  for (std::size_t i = 0; i < rows.size() && !method.sums.empty(); ++i) {
    if (!is_sample(rows[i].injection.role)) continue;
    std::vector<Status> statuses;
    for (std::size_t a = 0; a < method.analytes.size(); ++a) {
      const Result& result = results[i][a];
      statuses.push_back(
          store::verdict_on(verdicts, rows[i], method.analytes[a].name, result).status_of(result));
    }
    reporting::append_sums(method, statuses, results[i]);
  }
}

}  // namespace

void SequenceWork::read_decisions(store::Database& database) {
  verdicts = store::standing_verdicts(database, sequence.id);
  discarded = discarded_controls(verdicts, state.injections, method);
  keep_earlier_exclusions(database, sequence.id, state, discarded);
  rejected = rejected_analytes(verdicts);
  originals = store::find_originals(database, sequence, state.injections);
}

store::StandingCorrections SequenceWork::read_corrections(store::Database& database) const {
  store::StandingCorrections corrections = store::standing_corrections(database, sequence.id);
  for (const store::SetRecord& set : choice.sets)
    corrections.merge(store::standing_corrections(database, set.sequence_id));
  return corrections;
}

void SequenceWork::note_if_unfinished(const Injection& row, const store::Fit& fit) {
  const std::string cause = why_unfinished(fit.peaks);
  if (!cause.empty()) unfinished.insert(row.file + ": " + cause);
}

std::set<store::Id> SequenceWork::replaced() const {
  std::set<store::Id> ids;
  for (std::size_t i = 0; i < originals.size(); ++i) {
    if (state.injections[i].state == quantify::RunState::measured)
      ids.insert(originals[i].injection_id);
  }
  return ids;
}

std::vector<store::SetRun> SequenceWork::set_runs() const {
  std::vector<store::SetRun> runs = own_set_runs(state, discarded);
  std::erase_if(runs, [gone = replaced()](const store::SetRun& run) {
    return gone.contains(run.injection_id);
  });
  Handling usual;
  usual[Measure::injection_volume].value = method.levels.injection_volume_ul;
  for (store::SetRun& run : runs) run.injection.handling.fill_in(usual);
  return runs;
}

quantify::MeasuredSequence SequenceWork::measured(store::Database& database,
                                                  store::Id calibration_id) const {
  quantify::MeasuredSequence all{
      .ended = state.ended,
      .earlier_checks = store::earlier_checks(database, sequence, method, calibration_id),
      .why_uncalibrated = choice.why_none};
  if (std::ranges::count(choice.sets, sequence.id, &store::SetRecord::sequence_id) > 0) {
    all.own_set = sequence.name;
  }
  const std::set<store::Id> superseded = replaced();
  for (std::size_t i = 0; i < fits.size(); ++i) {
    const store::InjectionRecord& record = state.injections[i];
    std::optional<double> age;
    for (const store::SetRecord& set : choice.sets) {
      const std::optional<double> of_set = set_age_days(set, record.injection.acquired);
      if (of_set && (!age || of_set < age)) age = of_set;
    }
    quantify::Measurement& run = all.injections.emplace_back(
        quantify::Measurement{record.injection, record.state, record.problem, {}, age});
    if (discarded.contains(record.id)) run.discarded = discarded.at(record.id);
    if (rejected.contains(record.id)) run.rejected = rejected.at(record.id);
    run.why_no_original = originals[i].why_none;
    run.added_to_original = originals[i].added;
    run.superseded = superseded.contains(record.id);
    const Doubt* doubt = state.doubt_about(record);
    if (doubt && record.state != quantify::RunState::pending) run.provenance = doubt->flag;
  }
  return all;
}

StandardPeaks SequenceWork::standard_peaks(store::Database& database) const {
  return [this, &database](std::size_t analyte) {
    std::vector<const Peak*> candidates;
    for (std::size_t i = 0; i < references.size(); ++i) {
      const store::SetRun& run = references[i].run;
      const bool sound = run.injection.role == Role::standard &&
                         !run.excluded.contains(method.analytes[analyte].name);
      candidates.push_back(sound ? &reference_fits[i].peaks.at(analyte) : nullptr);
    }
    std::vector<Peak> peaks;
    for (const std::size_t i : strongest_standards(candidates))
      peaks.push_back(
          store::load_peak(database, reference_fits[i].peak_ids[analyte]).value_or(Peak{}));
    return peaks;
  };
}

std::optional<quantify::Calibration> SequenceWork::calibrate(Corrector& corrector,
                                                             const ForEach& for_each) const {
  if (choice.sets.empty()) return std::nullopt;
  std::vector<quantify::Standard> standards;
  for (std::size_t i = 0; i < references.size(); ++i) {
    const store::SetRun& run = references[i].run;
    standards.push_back({run.injection, reference_fits.at(i).peaks, references[i].set, run.excluded,
                         run.position, run.samples_before});
    corrector.correct(run.injection_id, run.file_id, standards.back().peaks);
  }
  return quantify::calibrate(method, standards, for_each);
}

SequenceWork::Quantified SequenceWork::results_under(
    store::Database& database, Corrector& corrector,
    const std::optional<quantify::Calibration>& calibration, store::Id calibration_id) const {
  Quantified done{fits};
  quantify::MeasuredSequence all = measured(database, calibration_id);
  for (std::size_t i = 0; i < fits.size(); ++i) {
    const store::InjectionRecord& row = state.injections[i];
    all.injections[i].corrections = corrector.correct(row.id, row.file_id, done.fits[i].peaks);
    all.injections[i].peaks = done.fits[i].peaks;
  }
  done.results = qc::checked_results(method, calibration ? &*calibration : nullptr, all);
  add_sums(method, state.injections, verdicts, done.results);
  return done;
}

}  // namespace coelute::sequencer
