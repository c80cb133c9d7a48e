#include "tests/system/site.hpp"

#include <csignal>

namespace coelute {

void Site::configure(const std::string& inbox_keys, const std::string& keys) const {
  std::filesystem::create_directory(*this / "inbox");
  std::string inbox = inbox_keys;
  for (const auto& [key, value] :
       {std::pair("settle_s", 0.05), {"patience_s", 0}, {"poll_s", 0.2}}) {
    if (!mentions(inbox, key)) inbox += fmt::format(R"("{}": {}, )", key, value);
  }
  write("coelute.json", fmt::format(R"({{{} "database": "results.db", "listen": "127.0.0.1:0",
      "inboxes": [{{{} "path": "inbox", "method": "method.json"}}]}})",
                                    keys, inbox));
}

Finished Site::coelute(const Words& arguments) const {
  Process process(*this / "", arguments);
  const int status = process.wait();
  return {status, process.output(), process.errors()};
}

std::unique_ptr<Process> Site::serve(const Words& environment) const {
  auto daemon = std::make_unique<Process>(*this / "", Words{"serve", "--config", "coelute.json"},
                                          environment);
  REQUIRE(daemon->logs("is serving"));
  return daemon;
}

std::int64_t Site::count(const std::string& rows) const {
  return store::Database(*this / "results.db", store::Database::Access::read)
      .integer("SELECT count(*) FROM " + rows);
}

bool Site::reaches(std::int64_t wanted, const std::string& rows) const {
  store::Database database(*this / "results.db", store::Database::Access::read);
  const auto found = [&] { return database.integer("SELECT count(*) FROM " + rows); };
  const bool reached = eventually([&] { return found() == wanted; });
  if (!reached) MESSAGE(found(), " rows of ", rows);
  return reached;
}

bool Site::status_says(const std::string& text, bool says) const {
  return eventually([&] {
    const Finished status = coelute({"status", "--db", "results.db"});
    return status.status == 0 && mentions(status.output, text) == says;
  });
}

std::string Site::outcome(const std::string& database) const {
  store::Database opened(*this / database, store::Database::Access::read);
  return outcome_of(opened);
}

std::string Site::outcome_of_run(const Words& folders) const {
  for (const std::string& folder : folders) {
    const Finished run =
        coelute({"run", "--method", "method.json", "--db", "reference.db", folder});
    CHECK_MESSAGE(run.status < 2, run.errors);
  }
  return outcome("reference.db");
}

void stop_cleanly(Process& daemon) {
  daemon.signal(SIGTERM);
  CHECK_MESSAGE(daemon.wait() == 0, daemon.errors());
}

}  // namespace coelute
