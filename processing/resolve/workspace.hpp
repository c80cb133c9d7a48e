#pragma once

#include <cstddef>
#include <functional>
#include <optional>

#include "processing/model/for_each.hpp"

namespace coelute::resolve {

/// The caller's clock and threads, which `processing` does not have itself.
struct Workspace {
  /// True from the moment the fit must stop. Polled between iterations, from any thread.
  std::function<bool()> out_of_time = [] { return false; };
  ForEach for_each = one_at_a_time;
  /// This analyte's peaks also get their `Peak::model`. It changes no number. A resolver must have
  /// been made with the same one.
  std::optional<std::size_t> modelled_analyte;
};

}  // namespace coelute::resolve
