#include "daemon/http/routes/rows.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "drivers/text/words.hpp"

namespace coelute {
namespace {

constexpr int kDeepestBody = 8;

ReportJson cell_json(const Statement& row, int column, std::string_view name) {
  switch (row.type(column)) {
    case Statement::Type::null:
      return nullptr;
    case Statement::Type::integer:
      return row.integer(column);
    case Statement::Type::real:
      return row.real(column);
    default:
      break;
  }
  const std::string_view text = row.bytes(column);
  if (name != "flags" && name != "flag_details" && name != "curve") return text;
  return text == "[]" ? ReportJson::array() : ReportJson::parse(text);
}

void refuse_unknown(std::string_view name, std::initializer_list<std::string_view> known) {
  if (std::ranges::count(known, name) > 0) return;
  throw HttpError(HttpStatus::bad_request,
                  fmt::format("{} is none of {}", excerpt(name), fmt::join(known, ", ")));
}

}  // namespace

ReportJson row_json(const Statement& row) {
  ReportJson::object_t cells;
  cells.reserve(row.columns());
  for (int column = 0; column < row.columns(); ++column) {
    const std::string_view name = row.name(column);
    cells.emplace_back(name, cell_json(row, column, name));
  }
  return cells;
}

ReportJson all_rows(Statement rows) {
  ReportJson all = ReportJson::array();
  while (rows.step()) all.push_back(row_json(rows));
  return all;
}

ReportJson first_row(Statement rows) { return rows.step() ? row_json(rows) : nullptr; }

ReportJson required_row(Statement rows, std::string_view what) {
  if (rows.step()) return row_json(rows);
  throw HttpError(HttpStatus::not_found, fmt::format("there is no such {}", what));
}

HttpResponse json_response(const ReportJson& document, HttpStatus status) {
  return {status, "application/json", json_text(document)};
}

ReportJson body_object(const HttpRequest& request, std::initializer_list<std::string_view> keys) {
  // Copying or printing deeply nested JSON would overflow the stack.
  const auto refuse_depth = [](int depth, ReportJson::parse_event_t, const ReportJson&) {
    if (depth <= kDeepestBody) return true;
    throw HttpError(HttpStatus::bad_request, "the body is nested too deeply");
  };
  ReportJson body = ReportJson::parse(request.body, refuse_depth, false);
  if (!body.is_object()) throw HttpError(HttpStatus::bad_request, "the body must be a JSON object");
  for (const auto& member : body.items()) refuse_unknown(member.key(), keys);
  return body;
}

std::string text_member(const ReportJson& object, const char* key) {
  const auto found = object.find(key);
  if (found == object.end()) return {};
  if (found->is_string()) return found->get<std::string>();
  throw HttpError(HttpStatus::bad_request, fmt::format("{} must be text", key));
}

void allow_parameters(const HttpRequest& request, std::initializer_list<std::string_view> names) {
  for (const auto& [name, value] : request.query) refuse_unknown(name, names);
}

ReportJson analytes_json(const Method& method) {
  ReportJson analytes = ReportJson::array();
  for (const Analyte& analyte : method.analytes) {
    analytes.push_back({{"name", analyte.name},
                        {"kind", name_of(analyte.kind)},
                        {"internal_standard", analyte.internal_standard}});
  }
  return analytes;
}

Assay chosen_assay(const Call& call) {
  Database& database = call.database();
  const bool asked = call.request.query.contains("method");
  Statement row = asked
                      ? database.query(
                            "SELECT instrument, method, method_id FROM sequences "
                            "WHERE instrument = ? AND method = ? ORDER BY acquired_at DESC LIMIT 1",
                            call.request.parameter("instrument"), call.request.parameter("method"))
                      : database.query(
                            "SELECT instrument, method, method_id FROM sequences "
                            "ORDER BY sequence_id DESC LIMIT 1");
  if (row.step()) return {row.text(0), row.text(1), row.integer(2)};
  if (asked) throw HttpError(HttpStatus::not_found, "this instrument has not run this method");
  return {};
}

ReportJson all_assays(Database& database) {
  return all_rows(
      database.query("SELECT DISTINCT instrument, method FROM sequences ORDER BY 1, 2"));
}

const Analyte& chosen_analyte(const HttpRequest& request, const Method& method) {
  auto found = std::ranges::find(method.analytes, request.parameter("analyte"), &Analyte::name);
  if (found == method.analytes.end()) {
    found = std::ranges::find(method.analytes, AnalyteKind::target, &Analyte::kind);
  }
  return found == method.analytes.end() ? method.analytes.front() : *found;
}

}  // namespace coelute
