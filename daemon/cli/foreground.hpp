#pragma once

#include <set>
#include <string>
#include <vector>

#include "daemon/cli/terminal.hpp"
#include "daemon/sequencer/pipeline.hpp"

namespace coelute::cli {

/// The pipeline as a command drives it, with progress on the terminal. The caller holds the
/// `PipelineLock`.
class Foreground {
 public:
  /// `workers` is zero for one per core, up to 8.
  explicit Foreground(store::Database& database, int workers = 0,
                      sequencer::Seconds fit_time_per_run = sequencer::kDefaultFitTimePerRun);

  const sequencer::PipelineContext& context() const { return pipeline_.context(); }

  std::vector<sequencer::ProcessingReport> process_all(const std::string& instrument);

 private:
  ProgressLine progress_;
  sequencer::Workers workers_;
  sequencer::Pipeline pipeline_;
};

/// Brings these instruments' sequences up to date. If a daemon has the database, waits for it to do
/// so.
void process_or_wait(store::Database& database, const std::set<std::string>& instruments,
                     sequencer::Seconds fit_time_per_run = sequencer::kDefaultFitTimePerRun);

}  // namespace coelute::cli
