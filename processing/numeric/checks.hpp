#pragma once

#include <new>
#include <stdexcept>
#include <string>
#include <string_view>

#include "processing/model/matrix_types.hpp"

// Checks for the places where one numerical step hands over to the next. They are on in every
// build. A step that fails throws, and `failure_of` turns that into the reason for one missing
// result. A message completes the sentence "There is no result because ...".

namespace coelute::numeric {

/// A step was given, or has produced, something that the next step cannot use.
class NumericError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Starts the reason for any other exception. That is a fault of the program, not of the data.
inline constexpr std::string_view kInternalError = "of an internal error: ";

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

/// Runs `step`, and returns why it failed, or empty text. A lack of memory says nothing about the
/// data, so it is passed on for the caller to try again.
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
