#include "daemon/setup/method_draft.hpp"

#include <fmt/format.h>

#include <cmath>

#include "daemon/base/json.hpp"
#include "daemon/settings/method_file.hpp"
#include "drivers/text/encoding.hpp"
#include "drivers/text/words.hpp"
#include "processing/model/transition.hpp"

namespace coelute::setup {

std::vector<std::string> ion_names(const std::vector<double>& ions) {
  std::vector<std::string> names;
  for (const double ion : ions) {
    const double precursor = std::floor(ion);
    names.push_back(are_transitions(ions)
                        ? fmt::format("{:.0f}>{:.0f}", precursor, (ion - precursor) * kProductScale)
                        : fmt::format("{}", ion));
  }
  return names;
}

base::Json analyte_form(const DraftAnalyte& analyte, const std::string& detector) {
  base::Json form{{"name", text::trim_blanks(analyte.name)}};
  if (analyte.retention_min) form["retention_min"] = *analyte.retention_min;
  if (!analyte.ions.empty() && detector == name_of(Detector::ms)) {
    if (are_transitions(analyte.ions)) {
      form["transitions"] = ion_names(analyte.ions);
    } else {
      form["ions"] = analyte.ions;
    }
  }
  if (!analyte.kind.empty() && analyte.kind != name_of(AnalyteKind::target)) {
    form["kind"] = analyte.kind;
  }
  if (!analyte.internal_standard.empty()) {
    form["internal_standard"] = text::trim_blanks(analyte.internal_standard);
  }
  return form;
}

base::Json method_form(const MethodDraft& draft) {
  base::Json method{{"name", text::trim_blanks(draft.name)}, {"detector", draft.detector}};
  if (!draft.unit.empty()) method["unit"] = text::trim_blanks(draft.unit);
  method["analytes"] = base::Json::array();
  for (const DraftAnalyte& analyte : draft.analytes)
    method["analytes"].push_back(analyte_form(analyte, draft.detector));
  return method;
}

store::MethodSource checked_method(const base::Json& form) {
  std::string text = base::json_text(form, 2) + "\n";
  return {settings::parse_method(text, "the method"), std::move(text)};
}

base::Json editable_method(const std::string& content) {
  const text::DecodedText decoded(content, "the method");
  return base::Json::parse(decoded.view(), nullptr, true, /*ignore_comments=*/true);
}

double rounded_retention(double time_min) { return std::round(time_min * 1000) / 1000; }

}  // namespace coelute::setup
