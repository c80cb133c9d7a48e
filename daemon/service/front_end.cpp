#include "daemon/service/front_end.hpp"

#include "daemon/http/server.hpp"
#include "daemon/routes/router.hpp"

namespace coelute::service {

struct FrontEnd::Impl {
  std::unique_ptr<routes::Router> router;  ///< Outlives the server, whose threads call it.
  http::HttpServer server;

  Impl(const config::Configuration& configuration, const health::Monitor& monitor)
      : server(configuration.listen) {
    router =
        std::make_unique<routes::Router>(configuration.database, monitor, server.on_loopback());
    server.start([this](const http::HttpRequest& request) { return router->admit(request); });
  }
};

FrontEnd::FrontEnd(const config::Configuration& configuration, health::Monitor& monitor)
    : impl_(std::make_unique<Impl>(configuration, monitor)) {}

FrontEnd::~FrontEnd() = default;

std::string FrontEnd::url() const { return impl_->server.url(); }

}  // namespace coelute::service
