#include "daemon/sequencer/run_cache.hpp"

#include <algorithm>
#include <mutex>
#include <utility>

#include "daemon/sequencer/crash_log.hpp"
#include "daemon/store/files.hpp"
#include "drivers/runs/read_run.hpp"

namespace coelute::sequencer {
namespace {

/// 48 MB of intensities.
constexpr std::size_t kCachedCells = 6'000'000;
constexpr std::size_t kCachedRuns = 256;

}  // namespace

std::vector<LoadedRun> RunCache::load(std::span<const store::Id> file_ids, store::Id method_id,
                                      const Method& method) {
  std::vector<LoadedRun> loaded(file_ids.size());
  std::vector<std::size_t> unread;
  for (std::size_t i = 0; i < file_ids.size(); ++i) {
    const auto kept = std::ranges::find_if(entries_, [&](const Entry& entry) {
      return entry.file_id == file_ids[i] && entry.method_id == method_id;
    });
    if (store::crashes_of(context_.database, file_ids[i]).set_aside()) {
      loaded[i].problem = "the program crashed more than once while at work on it";
    } else if (kept != entries_.end()) {
      loaded[i].run = kept->run;
    } else {
      unread.push_back(i);
    }
  }
  std::mutex connection;
  context_.workers.for_each(unread.size(), [&](std::size_t job) {
    const std::size_t i = unread[job];
    context_.stop_if_asked();
    try {
      std::unique_lock turn(connection);
      const store::PackedFile packed = store::load_packed(context_.database, file_ids[i]);
      turn.unlock();
      const CrashContext crash_context(file_ids.subspan(i, 1));
      loaded[i].run =
          std::make_shared<const Run>(runs::read_run(store::unpack_parts(packed), method));
    } catch (const store::DatabaseError&) {
      throw;
    } catch (const std::exception& error) {
      loaded[i].problem = error.what();
    }
  });
  for (const std::size_t i : unread) {
    if (loaded[i].run) keep({file_ids[i], method_id, loaded[i].run});
  }
  return loaded;
}

void RunCache::keep(Entry entry) {
  cells_ += entry.run->intensity.size();
  entries_.push_back(std::move(entry));
  while (cells_ > kCachedCells || entries_.size() > kCachedRuns) {
    cells_ -= entries_.front().run->intensity.size();
    entries_.pop_front();
  }
}

void RunCache::clear() {
  entries_.clear();
  cells_ = 0;
}

}  // namespace coelute::sequencer
