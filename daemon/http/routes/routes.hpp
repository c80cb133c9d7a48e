#pragma once

#include <filesystem>

#include "daemon/http/access.hpp"
#include "daemon/http/connections.hpp"
#include "daemon/http/message.hpp"
#include "daemon/service/monitor.hpp"

namespace coelute {

/// A request that has been let in, and what it may be answered from.
struct Call {
  const HttpRequest& request;
  const Caller& caller;
  Id key;  ///< The number in its path.
  ReadConnections::Loan& store;
  const std::filesystem::path& database_file;
  const Monitor& monitor;

  /// Every query of one call sees the same state.
  Database& database() const { return store.database(); }
};

// A new route is one function here, and one line in the table of router.cpp.

HttpResponse get_health(const Call& call);
HttpResponse get_metrics(const Call& call);
HttpResponse get_openapi(const Call& call);
HttpResponse get_results(const Call& call);
HttpResponse post_reviews(const Call& call);
HttpResponse get_sequences(const Call& call);
HttpResponse get_sequence_csv(const Call& call);
HttpResponse get_sequence_report(const Call& call);

HttpResponse get_session(const Call& call);
HttpResponse get_overview(const Call& call);
HttpResponse get_sequence(const Call& call);
HttpResponse get_result(const Call& call);
HttpResponse get_run_trace(const Call& call);
HttpResponse get_run_map(const Call& call);
HttpResponse get_run_peaks(const Call& call);
HttpResponse get_calibration(const Call& call);
HttpResponse get_controls(const Call& call);
HttpResponse get_recent_standards(const Call& call);
HttpResponse post_run_for_peaks(const Call& call);
HttpResponse post_method_draft(const Call& call);

HttpResponse get_asset(const Call& call);
HttpResponse get_page(const Call& call);

}  // namespace coelute
