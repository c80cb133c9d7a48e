#include <fmt/format.h>

#include <algorithm>

#include "daemon/http/routes/rows.hpp"
#include "daemon/store/reviews.hpp"

namespace coelute {
namespace {

/// The pipeline cannot write while a review does.
constexpr std::size_t kMostReviewedAtOnce = 2000;

std::vector<Id> reviewed_ids(const ReportJson& body) {
  const ReportJson ids = body.value("result_ids", ReportJson());
  if (!ids.is_array() || ids.empty() || ids.size() > kMostReviewedAtOnce ||
      !std::ranges::all_of(ids, &ReportJson::is_number_unsigned)) {
    throw HttpError(HttpStatus::bad_request,
                    fmt::format("result_ids must list 1 to {} results", kMostReviewedAtOnce));
  }
  return ids.get<std::vector<Id>>();
}

HttpStatus status_for(ReviewError::Cause cause) {
  if (cause == ReviewError::Cause::not_found) return HttpStatus::not_found;
  return cause == ReviewError::Cause::superseded ? HttpStatus::conflict : HttpStatus::unprocessable;
}

}  // namespace

HttpResponse post_reviews(const Call& call) {
  const ReportJson body = body_object(call.request, {"result_ids", "verdict", "reason"});
  std::vector<Id> ids = reviewed_ids(body);
  const auto verdict = from_name<Verdict>(text_member(body, "verdict"));
  if (!verdict) {
    throw HttpError(HttpStatus::bad_request,
                    fmt::format("verdict must be one of {}", fmt::join(Names<Verdict>::all, ", ")));
  }
  const Change change{call.caller.token.value_or(TokenRecord{}).name, text_member(body, "reason")};
  Database database(call.database_file, Database::Access::write);
  try {
    Transaction all_or_none(database);
    for (Id& id : ids) id = review_result(database, id, *verdict, change);
    all_or_none.commit();
  } catch (const ReviewError& error) {
    throw HttpError(status_for(error.cause), error.what());
  }
  return json_response({{"result_ids", ids}});
}

}  // namespace coelute
