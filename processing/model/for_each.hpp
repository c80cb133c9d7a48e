#pragma once

#include <cstddef>
#include <functional>

namespace coelute {

/// Calls `job(0)` to `job(count - 1)`, in any order and on any threads, and returns when all have.
/// Never called from within a job. No number depends on how it schedules them.
using ForEach = std::function<void(std::size_t count, const std::function<void(std::size_t)>& job)>;

inline void one_at_a_time(std::size_t count, const std::function<void(std::size_t)>& job) {
  for (std::size_t i = 0; i < count; ++i) job(i);
}

}  // namespace coelute
