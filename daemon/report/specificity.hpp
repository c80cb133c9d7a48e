#pragma once

#include <span>

#include "daemon/base/json.hpp"
#include "daemon/store/database.hpp"
#include "processing/model/method.hpp"

namespace coelute::report {

/// What the stored results of these sequences show of an analyte's specificity: what is found where
/// it is absent, how far other compounds overlap it, and how well it is recovered under them.
/// docs/reports.md lists the keys.
base::Json specificity_json(store::Database& database, std::span<const store::Id> sequence_ids,
                            const Analyte& analyte);

}  // namespace coelute::report
