// CSV files and reports.

#include "daemon/report/report.hpp"
#include "daemon/report/results_csv.hpp"
#include "daemon/routes/rows.hpp"

namespace coelute::routes {
namespace {

constexpr const char* kCsvType = "text/csv; charset=utf-8";
constexpr const char* kHtmlType = "text/html; charset=utf-8";
constexpr std::size_t kMostRowsChosen = 400'000;

std::string name_of_sequence(const Call& call) {
  return text_member(required_row(call.database().query(
                                      "SELECT name FROM sequences WHERE sequence_id = ?", call.key),
                                  "sequence"),
                     "name");
}

store::CsvLayout every_column() {
  store::CsvLayout layout;
  layout.columns.assign(store::kLimsColumns.begin(), store::kLimsColumns.end());
  return layout;
}

/// A browser may name a zone that this computer does not know. Each time then says which it is in.
report::PageOptions report_options(const http::HttpRequest& request) {
  return {.zone = text::TimeZone::named(request.parameter("time_zone")).value_or(text::TimeZone())};
}

}  // namespace

http::HttpResponse get_sequence_csv(const Call& call) {
  const std::string name = name_of_sequence(call);
  const bool all = call.request.query.contains("columns");
  if (all && call.request.parameter("columns") != "all")
    throw http::HttpError(http::HttpStatus::bad_request, "columns must be all, or be left out");
  return http::download(
      name + ".csv", kCsvType,
      report::results_csv(call.database(), call.key, all ? every_column() : store::CsvLayout{}));
}

http::HttpResponse post_chosen_rows_csv(const Call& call) {
  const std::string name = name_of_sequence(call);
  const std::vector<store::Id> ids =
      keys_member(body_object(call.request, {"result_ids"}), "result_ids", kMostRowsChosen);
  return http::download(name + ".csv", kCsvType,
                        report::chosen_results_csv(call.database(), ids, every_column()));
}

http::HttpResponse get_sequence_report(const Call& call) {
  const std::string name = name_of_sequence(call);
  return http::download(
      name + ".html", kHtmlType,
      report::sequence_report(call.database(), call.key, report_options(call.request)));
}

http::HttpResponse get_sample_report(const Call& call) {
  const base::Json injection = required_row(
      call.database().query("SELECT iif(sample = '', file, sample) AS name FROM injections "
                            "WHERE injection_id = ? AND listed",
                            call.key),
      "injection");
  return http::download(
      text_member(injection, "name") + ".html", kHtmlType,
      report::sample_report(call.database(), call.key, report_options(call.request)));
}

http::HttpResponse get_validation_report(const Call& call) {
  allow_parameters(call.request, {"instrument", "method", "time_zone"});
  const report::ValidationRequest request{call.request.parameter("method"),
                                          call.request.parameter("instrument")};
  return http::download(
      "validation.html", kHtmlType,
      report::validation_report(call.database(), request, report_options(call.request)));
}

}  // namespace coelute::routes
