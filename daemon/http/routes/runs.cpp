#include <limits>

#include "daemon/http/routes/rows.hpp"
#include "daemon/http/routes/run_views.hpp"
#include "daemon/setup/first_look.hpp"
#include "daemon/setup/method_draft.hpp"
#include "daemon/store/files.hpp"
#include "daemon/store/methods.hpp"
#include "drivers/input_error.hpp"
#include "drivers/runs/read_run.hpp"

namespace coelute {
namespace {

constexpr int kSequencesSearchedForStandards = 8;

/// Read as its sequence's method reads it.
Run stored_run(const Call& call) {
  Database& database = call.database();
  const ReportJson file =
      required_row(database.query("SELECT method_id FROM files JOIN sequences USING (sequence_id) "
                                  "WHERE file_id = ? AND kind = 'run' AND refusal = ''",
                                  call.key),
                   "run");
  return read_run(load_file(database, call.key),
                  stored_method(database, file["method_id"].get<Id>()));
}

HttpResponse trace_with_peaks(const Run& run) {
  ReportJson trace = trace_json(run);
  trace["peaks"] = ReportJson::array();
  for (const FoundPeak& peak : visible_peaks(run)) {
    trace["peaks"].push_back({{"apex_min", rounded_retention(peak.apex_min)},
                              {"width_min", peak.width_min},
                              {"height", peak.height},
                              {"signal_to_noise", peak.signal_to_noise},
                              {"strongest_channel", peak.strongest_channel}});
  }
  return json_response(trace);
}

DraftAnalyte draft_analyte(const ReportJson& form) {
  if (!form.is_object()) throw HttpError(HttpStatus::bad_request, "an analyte must be an object");
  const ReportJson retention = form.value("retention_min", ReportJson());
  return {.name = text_member(form, "name"),
          .retention_min =
              retention.is_number() ? std::optional(retention.get<double>()) : std::nullopt,
          .kind = text_member(form, "kind"),
          .internal_standard = text_member(form, "internal_standard")};
}

}  // namespace

HttpResponse get_run_trace(const Call& call) { return json_response(trace_json(stored_run(call))); }

HttpResponse get_run_map(const Call& call) {
  constexpr double kEndless = std::numeric_limits<double>::infinity();
  const HttpRequest& request = call.request;
  const Interval times{request.number("from").value_or(-kEndless),
                       request.number("to").value_or(kEndless)};
  return json_response(map_json(stored_run(call), times, request.number("apex").value_or(0)));
}

HttpResponse get_run_peaks(const Call& call) { return trace_with_peaks(stored_run(call)); }

HttpResponse post_run_for_peaks(const Call& call) {
  const std::string name = call.request.parameter("name");
  return trace_with_peaks(read_run({name.empty() ? "the file" : name, {{"", call.request.body}}}));
}

HttpResponse get_recent_standards(const Call& call) {
  return json_response(
      {{"standards",
        all_rows(call.database().query(
            "SELECT file_id, file, sample, s.name AS sequence FROM sequences s "
            "JOIN injections USING (sequence_id) WHERE sequence_id IN (SELECT DISTINCT sequence_id "
            "FROM calibration_sets ORDER BY sequence_id DESC LIMIT ?) AND role = 'standard' "
            "AND listed AND state = 'measured' ORDER BY sequence_id DESC, position",
            kSequencesSearchedForStandards))}});
}

HttpResponse post_method_draft(const Call& call) {
  const ReportJson body = body_object(call.request, {"name", "detector", "unit", "analytes"});
  MethodDraft draft{text_member(body, "name"), text_member(body, "detector"),
                    text_member(body, "unit")};
  for (const ReportJson& form : body.value("analytes", ReportJson::array())) {
    draft.analytes.push_back(draft_analyte(form));
  }
  // A draft that is not valid yet is the usual state of the form, and no failure of the request.
  try {
    return json_response({{"text", method_file_text(draft)}});
  } catch (const InputError& error) {
    return json_response({{"problem", error.what()}});
  }
}

}  // namespace coelute
