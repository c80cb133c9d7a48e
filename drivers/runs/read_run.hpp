#pragma once

#include <vector>

#include "drivers/formats/recording.hpp"
#include "drivers/runs/run_files.hpp"
#include "processing/model/method.hpp"
#include "processing/model/run.hpp"

namespace coelute::runs {

/// The run that `method` is to process: the signal of its detector, with rising axes, masses
/// binned, saturated cells unmeasured, and one unit per quantity (mAU for absorbance). Its
/// `detector` is the method's. Thread-safe, and touches no file. Throws InputError.
Run read_run(const RunFiles& files, const Method& method);

/// The same without a method. With no `detector`, takes the first signal.
Run read_run(const RunFiles& files, const ImportOptions& options = {},
             std::optional<Detector> detector = {});

/// Every injection and signal in the files, as written. Never empty. Throws InputError.
std::vector<formats::Recording> read_contents(const RunFiles& files, const ImportOptions& options);

}  // namespace coelute::runs
