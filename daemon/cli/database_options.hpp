#pragma once

#include <vector>

#include "daemon/cli/command.hpp"
#include "daemon/config/configuration.hpp"
#include "daemon/store/database.hpp"
#include "daemon/store/sequences.hpp"

namespace coelute::cli {

/// `--db` and `--config`, followed by a command's `own` options. Pass `source` to
/// `configured_database`.
std::vector<Option> database_options(config::ConfigurationSource& source,
                                     std::vector<Option> own = {});

/// `--instrument` and `--method-name`, which tell sequences of one name apart, followed by `own`.
std::vector<Option> sequence_options(store::SequenceFilter& filter, std::vector<Option> own = {});

/// The options of `serve`.
std::vector<Option> service_options(config::ConfigurationSource& source);

/// Throws `UsageError` unless the text is a whole number.
store::Id result_number(const std::string& text);

/// A change by the person at the terminal. Throws `UsageError` without a reason.
store::Change change_by_user(const std::string& reason);

}  // namespace coelute::cli
