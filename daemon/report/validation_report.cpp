#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <stdexcept>

#include "daemon/report/page_parts.hpp"
#include "daemon/report/report.hpp"
#include "daemon/report/specificity.hpp"
#include "daemon/report/validation_criteria.hpp"
#include "daemon/report/validation_json.hpp"
#include "daemon/sequencer/corrected_fits.hpp"
#include "daemon/sequencer/set_choice.hpp"
#include "daemon/sequencer/stored_lists.hpp"
#include "daemon/store/files.hpp"
#include "daemon/store/methods.hpp"
#include "daemon/views/flags.hpp"
#include "drivers/input_error.hpp"
#include "drivers/runs/read_run.hpp"
#include "processing/quantify/method_validation.hpp"
#include "processing/resolve/resolver.hpp"

namespace coelute::report {
namespace {

/// Checks and spikes that a reviewer rejected are left out. Failed checks stay in, or the method
/// would look better than it is.
constexpr std::string_view kKnownSamples = R"(
  SELECT r.analyte, r.role, r.expected, r.expected * r.recovery_pct / 100
  FROM current_results c JOIN results r USING (result_id)
  WHERE c.sequence_id = ? AND c.role IN ('check', 'spike') AND c.status <> 'rejected'
    AND r.recovery_pct IS NOT NULL
  ORDER BY c.injection_id)";

bool is_among(const std::vector<std::string>& names, const std::string& name) {
  return std::ranges::count(names, name) > 0;
}

/// The sequences asked for, in order of injection, all of one method and instrument.
std::vector<store::SequenceRecord> sequences_to_validate(store::Database& database,
                                                         const ValidationRequest& request) {
  std::vector<store::SequenceRecord> chosen;
  std::set<std::string> owners;
  std::vector<std::string> names;
  for (const store::Id id :
       store::find_sequences(database, {"", request.instrument, request.method})) {
    store::SequenceRecord sequence = store::load_sequence(database, id);
    if (!request.sequences.empty() && !is_among(request.sequences, sequence.name) &&
        !is_among(request.solvent, sequence.name)) {
      continue;
    }
    owners.insert(fmt::format("{} on {}", sequence.method, sequence.instrument));
    names.push_back(sequence.name);
    chosen.push_back(std::move(sequence));
  }
  for (const auto& wanted : {request.sequences, request.solvent}) {
    for (const std::string& name : wanted) {
      if (!is_among(names, name))
        throw std::invalid_argument(fmt::format("there is no sequence \"{}\"", name));
    }
  }
  if (owners.empty()) throw std::invalid_argument("no sequence has that method and instrument");
  if (owners.size() > 1) {
    throw std::invalid_argument(
        fmt::format("choose with --method or --instrument among: {}", fmt::join(owners, "; ")));
  }
  return chosen;
}

/// Oldest first. A retired set counts only if it is asked for by name.
std::vector<store::SetRecord> sets_to_validate(store::Database& database,
                                               const ValidationRequest& request,
                                               std::span<const store::SequenceRecord> sequences,
                                               base::Json& notes) {
  std::vector<store::SetRecord> sets;
  std::size_t unnamed = 0;
  for (const store::SetRecord& set :
       store::newest_sets(database, sequences[0].instrument, sequences[0].method)) {
    const bool named = is_among(request.sequences, set.name) || is_among(request.solvent, set.name);
    if (set.standards == 0 || (!named && (set.retired || !request.sequences.empty()))) continue;
    if (named || ++unnamed <= sequencer::kMostSetsInModel) sets.insert(sets.begin(), set);
  }
  if (unnamed > sequencer::kMostSetsInModel) {
    notes.push_back(fmt::format("Only the newest {} of {} sets are used.",
                                sequencer::kMostSetsInModel, unnamed));
  }
  if (sets.empty()) throw std::invalid_argument("these sequences hold no standards");
  return sets;
}

/// `runs` and `standards` run in step. The peaks have their evidence.
void correct_standards(store::Database& database, const Method& method,
                       std::span<const store::SetRecord> sets, std::span<const store::SetRun> runs,
                       std::vector<quantify::Standard>& standards) {
  store::StandingCorrections corrections;
  for (const store::SetRecord& set : sets)
    corrections.merge(store::standing_corrections(database, set.sequence_id));
  if (corrections.empty()) return;
  const std::vector<quantify::Standard> automatic = standards;
  sequencer::Corrector corrector(database, method, corrections, [&](std::size_t analyte) {
    std::vector<const Peak*> candidates(automatic.size());
    std::ranges::transform(automatic, candidates.begin(), [&](const quantify::Standard& one) {
      return one.injection.role == Role::standard ? &one.peaks[analyte] : nullptr;
    });
    std::vector<Peak> peaks;
    for (const std::size_t i : sequencer::strongest_standards(candidates))
      peaks.push_back(*candidates[i]);
    return peaks;
  });
  for (std::size_t i = 0; i < runs.size(); ++i)
    corrector.correct(runs[i].injection_id, runs[i].file_id, standards[i].peaks);
}

/// Each resolver has its own unit of area, so the sets are resolved again by a single one.
std::vector<quantify::Standard> measure_again(store::Database& database, const Method& method,
                                              std::span<const store::SetRecord> sets,
                                              base::Json& notes) {
  std::vector<resolve::Sample> samples;
  std::vector<quantify::Standard> standards;
  std::vector<store::SetRun> measured;
  for (const store::SetRecord& set : sets) {
    for (const store::SetRun& run : sequencer::runs_of_set(database, set, method)) {
      try {
        auto compact = std::make_shared<const signal::CompactRun>(
            runs::read_run(store::load_file(database, run.file_id), method), method.detector,
            method.signal);
        samples.push_back({run.injection,
                           resolve::RunSource([compact](const Method&) { return compact; }),
                           set.label()});
        standards.push_back(
            {run.injection, {}, set.label(), run.excluded, run.position, run.samples_before});
        measured.push_back(run);
      } catch (const InputError& error) {
        notes.push_back(fmt::format("A run of {} is left out: {}", set.label(), error.what()));
      }
    }
  }
  const resolve::Resolver resolver(method, samples);
  for (std::size_t i = 0; i < standards.size(); ++i)
    standards[i].peaks = resolver.reference_peaks()[i];
  correct_standards(database, method, sets, measured, standards);
  return standards;
}

std::set<std::string> sets_in_solvent(const ValidationRequest& request,
                                      std::span<const store::SetRecord> sets,
                                      std::span<const quantify::Standard> standards) {
  std::set<std::string> in_matrix;
  for (const quantify::Standard& standard : standards) {
    if (standard.injection.role == Role::matrix_blank) in_matrix.insert(standard.set);
  }
  std::set<std::string> solvent;
  for (const store::SetRecord& set : sets) {
    if (request.solvent.empty() ? !in_matrix.empty() && !in_matrix.contains(set.label())
                                : is_among(request.solvent, set.name)) {
      solvent.insert(set.label());
    }
  }
  if (solvent.size() < request.solvent.size()) {
    throw std::invalid_argument(
        "a sequence named by --solvent holds no standards, or is named twice");
  }
  if (solvent.size() == sets.size()) {
    throw std::invalid_argument("every set is named by --solvent, so none is left in matrix");
  }
  return solvent;
}

/// Adds the limits of the calibration that the dashboard opens on: that of the newest sequence.
void add_limits_in_use(store::Database& database, const store::SequenceRecord& any,
                       base::Json& report) {
  report["calibration_in_use"] = nullptr;
  for (base::Json& analyte : report["analytes"]) analyte["limits_in_use"] = nullptr;
  store::Statement row = database.query(
      "SELECT sets, version, curves FROM sequences s JOIN calibrations k USING (calibration_id) "
      "JOIN methods m ON m.method_id = k.method_id WHERE instrument = ? AND method = ? "
      "ORDER BY acquired_at DESC, sequence_id DESC LIMIT 1",
      any.instrument, any.method);
  if (!row.step()) return;
  report["calibration_in_use"] = {{"sets", row.text(0)}, {"method_version", row.integer(1)}};
  const base::Json stored = base::Json::parse(row.bytes(2));
  for (base::Json& analyte : report["analytes"]) {
    for (const base::Json& curve : stored["analytes"]) {
      if (curve["analyte"] == analyte["calibration"]["analyte"])
        analyte["limits_in_use"] = curve["limits"];
    }
  }
}

base::Json assessed_analyte(store::Database& database, std::span<const store::Id> sequence_ids,
                            const Method& method, const quantify::AnalyteValidation& validation) {
  const Analyte& analyte =
      *std::ranges::find(method.analytes, validation.calibration.analyte, &Analyte::name);
  base::Json form = analyte_validation_json(validation, method);
  views::complete_flags(form["calibration"]["flags"], method, Role::standard);
  form["weighting_is_set"] = analyte.curve.weighting != Weighting::automatic;
  form["specificity"] = specificity_json(database, sequence_ids, analyte);
  judge_validation(analyte, method.unit, form);
  return form;
}

base::Json validation_json(store::Database& database, const ValidationRequest& request) {
  const store::Snapshot snapshot(database);
  base::Json notes = base::Json::array();
  const std::vector<store::SequenceRecord> sequences = sequences_to_validate(database, request);
  const std::vector<store::SetRecord> sets = sets_to_validate(database, request, sequences, notes);
  const store::Id method_id =
      std::ranges::max(sequences, {}, &store::SequenceRecord::method_id).method_id;
  const Method method = store::stored_method(database, method_id);

  quantify::ValidationData data{.standards = measure_again(database, method, sets, notes)};
  data.solvent_sets = sets_in_solvent(request, sets, data.standards);
  std::vector<store::Id> validated;
  for (const store::SequenceRecord& sequence : sequences) {
    const auto set = std::ranges::find(sets, sequence.id, &store::SetRecord::sequence_id);
    if (set != sets.end() && data.solvent_sets.contains(set->label())) continue;
    validated.push_back(sequence.id);
    for (store::Statement row = database.query(kKnownSamples, sequence.id); row.step();) {
      data.known.push_back({row.text(0), row.choice<Role>(1), {row.real(2), row.real(3)}});
    }
  }
  const quantify::MethodValidation validation = quantify::validate_method(method, data);
  base::Json report = report_head(database, "validation");
  report.update({{"method", method.name},
                 {"method_version",
                  database.integer("SELECT version FROM methods WHERE method_id = ?", method_id)},
                 {"instrument", sequences[0].instrument},
                 {"unit", method.unit},
                 {"sets", validation.days},
                 {"solvent_sets", data.solvent_sets},
                 {"notes", notes},
                 {"analytes", base::Json::array()}});
  for (const auto& analyte : validation.analytes)
    report["analytes"].push_back(assessed_analyte(database, validated, method, analyte));
  add_limits_in_use(database, sequences[0], report);
  return report;
}

}  // namespace

std::string validation_report(store::Database& database, const ValidationRequest& request,
                              const PageOptions& options) {
  base::Json report = validation_json(database, request);
  const std::string title = "Validation of " + text_in(report, "method");
  return finished_report(std::move(report), title, validation_page, options);
}

}  // namespace coelute::report
