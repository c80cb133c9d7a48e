#pragma once

#include <filesystem>

#include "daemon/health/monitor.hpp"
#include "daemon/http/message.hpp"
#include "daemon/routes/access.hpp"
#include "daemon/routes/connections.hpp"

namespace coelute::routes {

/// A request that has been let in, and what it may be answered from.
struct Call {
  const http::HttpRequest& request;
  const Caller& caller;
  store::Id key;  ///< The number in its path.
  ReadConnections::Lease& store;
  const std::filesystem::path& database_file;
  const health::Monitor& monitor;

  /// Every query of one call sees the same state.
  store::Database& database() const { return store.database(); }
};

// A new route is one function here, and one line in the table of router.cpp.

http::HttpResponse get_health(const Call& call);
http::HttpResponse get_metrics(const Call& call);
http::HttpResponse get_openapi(const Call& call);
http::HttpResponse get_results(const Call& call);
http::HttpResponse post_reviews(const Call& call);
http::HttpResponse get_sequences(const Call& call);
http::HttpResponse get_sequence_csv(const Call& call);
http::HttpResponse get_sequence_report(const Call& call);
http::HttpResponse get_sample_report(const Call& call);
http::HttpResponse get_validation_report(const Call& call);
http::HttpResponse post_correction(const Call& call);
http::HttpResponse get_repeats(const Call& call);
http::HttpResponse get_repeat_list(const Call& call);
http::HttpResponse post_waivers(const Call& call);

http::HttpResponse get_session(const Call& call);
http::HttpResponse get_overview(const Call& call);
http::HttpResponse get_sequence(const Call& call);
http::HttpResponse get_result(const Call& call);
http::HttpResponse get_run_trace(const Call& call);
http::HttpResponse get_run_map(const Call& call);
http::HttpResponse get_run_spectrum(const Call& call);
http::HttpResponse get_injection(const Call& call);
http::HttpResponse get_injection_chromatogram(const Call& call);
http::HttpResponse get_result_chromatogram(const Call& call);
http::HttpResponse get_samples(const Call& call);
http::HttpResponse get_flag_titles(const Call& call);
http::HttpResponse post_chosen_rows_csv(const Call& call);
http::HttpResponse get_calibration(const Call& call);
http::HttpResponse get_controls(const Call& call);

http::HttpResponse get_setup(const Call& call);
http::HttpResponse get_method_file(const Call& call);
http::HttpResponse post_laboratory(const Call& call);
http::HttpResponse post_draft(const Call& call);
http::HttpResponse post_draft_file(const Call& call);
http::HttpResponse post_draft_list(const Call& call);
http::HttpResponse post_draft_peaks(const Call& call);
http::HttpResponse post_draft_trial(const Call& call);
http::HttpResponse post_draft_save(const Call& call);

http::HttpResponse get_asset(const Call& call);
http::HttpResponse get_page(const Call& call);

}  // namespace coelute::routes
