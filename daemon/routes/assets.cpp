#include <fmt/core.h>

#include <algorithm>

#include "daemon/routes/embedded.hpp"
#include "daemon/routes/rows.hpp"
#include "daemon/views/flags.hpp"

namespace coelute::routes {
namespace {

std::string media_type_of(std::string_view name) {
  if (name.ends_with(".js")) return "text/javascript; charset=utf-8";
  if (name.ends_with(".css")) return "text/css; charset=utf-8";
  if (name.ends_with(".svg")) return "image/svg+xml";
  return name.ends_with(".json") ? "application/json" : "text/html; charset=utf-8";
}

http::HttpResponse embedded_response(const http::HttpRequest& request, std::string_view name) {
  const auto files = embedded_files();
  const auto file = std::ranges::find(files, name, &EmbeddedFile::name);
  if (file == files.end())
    throw http::HttpError(http::HttpStatus::not_found, "there is no such file");
  const std::string tag = fmt::format("\"{}\"", file->hash);
  if (request.header("if-none-match").find(tag) != std::string::npos) {
    return {.status = http::HttpStatus::not_modified, .headers = {{"ETag", tag}}};
  }
  return {http::HttpStatus::ok, media_type_of(name), std::string(file->bytes), {{"ETag", tag}}};
}

}  // namespace

http::HttpResponse get_asset(const Call& call) {
  const std::string_view path = call.request.path;
  return embedded_response(call.request, path.substr(path.find('/', 1) + 1));
}

http::HttpResponse get_page(const Call& call) {
  return embedded_response(call.request, "index.html");
}

http::HttpResponse get_openapi(const Call& call) {
  return embedded_response(call.request, "openapi.json");
}

http::HttpResponse get_flag_titles(const Call&) { return json_response(views::flag_titles()); }

http::HttpResponse get_session(const Call& call) {
  const Caller& caller = call.caller;
  base::Json session{{"may_read", caller.may_read()},
                     {"may_review", caller.may_review()},
                     {"name", caller.token ? base::Json(caller.token->name) : nullptr}};
  if (caller.may_read()) {
    session["version"] = COELUTE_VERSION;
    // Every change adds an audit entry, so the dashboard reloads its data when this number grows.
    session["changes"] = call.database().integer("SELECT max(entry_id) FROM audit");
  }
  return json_response(session);
}

}  // namespace coelute::routes
