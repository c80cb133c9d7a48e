#include "drivers/input_error.hpp"

namespace coelute {

InputError::InputError(const std::string& file, const std::string& place, const std::string& cause)
    : std::runtime_error(file + ": " + (place.empty() ? "" : place + ": ") + cause) {}

}  // namespace coelute
