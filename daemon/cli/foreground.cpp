#include "daemon/cli/foreground.hpp"

#include <algorithm>

#include "daemon/sequencer/crash_log.hpp"
#include "daemon/sequencer/pipeline_lock.hpp"

namespace coelute {

Foreground::Foreground(Database& database, int workers, Seconds fit_time_per_run)
    : workers_(workers),
      pipeline_({.database = database,
                 .workers = workers_,
                 .fit_time_per_run = fit_time_per_run,
                 .progress = [this](std::string_view stage, std::size_t done, std::size_t total) {
                   progress_.show(stage, done, total);
                 }}) {
  absorb_crash_log(database);
  start_crash_log(database.file());
}

std::vector<Settlement> Foreground::settle_all(const std::string& instrument) {
  std::vector<Settlement> settlements = pipeline_.settle_all(instrument);
  progress_.clear();
  return settlements;
}

void settle_or_wait(Database& database, const std::set<std::string>& instruments,
                    Seconds fit_time_per_run) {
  const auto is_settled = [&](const std::string& instrument) {
    return unsettled_sequences(database, instrument).empty();
  };
  PipelineLock lock(database.file(), "reprocess");
  // Each try for the lock takes a while. If the daemon stops meanwhile, the work is done here.
  while (!lock.acquire()) {
    if (std::ranges::all_of(instruments, is_settled)) return;
  }
  Foreground foreground(database, 0, fit_time_per_run);
  for (const std::string& instrument : instruments) foreground.settle_all(instrument);
}

}  // namespace coelute
