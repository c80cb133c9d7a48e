#pragma once

#include "daemon/base/json.hpp"
#include "processing/model/method.hpp"

namespace coelute::report {

/// Adds `criteria` and `verdict` to an analyte's part of the validation report. A verdict is
/// `pass`, `fail` or `not_tested`, and the analyte's own is the worst of them.
void judge_validation(const Analyte& analyte, const std::string& unit, base::Json& form);

}  // namespace coelute::report
