#pragma once

#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "daemon/settings/section.hpp"

namespace coelute::settings {

/// One pass of a declaration over one object: either reading `given`, or filling `schema`.
struct Section::State {
  using Json = nlohmann::ordered_json;

  const Json* given = nullptr;
  Json* schema = nullptr;
  std::string path;                                ///< Such as "analytes[2].qc".
  std::vector<std::string>* violations = nullptr;  ///< Each "place: cause".
  std::vector<std::string> declared;
  std::vector<std::string> required;

  /// Runs `declare`, then reports the keys that are unknown or missing.
  void run(const Declare& declare);

  /// Declares a key. Returns its value, or null if it has none or a schema is being made.
  const Json* visit(Text key, Text help, const Json& description);

  std::string path_to(Text key) const;
  void report(Text key, const Json& value, const std::string& rule) const;
};

}  // namespace coelute::settings
