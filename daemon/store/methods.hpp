#pragma once

#include <filesystem>
#include <string>

#include "daemon/store/audit.hpp"
#include "daemon/store/database.hpp"
#include "processing/model/method.hpp"

namespace coelute::store {

/// A method together with the bytes that it was read from, which are what gets stored.
struct MethodSource {
  Method method;
  std::string content;
};

/// Throws `InputError`.
MethodSource read_method_source(const std::filesystem::path& file);

/// Returns the version that has these bytes, adding it if it is new.
Id store_method(Database& database, const MethodSource& source, const Change& change);

/// Throws if there is no such version.
Method stored_method(Database& database, Id method_id);
MethodSource stored_method_source(Database& database, Id method_id);

}  // namespace coelute::store
