#pragma once

#include <optional>
#include <string>
#include <vector>

#include "daemon/base/json.hpp"
#include "daemon/store/methods.hpp"

namespace coelute::setup {

struct DraftAnalyte {
  std::string name;
  std::optional<double> retention_min;
  std::string kind;  ///< As spelled in a method file. Empty for a target.
  std::string internal_standard;
  std::vector<double> ions;  ///< Channels: m/z, or those of transitions. Used only for `ms`.
};

/// What a chemist says of a new method, not yet checked.
struct MethodDraft {
  std::string name;
  std::string detector;
  std::string unit;
  std::vector<DraftAnalyte> analytes;
};

/// As a method file has them.
base::Json analyte_form(const DraftAnalyte& analyte, const std::string& detector);
base::Json method_form(const MethodDraft& draft);

/// A method file, which has been read back to make sure that it is valid. Throws `InputError`.
store::MethodSource checked_method(const base::Json& form);

/// A valid method file's keys, without its comments.
base::Json editable_method(const std::string& content);

/// An ion as a method file spells it: its m/z, or a transition such as "609>195".
std::vector<std::string> ion_names(const std::vector<double>& ions);

/// To a thousandth of a minute, which is closer than a method needs it.
double rounded_retention(double time_min);

}  // namespace coelute::setup
