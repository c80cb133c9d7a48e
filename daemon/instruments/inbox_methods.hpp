#pragma once

#include <map>
#include <string>
#include <vector>

#include "daemon/config/configuration.hpp"
#include "daemon/store/applied_methods.hpp"

namespace coelute::instruments {

/// Chooses a folder's method among the configured files and those applied in the dashboard.
class InboxMethods {
 public:
  /// Returns whether a method has been applied since the last call.
  bool update(store::Database& database, const std::string& instrument);

  /// Null if there is none. It lasts until the next `update`.
  const store::MethodSource* method_for(const config::InboxSettings& inbox,
                                        const std::string& folder) const;

 private:
  std::vector<store::AppliedMethod> applied_;
  std::map<store::Id, store::MethodSource> sources_;
};

}  // namespace coelute::instruments
