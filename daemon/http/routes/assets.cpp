#include <fmt/core.h>

#include <algorithm>

#include "daemon/http/routes/embedded.hpp"
#include "daemon/http/routes/rows.hpp"

namespace coelute {
namespace {

std::string media_type_of(std::string_view name) {
  if (name.ends_with(".js")) return "text/javascript; charset=utf-8";
  if (name.ends_with(".css")) return "text/css; charset=utf-8";
  if (name.ends_with(".svg")) return "image/svg+xml";
  return name.ends_with(".json") ? "application/json" : "text/html; charset=utf-8";
}

HttpResponse embedded_response(const HttpRequest& request, std::string_view name) {
  const auto files = embedded_files();
  const auto file = std::ranges::find(files, name, &EmbeddedFile::name);
  if (file == files.end()) throw HttpError(HttpStatus::not_found, "there is no such file");
  const std::string tag = fmt::format("\"{}\"", file->hash);
  if (request.header("if-none-match").find(tag) != std::string::npos) {
    return {.status = HttpStatus::not_modified, .headers = {{"ETag", tag}}};
  }
  return {HttpStatus::ok, media_type_of(name), std::string(file->bytes), {{"ETag", tag}}};
}

}  // namespace

HttpResponse get_asset(const Call& call) {
  const std::string_view path = call.request.path;
  return embedded_response(call.request, path.substr(path.find('/', 1) + 1));
}

HttpResponse get_page(const Call& call) { return embedded_response(call.request, "index.html"); }

HttpResponse get_openapi(const Call& call) {
  return embedded_response(call.request, "openapi.json");
}

HttpResponse get_session(const Call& call) {
  const Caller& caller = call.caller;
  ReportJson session{{"may_read", caller.may_read()},
                     {"may_review", caller.may_review()},
                     {"name", caller.token ? ReportJson(caller.token->name) : nullptr}};
  if (caller.may_read()) {
    session["version"] = COELUTE_VERSION;
    // Whatever changes a page leaves an entry, so the dashboard asks again when this has moved.
    session["changes"] = call.database().integer("SELECT max(entry_id) FROM audit");
  }
  return json_response(session);
}

}  // namespace coelute
