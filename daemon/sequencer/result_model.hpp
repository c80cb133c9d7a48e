#pragma once

#include <string>
#include <vector>

#include "daemon/sequencer/workers.hpp"
#include "daemon/store/database.hpp"
#include "processing/model/method.hpp"
#include "processing/model/peak.hpp"
#include "processing/model/run.hpp"

namespace coelute::sequencer {

/// One result, resolved again from its stored runs, with the model that the database does not keep.
struct ResultModel {
  Method method;
  std::size_t analyte = 0;
  std::string file;
  std::vector<std::string> references;  ///< Each run of the calibration, as "set/file".
  Run run;
  Peak peak;
  double stored_area = kNoValue;  ///< It differs from the peak's if another release gave it.
};

/// Of the newest revision of that result. Writes nothing. Throws if there is no such result, or if
/// it has no peak.
ResultModel resolve_again(store::Database& database, Workers& workers, store::Id sequence_id,
                          const std::string& file, const std::string& analyte);

}  // namespace coelute::sequencer
