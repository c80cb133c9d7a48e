// What a reviewer can do: give a verdict, correct a result, or waive a repeat.

#include "daemon/routes/rows.hpp"
#include "daemon/sequencer/correction_trial.hpp"
#include "daemon/store/calibration_json.hpp"
#include "daemon/store/owed_repeats.hpp"
#include "daemon/store/reviews.hpp"

namespace coelute::routes {
namespace {

/// A review holds up the pipeline's writes, so its size is limited.
constexpr std::size_t kMostReviewedAtOnce = 2000;

CorrectionRequest correction_request(const base::Json& body) {
  return {choice_member<CorrectionKind>(body, "kind"),
          {number_member(body, "channel"), number_member(body, "excitation_nm")},
          {number_member(body, "from_min"), number_member(body, "to_min")},
          choice_member<Baseline>(body, "baseline", Baseline::valley),
          number_member(body, "apex_min")};
}

base::Json tried_result_json(const sequencer::CorrectionTrial& trial, const Result& result) {
  base::Json flags = base::Json::array();
  for (const Flag& flag : result.flags)
    flags.push_back(store::json_of(flag, trial.method, trial.role));
  return {{"concentration", result.concentration},
          {"ci_low", result.ci_low},
          {"ci_high", result.ci_high},
          {"reported", result.reported},
          {"unit", trial.method.unit_of(trial.role)},
          {"qualifier", name_of(result.qualifier)},
          {"status", name_of(result.status)},
          {"flag_details", std::move(flags)}};
}

}  // namespace

http::HttpResponse post_reviews(const Call& call) {
  const base::Json body = body_object(call.request, {"result_ids", "verdict", "reason"});
  const std::vector<store::Id> ids = keys_member(body, "result_ids", kMostReviewedAtOnce);
  const auto verdict = choice_member<store::Verdict>(body, "verdict");
  store::Database database(call.database_file, store::Database::Access::write);
  return json_response({{"result_ids", store::review_results(database, ids, verdict,
                                                             change_by_caller(call, body))}});
}

http::HttpResponse post_correction(const Call& call) {
  const base::Json body =
      body_object(call.request, {"result_id", "kind", "channel", "excitation_nm", "from_min",
                                 "to_min", "baseline", "apex_min", "reason", "preview"});
  const base::Json preview = body.value("preview", base::Json(false));
  if (!preview.is_boolean() || !body.value("result_id", base::Json()).is_number_unsigned()) {
    throw http::HttpError(http::HttpStatus::bad_request,
                          "result_id must be a whole number, and preview true or false");
  }
  const store::Change change = change_by_caller(call, body);
  if (preview == false) store::require_reason(change);
  store::Database database(call.database_file, store::Database::Access::write);
  sequencer::Workers workers(1);
  sequencer::Pipeline pipeline({database, workers});
  const sequencer::CorrectionTrial trial = sequencer::try_correction(
      pipeline, key_of(body, "result_id"), correction_request(body), change);
  if (preview == false) store::store_correction(database, trial.record, trial.what);
  return json_response({{"stored", preview == false},
                        {"what", trial.what},
                        {"before", tried_result_json(trial, trial.before)},
                        {"after", tried_result_json(trial, trial.after)},
                        {"others_changed", trial.others_changed},
                        {"changes_curve", trial.changes_curve}});
}

http::HttpResponse post_waivers(const Call& call) {
  const base::Json body = body_object(call.request, {"injection_ids", "reason"});
  const std::vector<store::Id> ids = keys_member(body, "injection_ids", kMostReviewedAtOnce);
  store::Database database(call.database_file, store::Database::Access::write);
  store::waive_repeats(database, ids, change_by_caller(call, body));
  return json_response({{"injection_ids", ids}});
}

}  // namespace coelute::routes
