#include "daemon/routes/router.hpp"

#include <fmt/core.h>

#include <array>
#include <charconv>

#include "daemon/routes/routes.hpp"
#include "daemon/store/reviews.hpp"
#include "drivers/input_error.hpp"
#include "drivers/input_limits.hpp"

namespace coelute::routes {
namespace {

enum class Pace { quick, slow };

struct Route {
  std::string_view method;
  std::string_view pattern;  ///< `#` stands for a key, and a final `*` for anything.
  http::HttpResponse (*answer)(const Call&);
  Right right = Right::read;
  Pace pace = Pace::quick;
  std::size_t body_limit = 0;
};

constexpr std::size_t kJsonBodyLimit = kMebibyte / 4;
constexpr std::size_t kLongJsonLimit = 8 * kMebibyte;
constexpr std::size_t kRunUploadLimit = 256 * kMebibyte;

// schema/openapi.json describes those that others may rely on. /ui belongs to the dashboard.
constexpr auto kRoutes = std::to_array<Route>({
    {"GET", "/healthz", get_health, Right::none},
    {"GET", "/metrics", get_metrics},
    {"GET", "/api/v1/openapi.json", get_openapi, Right::none},
    {"GET", "/api/v1/results", get_results},
    {"POST", "/api/v1/reviews", post_reviews, Right::review, Pace::slow, kJsonBodyLimit},
    {"GET", "/api/v1/sequences", get_sequences},
    {"GET", "/api/v1/sequences/#/results.csv", get_sequence_csv},
    {"GET", "/api/v1/sequences/#/report.html", get_sequence_report, Right::read, Pace::slow},
    {"GET", "/api/v1/injections/#/report.html", get_sample_report, Right::read, Pace::slow},
    {"GET", "/api/v1/validation.html", get_validation_report, Right::read, Pace::slow},
    {"POST", "/api/v1/corrections", post_correction, Right::review, Pace::slow, kJsonBodyLimit},
    {"GET", "/api/v1/repeats", get_repeats},
    {"GET", "/api/v1/sequences/#/repeats.csv", get_repeat_list},
    {"POST", "/api/v1/repeats/waivers", post_waivers, Right::review, Pace::slow, kJsonBodyLimit},

    {"GET", "/ui/flags", get_flag_titles, Right::none},
    {"GET", "/ui/session", get_session, Right::none},
    {"GET", "/ui/overview", get_overview},
    {"GET", "/ui/sequences/#", get_sequence},
    {"GET", "/ui/results/#", get_result},
    {"GET", "/ui/runs/#/trace", get_run_trace, Right::read, Pace::slow},
    {"GET", "/ui/runs/#/map", get_run_map, Right::read, Pace::slow},
    {"GET", "/ui/runs/#/spectrum", get_run_spectrum, Right::read, Pace::slow},
    {"GET", "/ui/results/#/chromatogram", get_result_chromatogram, Right::read, Pace::slow},
    {"GET", "/ui/injections/#", get_injection},
    {"GET", "/ui/injections/#/chromatogram", get_injection_chromatogram, Right::read, Pace::slow},
    {"GET", "/ui/samples", get_samples},
    {"POST", "/ui/sequences/#/results.csv", post_chosen_rows_csv, Right::read, Pace::slow,
     kLongJsonLimit},
    {"GET", "/ui/calibration", get_calibration},
    {"GET", "/ui/controls", get_controls},
    {"GET", "/ui/setup", get_setup},
    {"GET", "/ui/methods/#", get_method_file},
    {"POST", "/ui/laboratory", post_laboratory, Right::review, Pace::slow, kJsonBodyLimit},
    {"POST", "/ui/drafts", post_draft, Right::review, Pace::slow, kJsonBodyLimit},
    {"POST", "/ui/drafts/#/files", post_draft_file, Right::review, Pace::slow, kRunUploadLimit},
    {"POST", "/ui/drafts/#/list", post_draft_list, Right::review, Pace::slow, kLongJsonLimit},
    {"POST", "/ui/drafts/#/peaks", post_draft_peaks, Right::review, Pace::slow, kLongJsonLimit},
    {"POST", "/ui/drafts/#/trial", post_draft_trial, Right::review, Pace::slow, kLongJsonLimit},
    {"POST", "/ui/drafts/#/save", post_draft_save, Right::review, Pace::slow, kLongJsonLimit},

    {"GET", "/assets/*", get_asset, Right::none},
    {"GET", "/", get_page, Right::none},
    {"GET", "/sequences", get_page, Right::none},
    {"GET", "/sequences/#", get_page, Right::none},
    {"GET", "/results/#", get_page, Right::none},
    {"GET", "/results/#/correct", get_page, Right::none},
    {"GET", "/injections/#", get_page, Right::none},
    {"GET", "/samples", get_page, Right::none},
    {"GET", "/repeats", get_page, Right::none},
    {"GET", "/calibration", get_page, Right::none},
    {"GET", "/controls", get_page, Right::none},
    {"GET", "/setup", get_page, Right::none},
});

/// The key in the path, which is 0 if the pattern has none. Nothing if the path does not fit.
std::optional<store::Id> key_in_path(std::string_view pattern, std::string_view path) {
  const std::size_t mark = pattern.find_first_of("#*");
  if (mark == std::string_view::npos)
    return pattern == path ? std::optional<store::Id>(0) : std::nullopt;
  if (!path.starts_with(pattern.substr(0, mark))) return std::nullopt;
  if (pattern[mark] == '*') return 0;
  store::Id key = 0;
  const auto [stop, error] = std::from_chars(path.begin() + mark, path.end(), key);
  const bool fits =
      error == std::errc() && std::string_view(stop, path.end()) == pattern.substr(mark + 1);
  return fits ? std::optional(key) : std::nullopt;
}

http::HttpStatus status_for(store::ReviewError::Cause cause) {
  if (cause == store::ReviewError::Cause::not_found) return http::HttpStatus::not_found;
  return cause == store::ReviewError::Cause::superseded ? http::HttpStatus::conflict
                                                        : http::HttpStatus::unprocessable;
}

/// Gives the failures of the layers below their HTTP status.
template <class Work>
auto with_http_errors(const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw http::HttpError(http::HttpStatus::unprocessable, error.what());
  } catch (const std::invalid_argument& error) {
    throw http::HttpError(http::HttpStatus::unprocessable, error.what());
  } catch (const store::ReviewError& error) {
    throw http::HttpError(status_for(error.cause), error.what());
  } catch (const store::DatabaseError& error) {
    throw http::HttpError(http::HttpStatus::unavailable, error.what());
  }
}

http::Admission wrong_method(const Route& route) {
  return {.answer = [&route](const http::HttpRequest&) {
    http::HttpResponse response = http::error_response(
        http::HttpStatus::method_not_allowed, fmt::format("this address takes {}", route.method));
    response.headers.emplace_back("Allow", route.method == "GET" ? "GET, HEAD" : route.method);
    return response;
  }};
}

}  // namespace

