#pragma once

#include <filesystem>
#include <memory>
#include <mutex>
#include <vector>

#include "daemon/store/database.hpp"

namespace coelute {

/// Read-only connections to the database, shared among the threads that answer requests.
class ReadConnections {
 public:
  explicit ReadConnections(std::filesystem::path file) : file_(std::move(file)) {}

  const std::filesystem::path& file() const { return file_; }

  /// One state of the database, for as long as it lives. It connects on first use, so that what
  /// needs no database is answered even without one.
  class Loan {
   public:
    explicit Loan(ReadConnections& pool) : pool_(pool) {}
    Loan(const Loan&) = delete;
    Loan& operator=(const Loan&) = delete;
    ~Loan();

    Database& database();

   private:
    ReadConnections& pool_;
    std::unique_ptr<Database> database_;
    std::optional<Snapshot> snapshot_;
  };

 private:
  std::filesystem::path file_;
  std::mutex mutex_;
  std::vector<std::unique_ptr<Database>> idle_;
};

}  // namespace coelute
