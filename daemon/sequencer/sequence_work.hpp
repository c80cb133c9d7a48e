#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "daemon/sequencer/corrected_fits.hpp"
#include "daemon/sequencer/fitter.hpp"
#include "daemon/sequencer/set_choice.hpp"
#include "daemon/store/repeats.hpp"
#include "daemon/store/verdicts.hpp"

namespace coelute::sequencer {

using AnalytesByInjection = std::map<store::Id, std::set<std::string>>;

/// A sequence on its way from stored files to results. `Pipeline` fills it in, in this order.
struct SequenceWork {
  store::SequenceRecord sequence;
  Method method;
  SequenceState state;

  // By `read_decisions`.
  store::StandingVerdicts verdicts;
  AnalytesByInjection discarded;
  AnalytesByInjection rejected;
  std::vector<store::Original> originals;  ///< One for each injection.

  SetChoice choice;
  // As the resolver gives them, with no correction.
  std::vector<CalibrationRun> references;
  std::vector<store::Fit> reference_fits;
  std::vector<store::Fit> fits;  ///< One for each injection.
  std::set<std::string> unfinished;

  /// Reviewers' verdicts, and which injections repeat which.
  void read_decisions(store::Database& database);
  /// Those of this sequence and of its calibration sets.
  store::StandingCorrections read_corrections(store::Database& database) const;
  void note_if_unfinished(const Injection& row, const store::Fit& fit);

  /// The sequence's own calibration set. It keeps the method's usual volume, which may change.
  std::vector<store::SetRun> set_runs() const;

  /// A few of an analyte's peaks in the standards, with their evidence.
  StandardPeaks standard_peaks(store::Database& database) const;

  /// None without a calibration set.
  std::optional<quantify::Calibration> calibrate(Corrector& corrector,
                                                 const ForEach& for_each) const;

  struct Quantified {
    std::vector<store::Fit> fits;  ///< With the corrections made.
    std::vector<Results> results;
  };
  Quantified results_under(store::Database& database, Corrector& corrector,
                           const std::optional<quantify::Calibration>& calibration,
                           store::Id calibration_id) const;

 private:
  /// The injections that this sequence's measured repeats supersede.
  std::set<store::Id> replaced() const;
  /// Without peaks.
  quantify::MeasuredSequence measured(store::Database& database, store::Id calibration_id) const;
};

}  // namespace coelute::sequencer
