#pragma once

#include <cstddef>
#include <functional>

#include "processing/model/for_each.hpp"

namespace coelute::resolve {

/// The caller's clock and threads, which `processing` does not have itself.
struct Workspace {
  /// True from the moment the fit must stop. Polled between iterations, from any thread.
  std::function<bool()> out_of_time = [] { return false; };
  ForEach for_each = one_at_a_time;
};

}  // namespace coelute::resolve
