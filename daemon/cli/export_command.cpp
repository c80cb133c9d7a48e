#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <set>

#include "daemon/base/atomic_file.hpp"
#include "daemon/cli/database_options.hpp"
#include "daemon/cli/terminal.hpp"
#include "daemon/report/model_files.hpp"
#include "daemon/store/files.hpp"

namespace coelute::cli {
namespace {

struct ExportArguments {
  config::ConfigurationSource source;
  store::SequenceFilter filter;
  std::filesystem::path folder;
  std::filesystem::path method;
  bool all_versions = false;
  std::string file;
  std::string analyte;
};

/// Writes one version of one file or folder below `root`.
void export_file(store::Database& database, store::Id file_id, const std::filesystem::path& root,
                 const std::string& disk_path) {
  for (const runs::MemberFile& member : store::original_bytes(database, file_id).members) {
    std::filesystem::path inner = disk_path;
    if (!member.path.empty()) inner /= member.path;
    if (inner.is_absolute() || std::ranges::count(inner, "..") > 0) {
      throw std::runtime_error(inner.string() + ": leads outside the folder");
    }
    std::filesystem::create_directories((root / inner).parent_path());
    base::write_atomically(root / inner, member.bytes);
  }
}

ExitStatus export_model(store::Database& database, store::Id sequence_id,
                        const ExportArguments& args) {
  sequencer::Workers workers(0);
  const sequencer::ResultModel result =
      sequencer::resolve_again(database, workers, sequence_id, args.file, args.analyte);
  const Peak& peak = result.peak;
  if (!peak.model) {
    throw std::runtime_error(
        fmt::format("{}: {} has no model: {}", args.file, args.analyte, peak.reason));
  }
  std::filesystem::create_directories(args.folder);
  for (const auto& [name, content] : report::model_files(result))
    base::write_atomically(args.folder / name, content);
  fmt::print("{}\n",
             base::printable(fmt::format("Wrote the {} model of {} in {} to {}", peak.algorithm,
                                         args.analyte, args.file, args.folder.string())));
  if (std::abs(peak.area - result.stored_area) <= 0.01 * peak.area_sd) return ExitStatus::done;
  print_error(
      fmt::format("This model gives an area of {:.6g}, and the stored result has {:.6g}. "
                  "Another release may have resolved it: reprocess the sequence.",
                  peak.area, result.stored_area));
  return ExitStatus::partial;
}

ExitStatus export_originals(store::Database& database, const store::SequenceRecord& sequence,
                            const ExportArguments& args) {
  ExitStatus status = ExitStatus::done;
  int written = 0;
  std::set<std::string> taken;
  store::Statement row = database.query(
      "SELECT file_id, disk_path, version FROM files WHERE sequence_id = ? "
      "AND file_id IN (SELECT file_id FROM file_parts) ORDER BY file_id DESC",
      sequence.id);
  while (row.step()) {
    const bool newest = taken.insert(row.text(1)).second;
    if (!newest && !args.all_versions) continue;
    try {
      export_file(database, row.integer(0),
                  newest ? args.folder : args.folder / (".version-" + row.text(2)), row.text(1));
      ++written;
    } catch (const std::runtime_error& error) {
      print_error(base::printable(error.what()));
      status = ExitStatus::partial;
    }
  }
  fmt::print("Wrote {} runs and lists to {}\n", written, args.folder.string());
  return status;
}

ExitStatus export_sequence(const ExportArguments& args) {
  if (args.file.empty() != args.analyte.empty())
    throw UsageError("--file and --analyte name one result together");
  store::Database database(config::configured_database(args.source), store::Database::Access::read);
  const store::Snapshot snapshot(database);
  const store::SequenceRecord sequence =
      store::load_sequence(database, store::find_one_sequence(database, args.filter));
  if (std::filesystem::exists(args.folder) && !std::filesystem::is_empty(args.folder)) {
    throw std::runtime_error(args.folder.string() + " is not empty, and nothing is overwritten");
  }
  const ExitStatus status = args.file.empty() ? export_originals(database, sequence, args)
                                              : export_model(database, sequence.id, args);
  if (!args.method.empty()) {
    if (std::filesystem::exists(args.method))
      throw std::runtime_error(args.method.string() + " exists");
    base::write_atomically(
        args.method,
        database.text("SELECT content FROM methods WHERE method_id = ?", sequence.method_id));
  }
  return status;
}

}  // namespace

Command export_command() {
  auto args = std::make_shared<ExportArguments>();
  return {
      .name = "export",
      .summary = "Write a sequence's original files again, or the model of one result",
      .options = database_options(
          args->source,
          sequence_options(
              args->filter,
              {{"--all-versions", &args->all_versions, "Also earlier versions, under .version-N"},
               {"--file", &args->file, "With --analyte: write this run's model instead", "FILE"},
               {"--analyte", &args->analyte, "The analyte whose model to write", "NAME"},
               {"--method-to", &args->method, "Also write its method file here", "FILE"},
               {"SEQUENCE", &args->filter.name, "The sequence's name", "", true},
               {"FOLDER", &args->folder, "A new or empty folder", "", true}})),
      .action = [args] { return export_sequence(*args); }};
}

}  // namespace coelute::cli
