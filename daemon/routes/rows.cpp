#include "daemon/routes/rows.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "daemon/store/results.hpp"
#include "drivers/text/words.hpp"

namespace coelute::routes {
namespace {

constexpr int kDeepestBody = 8;

base::Json cell_json(const store::Statement& row, int column, std::string_view name) {
  switch (row.type(column)) {
    case store::Statement::Type::null:
      return nullptr;
    case store::Statement::Type::integer:
      return row.integer(column);
    case store::Statement::Type::real:
      return row.real(column);
    default:
      break;
  }
  const std::string_view text = row.bytes(column);
  if (name != "flags" && name != "flag_details" && name != "curve" && name != "extra") return text;
  return text == "[]" ? base::Json::array() : base::Json::parse(text);
}

void refuse_unknown(std::string_view name, std::initializer_list<std::string_view> known) {
  if (std::ranges::count(known, name) > 0) return;
  throw http::HttpError(
      http::HttpStatus::bad_request,
      fmt::format("{} is none of {}", text::excerpt(name), fmt::join(known, ", ")));
}

}  // namespace

base::Json row_json(const store::Statement& row) {
  base::Json::object_t cells;
  cells.reserve(row.columns());
  for (int column = 0; column < row.columns(); ++column) {
    const std::string_view name = row.name(column);
    cells.emplace_back(name, cell_json(row, column, name));
  }
  return cells;
}

base::Json all_rows(store::Statement rows) {
  base::Json all = base::Json::array();
  while (rows.step()) all.push_back(row_json(rows));
  return all;
}

base::Json first_row(store::Statement rows) { return rows.step() ? row_json(rows) : nullptr; }

base::Json required_row(store::Statement rows, std::string_view what) {
  if (rows.step()) return row_json(rows);
  throw http::HttpError(http::HttpStatus::not_found, fmt::format("there is no such {}", what));
}

store::Id key_of(const base::Json& row, const char* column) {
  return row[column].is_null() ? 0 : row[column].get<store::Id>();
}

http::HttpResponse json_response(const base::Json& document, http::HttpStatus status) {
  return {status, "application/json", base::json_text(document)};
}

base::Json body_object(const http::HttpRequest& request,
                       std::initializer_list<std::string_view> keys) {
  // Copying or printing deeply nested JSON would overflow the stack.
  const auto refuse_depth = [](int depth, base::Json::parse_event_t, const base::Json&) {
    if (depth <= kDeepestBody) return true;
    throw http::HttpError(http::HttpStatus::bad_request, "the body is nested too deeply");
  };
  base::Json body = base::Json::parse(request.body, refuse_depth, false);
  if (!body.is_object())
    throw http::HttpError(http::HttpStatus::bad_request, "the body must be a JSON object");
  for (const auto& member : body.items()) refuse_unknown(member.key(), keys);
  return body;
}

std::string text_member(const base::Json& object, const char* key) {
  const auto found = object.find(key);
  if (found == object.end()) return {};
  if (found->is_string()) return found->get<std::string>();
  throw http::HttpError(http::HttpStatus::bad_request, fmt::format("{} must be text", key));
}

double number_member(const base::Json& object, const char* key) {
  const base::Json found = object.value(key, base::Json());
  if (found.is_null()) return kNoValue;
  if (found.is_number()) return found.get<double>();
  throw http::HttpError(http::HttpStatus::bad_request, fmt::format("{} must be a number", key));
}

std::vector<store::Id> keys_member(const base::Json& object, const char* key, std::size_t most) {
  const base::Json ids = object.value(key, base::Json());
  if (!ids.is_array() || ids.empty() || ids.size() > most ||
      !std::ranges::all_of(ids, &base::Json::is_number_unsigned)) {
    throw http::HttpError(http::HttpStatus::bad_request,
                          fmt::format("{} must list 1 to {} whole numbers", key, most));
  }
  return ids.get<std::vector<store::Id>>();
}

store::Change change_by_caller(const Call& call, const base::Json& body) {
  return {call.caller.token.value_or(store::TokenRecord{}).name, text_member(body, "reason")};
}

void allow_parameters(const http::HttpRequest& request,
                      std::initializer_list<std::string_view> names) {
  for (const auto& [name, value] : request.query) refuse_unknown(name, names);
}

base::Json analytes_json(const Method& method) {
  base::Json analytes = base::Json::array();
  for (const Analyte& analyte : method.analytes) {
    analytes.push_back({{"name", analyte.name},
                        {"kind", name_of(analyte.kind)},
                        {"retention_min", analyte.retention_min.value_or(kNoValue)},
                        {"ions", analyte.ions},
                        {"internal_standard", analyte.internal_standard}});
  }
  return analytes;
}

base::Json reported_analytes_json(const Method& method) {
  base::Json all = analytes_json(method);
  const auto limits = [](const Specification& specification) {
    return base::Json{{"min", specification.min.value_or(kNoValue)},
                      {"max", specification.max.value_or(kNoValue)}};
  };
  for (std::size_t a = 0; a < method.analytes.size(); ++a)
    all[a]["specification"] = limits(method.analytes[a].specification);
  for (const Sum& sum : method.sums) {
    all.push_back({{"name", sum.name},
                   {"kind", store::kSumKind},
                   {"internal_standard", ""},
                   {"of", sum.of},
                   {"specification", limits(sum.specification)}});
  }
  return all;
}

Assay named_assay(store::Database& database, const std::string& instrument,
                  const std::string& method) {
  const store::Id method_id = database.integer(
      "SELECT method_id FROM sequences WHERE instrument = ? AND method = ? "
      "ORDER BY acquired_at DESC, sequence_id DESC LIMIT 1",
      instrument, method);
  if (method_id != 0) return {instrument, method, method_id};
  throw http::HttpError(http::HttpStatus::not_found, "this instrument has not run this method");
}

Assay chosen_assay(const Call& call) {
  store::Database& database = call.database();
  const http::HttpRequest& request = call.request;
  if (request.query.contains("method"))
    return named_assay(database, request.parameter("instrument"), request.parameter("method"));
  store::Statement row = database.query(
      "SELECT instrument, method, method_id FROM sequences "
      "ORDER BY archived, sequence_id DESC LIMIT 1");
  return row.step() ? Assay{row.text(0), row.text(1), row.integer(2)} : Assay{};
}

base::Json all_assays(store::Database& database) {
  return all_rows(
      database.query("SELECT DISTINCT instrument, method FROM sequences ORDER BY 1, 2"));
}

const Analyte& chosen_analyte(const std::string& name, const Method& method) {
  auto found = std::ranges::find(method.analytes, name, &Analyte::name);
  if (found == method.analytes.end()) {
    found = std::ranges::find(method.analytes, AnalyteKind::target, &Analyte::kind);
  }
  return found == method.analytes.end() ? method.analytes.front() : *found;
}

}  // namespace coelute::routes
