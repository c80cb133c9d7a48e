#pragma once

#include <string>

#include "processing/model/run.hpp"

namespace coelute::formats {

/// A run as a plain matrix file, with every number exact. The file keeps no unit and no label.
std::string write_plain_matrix(const Run& run);

}  // namespace coelute::formats
