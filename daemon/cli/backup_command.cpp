#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <memory>

#include "daemon/base/atomic_file.hpp"
#include "daemon/base/clock.hpp"
#include "daemon/cli/database_options.hpp"
#include "daemon/store/upkeep.hpp"

namespace coelute::cli {
namespace {

struct BackupArguments {
  config::ConfigurationSource source;
  std::filesystem::path target;
  int keep = 0;
};

/// Such as "results-20260302T181200Z.db", which sorts by time.
std::string backup_name(const std::filesystem::path& database_file) {
  std::string time = base::to_timestamp(base::now_utc());
  std::erase_if(time, [](char c) { return c == '-' || c == ':'; });
  return fmt::format("{}-{}.db", database_file.stem().string(), time);
}

/// Removes only files whose names differ from the newest's in the digits of the time.
void remove_old_backups(const std::filesystem::path& newest, std::size_t keep) {
  const auto shape_of = [](std::string name) {
    const std::size_t time_size =
        std::min(name.size(), std::string_view("20260302T181200Z.db").size());
    std::replace_if(
        name.end() - time_size, name.end(), [](char c) { return c >= '0' && c <= '9'; }, '0');
    return name;
  };
  std::vector<std::filesystem::path> older;
  for (const auto& entry : std::filesystem::directory_iterator(newest.parent_path())) {
    const bool sibling = shape_of(entry.path().filename()) == shape_of(newest.filename());
    if (sibling && entry.path().filename() != newest.filename()) older.push_back(entry.path());
  }
  std::ranges::sort(older, std::greater());
  for (std::size_t i = keep - 1; i < older.size(); ++i) std::filesystem::remove(older[i]);
}

ExitStatus back_up(const BackupArguments& args) {
  const bool into_folder = std::filesystem::is_directory(args.target);
  if (args.keep < 0 || (args.keep > 0 && !into_folder)) {
    throw UsageError("--keep takes a number above 0, and a folder as the target");
  }
  store::Database database(config::configured_database(args.source), store::Database::Access::read);
  const std::filesystem::path file =
      into_folder ? args.target / backup_name(database.file()) : args.target;
  if (std::filesystem::exists(file))
    throw std::runtime_error(file.string() + " exists, and is not overwritten");
  const std::filesystem::path partial = fmt::format("{}.{}.partial", file.string(), ::getpid());
  std::string head;
  try {
    head = store::copy_database(database, partial);
    base::rename_into_place(partial, file);
  } catch (const std::exception& error) {
    std::error_code ignored;
    std::filesystem::remove(partial, ignored);
    throw std::runtime_error(
        fmt::format("no backup was written to {}: {}", file.string(), error.what()));
  }
  if (args.keep > 0) remove_old_backups(file, args.keep);
  fmt::print("Wrote {}\nHead: {}\n", file.string(), head);
  return ExitStatus::done;
}

}  // namespace

Command backup_command() {
  auto args = std::make_shared<BackupArguments>();
  return {.name = "backup",
          .summary = "Copy the database, safely while the daemon runs",
          .options = database_options(
              args->source,
              {{"--keep", &args->keep, "Of the backups in the folder, keep only the newest", "N"},
               {"TARGET", &args->target, "A new file, or a folder for a dated one", "", true}}),
          .action = [args] { return back_up(*args); }};
}

}  // namespace coelute::cli
