#pragma once

#include <fmt/format.h>

#include <initializer_list>
#include <string_view>

#include "daemon/base/json.hpp"
#include "daemon/routes/routes.hpp"
#include "processing/model/method.hpp"

// What the routes share: rows as JSON, and the reading of requests.

namespace coelute::routes {

/// Of the table `sequences`, as every route gives them.
inline constexpr std::string_view kSequenceColumns =
    "sequence_id, name, instrument, method, acquired_at, updated_at, ended_at, problem, "
    "runs_listed, runs_pending, n_ok, n_review, n_rejected, n_pending";

/// The current row, by column name. Columns that hold JSON, such as `flags`, are not left as text.
base::Json row_json(const store::Statement& row);
base::Json all_rows(store::Statement rows);
/// Null if there is none.
base::Json first_row(store::Statement rows);
/// Throws "there is no such `what`" if there is none.
base::Json required_row(store::Statement rows, std::string_view what);

/// 0 for null.
store::Id key_of(const base::Json& row, const char* column);

http::HttpResponse json_response(const base::Json& document,
                                 http::HttpStatus status = http::HttpStatus::ok);

/// Throws unless the body is one JSON object, with none but these keys.
base::Json body_object(const http::HttpRequest& request,
                       std::initializer_list<std::string_view> keys);

/// Empty if the key is absent. Throws if it holds anything but text.
std::string text_member(const base::Json& object, const char* key);

/// No value if the key is absent or null. Throws if it holds anything but a number.
double number_member(const base::Json& object, const char* key);

/// Throws unless the key lists from one to `most` keys of rows.
std::vector<store::Id> keys_member(const base::Json& object, const char* key, std::size_t most);

/// Throws unless the key holds one of the spellings, or is absent and there is a `usual` one.
template <class Enum>
Enum choice_member(const base::Json& object, const char* key, std::optional<Enum> usual = {}) {
  const std::string word = text_member(object, key);
  if (const auto found = word.empty() ? usual : from_name<Enum>(word)) return *found;
  throw http::HttpError(http::HttpStatus::bad_request,
                        fmt::format("{} must be one of {}", key, fmt::join(kNames<Enum>, ", ")));
}

/// By the holder of the call's token, for the body's `reason`.
store::Change change_by_caller(const Call& call, const base::Json& body);

/// A misspelt filter must not pass for no filter.
void allow_parameters(const http::HttpRequest& request,
                      std::initializer_list<std::string_view> names);

base::Json troubles_json(const health::ServiceStatus& status);

/// Name, kind and internal standard of each.
base::Json analytes_json(const Method& method);
/// The same with their specifications, followed by the sums.
base::Json reported_analytes_json(const Method& method);

/// One analyte's part of a stored calibration. Null if there is none.
base::Json analyte_curve(store::Database& database, store::Id calibration_id,
                         const std::string& analyte);

/// An instrument and a method: what calibration sets and control charts are kept by.
struct Assay {
  std::string instrument;
  std::string method;
  store::Id method_id = 0;  ///< Of its newest sequence. 0 if nothing is stored yet.
};

/// The one that `instrument` and `method` ask for, or else that of the newest sequence.
Assay chosen_assay(const Call& call);
/// Throws if the instrument has not run the method.
Assay named_assay(store::Database& database, const std::string& instrument,
                  const std::string& method);
base::Json all_assays(store::Database& database);

/// The one of this name, or else the method's first target.
const Analyte& chosen_analyte(const std::string& name, const Method& method);

}  // namespace coelute::routes
