#include "daemon/http/message.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cmath>

#include "daemon/base/json.hpp"
#include "drivers/text/words.hpp"

namespace coelute::http {
namespace {

std::string percent_decoded(std::string_view text) {
  std::string decoded;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] != '%') {
      decoded += text[i] == '+' ? ' ' : text[i];
      continue;
    }
    const std::string_view digits = text.substr(i + 1, 2);
    unsigned char byte = 0;
    const char* stop = std::from_chars(digits.begin(), digits.end(), byte, 16).ptr;
    if (stop - digits.begin() != 2) {
      throw HttpError(HttpStatus::bad_request, "in a query, % must be followed by two hex digits");
    }
    decoded += static_cast<char>(byte);
    i += 2;
  }
  return decoded;
}

template <class Number>
std::optional<Number> parse_entirely(std::string_view text) {
  Number value{};
  const auto [stop, error] = std::from_chars(text.begin(), text.end(), value);
  return error == std::errc() && stop == text.end() ? std::optional(value) : std::nullopt;
}

}  // namespace

std::string HttpRequest::header(std::string_view name) const {
  const auto found = headers.find(name);
  return found == headers.end() ? std::string() : found->second;
}

std::string HttpRequest::parameter(std::string_view name) const {
  const auto found = query.find(name);
  return found == query.end() ? std::string() : found->second;
}

std::optional<std::int64_t> HttpRequest::whole_number(std::string_view name,
                                                      std::int64_t least) const {
  if (!query.contains(name)) return std::nullopt;
  const std::string text = parameter(name);
  const auto value = parse_entirely<std::int64_t>(text);
  if (value && *value >= least) return value;
  throw HttpError(HttpStatus::bad_request, fmt::format("{}={}: must be a whole number from {}",
                                                       name, text::excerpt(text), least));
}

std::optional<double> HttpRequest::number(std::string_view name) const {
  if (!query.contains(name)) return std::nullopt;
  const std::string text = parameter(name);
  const auto value = parse_entirely<double>(text);
  if (value && std::isfinite(*value)) return value;
  throw HttpError(HttpStatus::bad_request,
                  fmt::format("{}={}: must be a number", name, text::excerpt(text)));
}

void read_target(std::string_view target, HttpRequest& request) {
  const std::size_t mark = std::min(target.find('?'), target.size());
  request.path = target.substr(0, mark);
  for (std::size_t start = mark + 1; start < target.size();) {
    const std::string_view pair = target.substr(start, target.find('&', start) - start);
    start += pair.size() + 1;
    if (pair.empty()) continue;
    const std::size_t equals = std::min(pair.find('='), pair.size());
    const std::string name = percent_decoded(pair.substr(0, equals));
    const std::string value = percent_decoded(pair.substr(std::min(equals + 1, pair.size())));
    if (!request.query.emplace(name, value).second) {
      throw HttpError(HttpStatus::bad_request, text::excerpt(name) + " is given twice");
    }
  }
}

HttpResponse error_response(HttpStatus status, std::string_view message) {
  HttpResponse response{status, "application/json", base::json_text({{"error", message}})};
  if (status == HttpStatus::unauthorized) {
    response.headers.emplace_back("WWW-Authenticate", "Bearer");
  }
  if (status == HttpStatus::unavailable) response.headers.emplace_back("Retry-After", "2");
  return response;
}

HttpResponse download(std::string_view file_name, std::string content_type, std::string body) {
  std::string plain;
  std::string encoded;  // RFC 8187.
  for (const char c : file_name) {
    const bool safe = text::is_letter(c) || text::is_digit(c) || c == '.' || c == '-' || c == '_';
    plain += safe ? c : '_';
    encoded += safe ? std::string(1, c) : fmt::format("%{:02X}", static_cast<unsigned char>(c));
  }
  return {HttpStatus::ok,
          std::move(content_type),
          std::move(body),
          {{"Content-Disposition",
            fmt::format("attachment; filename=\"{}\"; filename*=UTF-8''{}", plain, encoded)}}};
}

}  // namespace coelute::http
