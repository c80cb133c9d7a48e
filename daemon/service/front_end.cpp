#include "daemon/service/front_end.hpp"

#include "daemon/http/router.hpp"
#include "daemon/http/server.hpp"

namespace coelute {

struct FrontEnd::Impl {
  std::unique_ptr<Router> router;  ///< Outlives the server, whose threads call it.
  HttpServer server;

  Impl(const Configuration& configuration, const Monitor& monitor) : server(configuration.listen) {
    router = std::make_unique<Router>(configuration.database, monitor, server.on_loopback());
    server.start([this](const HttpRequest& request) { return router->admit(request); });
  }
};

FrontEnd::FrontEnd(const Configuration& configuration, Monitor& monitor)
    : impl_(std::make_unique<Impl>(configuration, monitor)) {}

FrontEnd::~FrontEnd() = default;

std::string FrontEnd::url() const { return impl_->server.url(); }

}  // namespace coelute
