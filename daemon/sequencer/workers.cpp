#include "daemon/sequencer/workers.hpp"

#include <sched.h>

#include <algorithm>
#include <exception>

#include "daemon/sequencer/crash_log.hpp"

namespace coelute::sequencer {
namespace {

/// Beyond this a sequence has too few independent jobs to repay more threads.
constexpr int kMostDefaultWorkers = 8;

int usable_cores() {
  cpu_set_t cores;
  return ::sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

}  // namespace

struct Workers::Batch {
  const std::function<void(std::size_t)>& job;
  std::vector<std::exception_ptr> errors;  ///< One for each job.
  const CrashContext* crash_context = CrashContext::current();
  std::size_t taken = 0;
  std::size_t finished = 0;
};

Workers::Workers(int count) {
  if (count == 0) count = std::min(usable_cores(), kMostDefaultWorkers);
  for (int i = 1; i < count; ++i) helpers_.emplace_back([this] { help(); });
}

Workers::~Workers() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  work_offered_.notify_all();
  for (std::thread& helper : helpers_) helper.join();
}

void Workers::for_each(std::size_t count, const std::function<void(std::size_t)>& job) {
  if (count == 0) return;
  Batch batch{job, std::vector<std::exception_ptr>(count)};
  std::unique_lock lock(mutex_);
  open_.push_back(&batch);
  if (count > 1) work_offered_.notify_all();
  while (batch.taken < count) work_once(batch, lock);
  batch_finished_.wait(lock, [&] { return batch.finished == count; });
  for (const std::exception_ptr& error : batch.errors) {
    if (error) std::rethrow_exception(error);
  }
}

void Workers::help() {
  std::unique_lock lock(mutex_);
  while (true) {
    work_offered_.wait(lock, [&] { return stopping_ || !open_.empty(); });
    if (open_.empty()) return;
    // Callers are served in turn.
    std::rotate(open_.begin(), open_.begin() + 1, open_.end());
    work_once(*open_.front(), lock);
  }
}

void Workers::work_once(Batch& batch, std::unique_lock<std::mutex>& lock) {
  const std::size_t index = batch.taken++;
  if (batch.taken == batch.errors.size()) std::erase(open_, &batch);
  lock.unlock();
  try {
    const CrashContext shared(batch.crash_context);
    batch.job(index);
  } catch (...) {
    batch.errors[index] = std::current_exception();
  }
  lock.lock();
  if (++batch.finished == batch.errors.size()) batch_finished_.notify_all();
}

}  // namespace coelute::sequencer
