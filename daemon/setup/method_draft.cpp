#include "daemon/setup/method_draft.hpp"

#include <cmath>

#include "daemon/report/json_forms.hpp"
#include "daemon/settings/method_file.hpp"
#include "drivers/text/words.hpp"

namespace coelute {

std::string method_file_text(const MethodDraft& draft) {
  ReportJson analytes = ReportJson::array();
  for (const DraftAnalyte& analyte : draft.analytes) {
    ReportJson form{{"name", trim_blanks(analyte.name)}};
    if (analyte.retention_min) form["retention_min"] = *analyte.retention_min;
    if (!analyte.kind.empty() && analyte.kind != name_of(AnalyteKind::target)) {
      form["kind"] = analyte.kind;
    }
    if (!analyte.internal_standard.empty()) {
      form["internal_standard"] = trim_blanks(analyte.internal_standard);
    }
    analytes.push_back(std::move(form));
  }
  const ReportJson method{{"name", trim_blanks(draft.name)},
                          {"detector", draft.detector},
                          {"unit", trim_blanks(draft.unit)},
                          {"analytes", std::move(analytes)}};
  std::string text = json_text(method, 2) + "\n";
  parse_method(text, "the method");
  return text;
}

double rounded_retention(double time_min) { return std::round(time_min * 1000) / 1000; }

}  // namespace coelute
