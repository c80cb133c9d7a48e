#include <limits>

#include "daemon/routes/rows.hpp"
#include "daemon/routes/run_views.hpp"
#include "daemon/setup/method_draft.hpp"
#include "daemon/setup/run_preview.hpp"
#include "daemon/store/files.hpp"
#include "daemon/store/methods.hpp"
#include "drivers/input_error.hpp"
#include "drivers/runs/read_run.hpp"

namespace coelute::routes {
namespace {

constexpr int kSequencesSearchedForStandards = 8;

/// Read as its sequence's method reads it.
Run stored_run(const Call& call) {
  store::Database& database = call.database();
  const base::Json file =
      required_row(database.query("SELECT method_id FROM files JOIN sequences USING (sequence_id) "
                                  "WHERE file_id = ? AND kind = 'run' AND refusal = ''",
                                  call.key),
                   "run");
  return runs::read_run(store::load_file(database, call.key),
                        store::stored_method(database, file["method_id"].get<store::Id>()));
}

http::HttpResponse trace_with_peaks(const Run& run) {
  base::Json trace = trace_json(run);
  trace["peaks"] = base::Json::array();
  for (const signal::FoundPeak& peak : setup::visible_peaks(run)) {
    trace["peaks"].push_back({{"apex_min", setup::rounded_retention(peak.apex_min)},
                              {"width_min", peak.width_min},
                              {"height", peak.height},
                              {"signal_to_noise", peak.signal_to_noise},
                              {"strongest_channel", peak.strongest_channel},
                              {"ions", peak.ions}});
  }
  return json_response(trace);
}

setup::DraftAnalyte draft_analyte(const base::Json& form) {
  if (!form.is_object())
    throw http::HttpError(http::HttpStatus::bad_request, "an analyte must be an object");
  const base::Json retention = form.value("retention_min", base::Json());
  const base::Json ions = form.value("ions", base::Json::array());
  if (!ions.is_array() || !std::ranges::all_of(ions, &base::Json::is_number))
    throw http::HttpError(http::HttpStatus::bad_request, "ions must be a list of numbers");
  return {.name = text_member(form, "name"),
          .retention_min =
              retention.is_number() ? std::optional(retention.get<double>()) : std::nullopt,
          .kind = text_member(form, "kind"),
          .internal_standard = text_member(form, "internal_standard"),
          .ions = ions.get<std::vector<double>>()};
}

}  // namespace

http::HttpResponse get_run_trace(const Call& call) {
  return json_response(trace_json(stored_run(call)));
}

http::HttpResponse get_run_map(const Call& call) {
  constexpr double kEndless = std::numeric_limits<double>::infinity();
  const http::HttpRequest& request = call.request;
  const Interval times{request.number("from").value_or(-kEndless),
                       request.number("to").value_or(kEndless)};
  return json_response(map_json(stored_run(call), times, request.number("apex").value_or(0)));
}

http::HttpResponse get_run_peaks(const Call& call) { return trace_with_peaks(stored_run(call)); }

http::HttpResponse post_run_for_peaks(const Call& call) {
  const std::string name = call.request.parameter("name");
  return trace_with_peaks(
      runs::read_run({name.empty() ? "the file" : name, {{"", call.request.body}}}));
}

http::HttpResponse get_recent_standards(const Call& call) {
  return json_response(
      {{"standards",
        all_rows(call.database().query(
            "SELECT file_id, file, sample, s.name AS sequence FROM sequences s "
            "JOIN injections USING (sequence_id) WHERE sequence_id IN (SELECT DISTINCT sequence_id "
            "FROM calibration_sets ORDER BY sequence_id DESC LIMIT ?) AND role = 'standard' "
            "AND listed AND state = 'measured' ORDER BY sequence_id DESC, position",
            kSequencesSearchedForStandards))}});
}

http::HttpResponse post_method_draft(const Call& call) {
  const base::Json body = body_object(call.request, {"name", "detector", "unit", "analytes"});
  setup::MethodDraft draft{text_member(body, "name"), text_member(body, "detector"),
                           text_member(body, "unit")};
  for (const base::Json& form : body.value("analytes", base::Json::array())) {
    draft.analytes.push_back(draft_analyte(form));
  }
  // A draft that is not valid yet is the usual state of the form, and no failure of the request.
  try {
    return json_response({{"text", setup::method_file_text(draft)}});
  } catch (const InputError& error) {
    return json_response({{"problem", error.what()}});
  }
}

}  // namespace coelute::routes
