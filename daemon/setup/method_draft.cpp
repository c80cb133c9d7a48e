#include "daemon/setup/method_draft.hpp"

#include <fmt/format.h>

#include <cmath>

#include "daemon/base/json.hpp"
#include "daemon/settings/method_file.hpp"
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

std::string method_file_text(const MethodDraft& draft) {
  base::Json analytes = base::Json::array();
  for (const DraftAnalyte& analyte : draft.analytes) {
    base::Json form{{"name", text::trim_blanks(analyte.name)}};
    if (analyte.retention_min) form["retention_min"] = *analyte.retention_min;
    if (!analyte.ions.empty() && draft.detector == name_of(Detector::ms)) {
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
    analytes.push_back(std::move(form));
  }
  const base::Json method{{"name", text::trim_blanks(draft.name)},
                          {"detector", draft.detector},
                          {"unit", text::trim_blanks(draft.unit)},
                          {"analytes", std::move(analytes)}};
  std::string text = base::json_text(method, 2) + "\n";
  settings::parse_method(text, "the method");
  return text;
}

double rounded_retention(double time_min) { return std::round(time_min * 1000) / 1000; }

}  // namespace coelute::setup
