#pragma once

#include <stdexcept>
#include <string>

namespace coelute {

/// Input that cannot be used. The message reads "file: place: cause".
class InputError : public std::runtime_error {
 public:
  /// `place` is such as "line 12" or "offset 4096", and empty when the whole file is meant.
  InputError(const std::string& file, const std::string& place, const std::string& cause);
};

}  // namespace coelute
