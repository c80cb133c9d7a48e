#include <curl/curl.h>
#include <fmt/core.h>

#include <memory>

#include "daemon/delivery/alerts.hpp"

namespace coelute::delivery {
namespace {

std::size_t discard_answer(char* /*bytes*/, std::size_t size, std::size_t count, void* /*unused*/) {
  return size * count;
}

int abort_if_asked(void* stop, curl_off_t /*unused*/, curl_off_t /*unused*/, curl_off_t /*unused*/,
                   curl_off_t /*unused*/) {
  return (*static_cast<const StopRequest*>(stop))() ? 1 : 0;
}

}  // namespace

void post_webhook(const config::AlertSettings& alert, const store::Event& event,
                  const StopRequest& stop) {
  static const CURLcode started = curl_global_init(CURL_GLOBAL_DEFAULT);
  const std::unique_ptr<CURL, decltype(&curl_easy_cleanup)> request(curl_easy_init(),
                                                                    curl_easy_cleanup);
  const std::unique_ptr<curl_slist, decltype(&curl_slist_free_all)> headers(
      curl_slist_append(nullptr, "Content-Type: application/json"), curl_slist_free_all);
  if (started != CURLE_OK || !request || !headers)
    throw std::runtime_error("libcurl did not start");
  for (const std::string& header : alert.headers) curl_slist_append(headers.get(), header.c_str());

  CURL* curl = request.get();
  curl_easy_setopt(curl, CURLOPT_URL, alert.url.c_str());
  curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers.get());
  curl_easy_setopt(curl, CURLOPT_USERAGENT, "coelute/" COELUTE_VERSION);
  curl_easy_setopt(curl, CURLOPT_POSTFIELDS, event.payload.c_str());
  curl_easy_setopt(curl, CURLOPT_TIMEOUT_MS, static_cast<long>(1000 * alert.timeout_s) + 1);
  curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
  curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, discard_answer);
  curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
  curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, abort_if_asked);
  curl_easy_setopt(curl, CURLOPT_XFERINFODATA, &stop);
  // Messages leave the address out: a chat service's webhook holds its secret there.
  if (const CURLcode code = curl_easy_perform(curl); code != CURLE_OK) {
    throw std::runtime_error(fmt::format("the webhook failed: {}", curl_easy_strerror(code)));
  }
  long status = 0;
  curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &status);
  if (status / 100 != 2) throw std::runtime_error(fmt::format("the webhook answered {}", status));
}

}  // namespace coelute::delivery
