#pragma once

#include <nlohmann/json.hpp>
#include <string>

namespace coelute::base {

/// Keeps keys in the order written. A number without a value is written as null.
using Json = nlohmann::ordered_json;

/// Bytes that are not UTF-8 are replaced, not refused. `indent` below zero gives one line.
inline std::string json_text(const Json& document, int indent = -1) {
  return document.dump(indent, ' ', false, Json::error_handler_t::replace);
}

}  // namespace coelute::base
