#pragma once

#include <map>
#include <string>

#include "daemon/sequencer/result_model.hpp"

namespace coelute::report {

/// The files that let a chemometrician check one result, by name. docs/algorithms.md describes
/// them. The result's peak has a model.
std::map<std::string, std::string> model_files(const sequencer::ResultModel& result);

}  // namespace coelute::report
