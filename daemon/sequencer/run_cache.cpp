#include "daemon/sequencer/run_cache.hpp"

#include <algorithm>
#include <mutex>
#include <utility>

#include "daemon/sequencer/crash_log.hpp"
#include "daemon/store/files.hpp"
#include "drivers/runs/read_run.hpp"

namespace coelute::sequencer {
namespace {

/// Some twenty half-hour full scans.
constexpr std::size_t kCachedBytes = 80 << 20;
constexpr std::size_t kCachedRuns = 256;

}  // namespace

LoadedRun RunCache::load(store::Id file_id, store::Id method_id, const Method& method) {
  context_.stop_if_asked();
  std::unique_lock turn(mutex_);
  if (store::crashes_of(context_.database, file_id).set_aside())
    return {.problem = "the program crashed more than once while at work on it"};
  const auto kept = std::ranges::find_if(entries_, [&](const Entry& entry) {
    return entry.file_id == file_id && entry.method_id == method_id;
  });
  if (kept != entries_.end()) {
    kept->reused = true;
    return {kept->run};
  }
  try {
    const store::PackedFile packed = store::load_packed(context_.database, file_id);
    turn.unlock();
    const CrashContext crash_context({&file_id, 1});
    const auto run = std::make_shared<const signal::CompactRun>(
        runs::read_run(store::unpack_parts(packed), method), method.detector, method.signal);
    turn.lock();
    keep({file_id, method_id, run});
    return {run};
  } catch (const store::DatabaseError&) {
    throw;
  } catch (const std::exception& error) {
    return {.problem = error.what()};
  }
}

/// Runs are fitted in the order in which they were first read. So once the cache is full of runs
/// that are still waiting, it is the new one that is let go.
void RunCache::keep(Entry entry) {
  bytes_ += entry.run->bytes();
  entries_.push_back(std::move(entry));
  while (bytes_ > kCachedBytes || entries_.size() > kCachedRuns) {
    const auto spare =
        std::ranges::find(entries_.begin(), std::prev(entries_.end()), true, &Entry::reused);
    bytes_ -= spare->run->bytes();
    entries_.erase(spare);
  }
}

void RunCache::clear() {
  entries_.clear();
  bytes_ = 0;
}

}  // namespace coelute::sequencer
