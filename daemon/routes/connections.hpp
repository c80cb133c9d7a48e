#pragma once

#include <filesystem>
#include <memory>
#include <mutex>
#include <vector>

#include "daemon/store/database.hpp"

namespace coelute::routes {

/// Read-only connections to the database, shared among the threads that answer requests.
class ReadConnections {
 public:
  explicit ReadConnections(std::filesystem::path file) : file_(std::move(file)) {}

  const std::filesystem::path& file() const { return file_; }

  /// Holds a connection and one snapshot of the database. It connects on first use, so a request
  /// that needs no database is answered even when there is none.
  class Lease {
   public:
    explicit Lease(ReadConnections& pool) : pool_(pool) {}
    Lease(const Lease&) = delete;
    Lease& operator=(const Lease&) = delete;
    ~Lease();

    store::Database& database();

   private:
    ReadConnections& pool_;
    std::unique_ptr<store::Database> database_;
    std::optional<store::Snapshot> snapshot_;
  };

 private:
  std::filesystem::path file_;
  std::mutex mutex_;
  std::vector<std::unique_ptr<store::Database>> idle_;
};

}  // namespace coelute::routes
