#pragma once

#include <initializer_list>
#include <string_view>

#include "daemon/http/routes/routes.hpp"
#include "daemon/report/json_forms.hpp"
#include "processing/model/method.hpp"

// What the routes share: rows as JSON, and the reading of requests.

namespace coelute {

/// Of the table `sequences`, as every route gives them.
inline constexpr std::string_view kSequenceColumns =
    "sequence_id, name, instrument, method, acquired_at, updated_at, ended_at, problem, "
    "runs_listed, runs_pending, n_ok, n_review, n_rejected, n_pending";

/// The item of the review queue that a result `r` belongs to. The samples that a failed check puts
/// in doubt go with that check, and a ratio that is out of range because its internal standard is
/// low goes with that internal standard.
inline constexpr std::string_view kQueueItem =
    "CASE WHEN r.cause = 'bracket_failed' THEN 'check_failed' WHEN r.cause = 'above_range' AND "
    "r.flags LIKE '%\"internal_standard\"%' THEN 'internal_standard' ELSE r.cause END";

/// The current row, by column name. Columns that hold JSON, such as `flags`, are not left as text.
ReportJson row_json(const Statement& row);
ReportJson all_rows(Statement rows);
/// Null if there is none.
ReportJson first_row(Statement rows);
/// Throws "there is no such `what`" if there is none.
ReportJson required_row(Statement rows, std::string_view what);

HttpResponse json_response(const ReportJson& document, HttpStatus status = HttpStatus::ok);

/// Throws unless the body is one JSON object, with none but these keys.
ReportJson body_object(const HttpRequest& request, std::initializer_list<std::string_view> keys);

/// Empty if the key is absent. Throws if it holds anything but text.
std::string text_member(const ReportJson& object, const char* key);

/// A misspelt filter must not pass for no filter.
void allow_parameters(const HttpRequest& request, std::initializer_list<std::string_view> names);

ReportJson troubles_json(const ServiceStatus& status);

/// Name, kind and internal standard of each.
ReportJson analytes_json(const Method& method);

/// One analyte's part of a stored calibration. Null if there is none.
ReportJson analyte_curve(Database& database, Id calibration_id, const std::string& analyte);

/// An instrument and a method: what calibration sets and control charts are kept by.
struct Assay {
  std::string instrument;
  std::string method;
  Id method_id = 0;  ///< Of its newest sequence. 0 if nothing is stored yet.
};

/// The one that `instrument` and `method` ask for, or else that of the newest sequence.
Assay chosen_assay(const Call& call);
ReportJson all_assays(Database& database);

/// The one that `analyte` asks for, or else the method's first target.
const Analyte& chosen_analyte(const HttpRequest& request, const Method& method);

}  // namespace coelute
