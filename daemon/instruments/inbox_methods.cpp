#include "daemon/instruments/inbox_methods.hpp"

#include <utility>

namespace coelute::instruments {

bool InboxMethods::update(store::Database& database, const std::string& instrument) {
  std::vector<store::AppliedMethod> now = store::applied_methods(database, instrument);
  if (now.empty() || (!applied_.empty() && now.front().id == applied_.front().id)) return false;
  std::map<store::Id, store::MethodSource> sources;
  for (const store::AppliedMethod& one : now)
    sources.emplace(one.method_id, store::stored_method_source(database, one.method_id));
  applied_ = std::move(now);
  sources_ = std::move(sources);
  return true;
}

const store::MethodSource* InboxMethods::method_for(const config::InboxSettings& inbox,
                                                    const std::string& folder) const {
  const store::MethodSource* configured = inbox.method_for(folder);
  const auto applied = store::applied_for(applied_, configured, folder);
  return applied ? &sources_.at(applied->method_id) : configured;
}

}  // namespace coelute::instruments
