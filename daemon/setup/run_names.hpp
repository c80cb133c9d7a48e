#pragma once

#include <optional>
#include <string>

#include "processing/model/injection.hpp"

namespace coelute::setup {

/// What people put into the name of a run. It is only ever a suggestion, for a person to look over.
struct NameReading {
  Role role = Role::unknown;
  std::optional<double> level;  ///< Only a number that has a unit of concentration.
  std::string unit;
  /// The name without its level or number. Standards of one solution, diluted in steps, share it.
  std::string series;
};

/// Such as "std_caffeine_2", "Blank 1", "QC 5 ppm" or "0.5mM".
NameReading read_run_name(const std::string& name);

}  // namespace coelute::setup
