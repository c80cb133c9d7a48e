#pragma once

#include <new>
#include <stdexcept>
#include <string>
#include <string_view>

#include "processing/model/matrix_types.hpp"

// Checks for the places where one numerical step hands over to the next. They are on in every
// build. A step that fails throws, and `failure_of` turns that into the reason for one missing
// result. Users read the message, after "its peak could not be measured, because".

namespace coelute::numeric {

/// A step was given, or has produced, something that the next step cannot use.
class NumericError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Starts the reason for any other exception. That is a fault of the program, not of the data.
inline constexpr std::string_view kInternalError = "the program met an internal error: ";

inline void require(bool holds, const char* problem) {
  if (!holds) throw NumericError(problem);
}

inline void require_same_size(Index first, Index second) {
  require(first == second, "two steps of the fit disagree on the size of the data");
}

/// `count` as a size, cut to a whole number. Throws unless it is from zero to `most`.
inline Index checked_count(double count, Index most, const char* problem) {
  require(count >= 0 && count <= static_cast<double>(most), problem);
  return static_cast<Index>(count);
}

/// For a matrix that grows with the square of a window. 200 MB is far beyond any sound fit.
inline void require_affordable(Index rows, Index columns) {
  constexpr double kMostCells = 25e6;
  require(static_cast<double>(rows) * static_cast<double>(columns) <= kMostCells,
          "its window of time is too long for a peak of its width");
}

/// Runs `step`, and returns why it failed, or empty text. A lack of memory says nothing about the
/// data, so that exception is passed on.
template <class Step>
std::string failure_of(const Step& step) {
  try {
    step();
    return {};
  } catch (const NumericError& error) {
    return error.what();
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception& error) {
    return std::string(kInternalError) + error.what();
  }
}

}  // namespace coelute::numeric
