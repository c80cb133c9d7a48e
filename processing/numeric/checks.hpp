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

inline constexpr const char* kOutOfScale = "the signal is too large or too small to compute with";

inline void require(bool holds, const char* problem) {
  if (!holds) throw NumericError(problem);
}

inline void require_same_size(Index first, Index second) {
  require(first == second, "two steps of the fit disagree on the size of the data");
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
