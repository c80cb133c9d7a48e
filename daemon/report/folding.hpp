#pragma once

#include <cstddef>

#include "processing/model/injection.hpp"
#include "processing/model/method.hpp"
#include "processing/model/result.hpp"

namespace coelute::report {

/// A method with more analytes has its routine results folded away wherever people read them.
inline constexpr std::size_t kMostAnalytesUnfolded = 20;

/// Why a result needs no line of its own.
enum class Routine { no, not_detected, as_stated };

/// A target that is `ok` is routine if it was not detected, or if the list states its amount.
inline Routine routine_of(AnalyteKind kind, Status status, Qualifier qualifier, bool is_stated) {
  if (kind != AnalyteKind::target || status != Status::ok) return Routine::no;
  if (qualifier == Qualifier::not_detected) return Routine::not_detected;
  return is_stated ? Routine::as_stated : Routine::no;
}

}  // namespace coelute::report
