#include "daemon/routes/connections.hpp"

namespace coelute::routes {

ReadConnections::Lease::~Lease() {
  snapshot_.reset();
  if (!database_) return;
  const std::lock_guard lock(pool_.mutex_);
  pool_.idle_.push_back(std::move(database_));
}

store::Database& ReadConnections::Lease::database() {
  if (!database_) {
    const std::lock_guard lock(pool_.mutex_);
    if (!pool_.idle_.empty()) {
      database_ = std::move(pool_.idle_.back());
      pool_.idle_.pop_back();
    }
  }
  if (!database_)
    database_ = std::make_unique<store::Database>(pool_.file_, store::Database::Access::read);
  if (!snapshot_) snapshot_.emplace(*database_);
  return *database_;
}

}  // namespace coelute::routes
