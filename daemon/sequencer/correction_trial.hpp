#pragma once

#include <string>

#include "daemon/sequencer/pipeline.hpp"
#include "daemon/store/corrections.hpp"

namespace coelute::sequencer {

/// What a correction would give. Pass `record` and `what` to `store::store_correction` to make it.
struct CorrectionTrial {
  store::CorrectionRecord record;
  std::string what;
  Method method;
  Role role = Role::unknown;
  Result before;
  Result after;            ///< Its status allows for a rejection that still holds.
  int others_changed = 0;  ///< The sequence's other results that get another number or status.
  bool changes_curve = false;
};

/// Works the sequence out with the correction, by the pipeline's own steps, and stores no result.
/// Throws `store::ReviewError` if it cannot be made.
CorrectionTrial try_correction(Pipeline& pipeline, store::Id result_id,
                               const CorrectionRequest& request, const store::Change& change);

}  // namespace coelute::sequencer
