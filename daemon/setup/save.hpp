#pragma once

#include <optional>
#include <string>
#include <vector>

#include "daemon/setup/draft.hpp"
#include "daemon/store/applied_methods.hpp"

namespace coelute::setup {

struct SaveRequest {
  store::MethodSource method;
  std::optional<std::vector<Injection>> rows;  ///< In place of the folder's own list.
  std::string instrument;
  store::Change change;
  /// To use it for the instrument's new folders too. Its `method_id` is filled in here.
  std::optional<store::AppliedMethod> in_inbox;
};

/// Stores the method, and has the draft's sequence processed under it. Returns that sequence, or 0
/// for a folder whose runs are still arriving, which is left to the inbox.
store::Id save_draft(store::Database& database, const Draft& draft, const SaveRequest& request);

/// `rows`, unless the folder has a list that says the same under this method.
std::optional<std::vector<Injection>> unless_listed(const std::filesystem::path& folder,
                                                    const Method& method,
                                                    std::vector<Injection> rows);

}  // namespace coelute::setup