Router::Router(const std::filesystem::path& database_file, const health::Monitor& monitor,
               bool on_loopback)
    : connections_(database_file), monitor_(monitor), on_loopback_(on_loopback) {
  ReadConnections::Lease store(connections_);
  if (!on_loopback && !store::has_valid_tokens(store.database())) {
    throw std::runtime_error(
        "an address other than loopback needs access tokens, and there are none: make one with "
        "`coelute token add NAME`, or listen on 127.0.0.1");
  }
}

http::Admission Router::admit(const http::HttpRequest& request) {
  for (const Route& route : kRoutes) {
    const std::optional<store::Id> key = key_in_path(route.pattern, request.path);
    if (!key) continue;
    if (route.method != (request.method == "HEAD" ? "GET" : request.method)) {
      http::Admission refusal = wrong_method(route);
      refusal.body_limit = kJsonBodyLimit;
      return refusal;
    }
    // Access is checked now, so that no unauthorised body is read, and again when the body has
    // arrived.
    with_http_errors([&] {
      ReadConnections::Lease store(connections_);
      return check_access(request, route.right, on_loopback_, store);
    });
    const auto answer = [this, &route, key = *key](const http::HttpRequest& whole) {
      return with_http_errors([&] {
        ReadConnections::Lease store(connections_);
        const Caller caller = check_access(whole, route.right, on_loopback_, store);
        return route.answer({whole, caller, key, store, connections_.file(), monitor_});
      });
    };
    return {route.body_limit, route.pace == Pace::slow, answer};
  }
  throw http::HttpError(http::HttpStatus::not_found, "there is nothing at this address");
}

}  // namespace coelute::routes
