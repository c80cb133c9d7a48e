#include "daemon/service/front_end.hpp"

namespace coelute {

// The HTTP server belongs here.
struct FrontEnd::Impl {
  std::string url;
};

FrontEnd::FrontEnd(const Configuration& configuration, Monitor& /*monitor*/)
    : impl_(std::make_unique<Impl>(Impl{"http://" + configuration.listen + "/"})) {}

FrontEnd::~FrontEnd() = default;

std::string FrontEnd::url() const { return impl_->url; }

}  // namespace coelute
