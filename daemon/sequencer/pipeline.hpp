#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "daemon/sequencer/context.hpp"
#include "daemon/sequencer/fitter.hpp"
#include "daemon/sequencer/run_cache.hpp"
#include "daemon/sequencer/sequence_work.hpp"
#include "daemon/store/results.hpp"
#include "daemon/store/sets.hpp"

namespace coelute::sequencer {

class OutOfDate : public std::runtime_error {
 public:
  OutOfDate() : std::runtime_error("the sequence is being recalculated: try again in a moment") {}
};

/// The outcome of bringing a sequence up to date.
struct ProcessingReport {
  store::SequenceRecord sequence;  ///< As it is afterwards.
  bool just_ended = false;
  bool overtaken = false;  ///< It changed meanwhile, so nothing was written.
  store::Revisions revisions;
  std::vector<std::string> new_problems;  ///< Of runs newly found unusable.
  /// Some file may be a paused copy: mark the sequence as changed again after this long.
  std::optional<Seconds> look_again_after;
  /// The runs that there was not time or memory for, each as "file: cause". Another try may differ.
  std::vector<std::string> unfinished;
};

/// Works out a sequence's results from its stored files. It reads the list, chooses calibration
/// sets, resolves peaks, fits curves, applies QC, and writes the revisions in one transaction. It
/// keeps nothing but caches in memory, so it may be stopped at any point and started again. Use it
/// from one thread.
class Pipeline {
 public:
  explicit Pipeline(PipelineContext context);
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;

  const PipelineContext& context() const { return context_; }

  /// Makes the sequence's results agree with its files, method and sets. While it is open each
  /// run is resolved alone; once it has ended, together with its neighbours. Bad input becomes
  /// flags or the sequence's `problem`. Throws `DatabaseError`, `Interrupted` and `std::bad_alloc`.
  /// If the sequence changes meanwhile, it stays out of date.
  ProcessingReport process(store::Id sequence_id);

  /// Processes the instrument's sequences until none is out of date, oldest first.
  std::vector<ProcessingReport> process_all(const std::string& instrument);

  /// A sequence that is up to date, as far as its peaks, to try a correction on. It stores nothing
  /// but fits that were missing, so it is safe beside a running daemon. Throws `OutOfDate`.
  SequenceWork fitted(store::Id sequence_id);

  void drop_caches(bool keep_resolver);

 private:
  ProcessingReport work_out(const store::SequenceRecord& sequence);
  void fit(SequenceWork& work);
  std::vector<store::SetRun> runs_of(const store::SetRecord& set, const SequenceWork& work);
  void fit_samples(SequenceWork& work, const std::vector<std::size_t>& positions);
  ProcessingReport publish(const SequenceWork& work, const SequenceWork::Quantified& done,
                           store::Id calibration_id);
  ProcessingReport report_stuck(const store::SequenceRecord& sequence, const std::string& problem);

  PipelineContext context_;
  RunCache runs_;
  std::unique_ptr<Fitter> fitter_;
  /// By set and method version. Only sets of an earlier format are kept, as they are slow to read.
  std::map<std::pair<store::Id, store::Id>, std::vector<store::SetRun>> earlier_sets_;
};

}  // namespace coelute::sequencer
