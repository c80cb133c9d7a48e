#pragma once

#include <set>
#include <string>
#include <vector>

#include "daemon/cli/terminal.hpp"
#include "daemon/sequencer/pipeline.hpp"

namespace coelute {

/// The pipeline as a command drives it, with progress on the terminal. The caller holds the
/// `PipelineLock`.
class Foreground {
 public:
  /// `workers` is zero for as many as there are cores.
  explicit Foreground(Database& database, int workers = 0,
                      Seconds fit_time_per_run = kDefaultFitTimePerRun);

  const PipelineContext& context() const { return pipeline_.context(); }

  std::vector<Settlement> settle_all(const std::string& instrument);

 private:
  ProgressLine progress_;
  Workers workers_;
  Pipeline pipeline_;
};

/// Brings these instruments' sequences up to date. If a daemon has the database, waits for it to do
/// so.
void settle_or_wait(Database& database, const std::set<std::string>& instruments,
                    Seconds fit_time_per_run = kDefaultFitTimePerRun);

}  // namespace coelute
