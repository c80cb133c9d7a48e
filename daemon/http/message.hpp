#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace coelute::http {

enum class HttpStatus {
  ok = 200,
  not_modified = 304,
  bad_request = 400,
  unauthorized = 401,
  forbidden = 403,
  not_found = 404,
  method_not_allowed = 405,
  conflict = 409,
  content_too_large = 413,
  unprocessable = 422,
  headers_too_large = 431,
  internal_error = 500,
  unavailable = 503,
};

/// A request that is refused. The message is for whoever sent it.
class HttpError : public std::runtime_error {
 public:
  HttpError(HttpStatus why, const std::string& message)
      : std::runtime_error(message), status(why) {}
  HttpStatus status;
};

struct HttpRequest {
  std::string method;
  std::string path;                                       ///< As sent, without the query.
  std::map<std::string, std::string, std::less<>> query;  ///< Decoded.
  /// By lower-case name. The values of a repeated header are joined by commas.
  std::map<std::string, std::string, std::less<>> headers;
  std::string body;

  /// Empty if absent.
  std::string header(std::string_view name) const;
  std::string parameter(std::string_view name) const;

  /// These throw `HttpError` for a parameter that is given and is no such number.
  std::optional<std::int64_t> whole_number(std::string_view name, std::int64_t least = 0) const;
  std::optional<double> number(std::string_view name) const;
};

/// Fills `path` and `query`. Throws `HttpError`.
void read_target(std::string_view target, HttpRequest& request);

struct HttpResponse {
  HttpStatus status = HttpStatus::ok;
  std::string content_type;
  std::string body;
  std::vector<std::pair<std::string, std::string>> headers;
};

/// `{"error": message}`.
HttpResponse error_response(HttpStatus status, std::string_view message);

/// A file for the browser to save. `file_name` may be any text.
HttpResponse download(std::string_view file_name, std::string content_type, std::string body);

}  // namespace coelute::http
