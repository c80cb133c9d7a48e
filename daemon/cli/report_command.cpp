#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <iostream>
#include <memory>
#include <system_error>

#include "daemon/base/log.hpp"
#include "daemon/cli/command.hpp"
#include "daemon/report/report.hpp"
#include "daemon/store/sequences.hpp"

namespace coelute::cli {
namespace {

struct ReportArguments {
  std::filesystem::path database;
  std::filesystem::path output;
  bool json = false;
  bool validation = false;
  std::string sample;
  std::string time_zone;
  report::ValidationRequest request;
};

store::Id sequence_to_report(store::Database& database, const report::ValidationRequest& request) {
  if (!request.sequences.empty()) {
    return store::find_one_sequence(database,
                                    {request.sequences[0], request.instrument, request.method});
  }
  const std::vector<store::Id> all =
      store::find_sequences(database, {"", request.instrument, request.method});
  if (all.empty()) throw std::runtime_error(database.file().string() + ": no sequence matches");
  return all.back();
}

/// By its file, or else by its name.
store::Id injection_to_report(store::Database& database, store::Id sequence_id,
                              const std::string& sample) {
  for (const char* column : {"file", "sample"}) {
    const std::vector<store::Id> found = database.ids(
        fmt::format(
            "SELECT DISTINCT injection_id FROM lims_results WHERE sequence_id = ? AND {} = ? "
            "AND flags NOT LIKE '%\"withdrawn\"%'",
            column),
        sequence_id, sample);
    if (found.size() > 1)
      throw UsageError("--sample: several injections have this name, so give its file");
    if (!found.empty()) return found[0];
  }
  throw std::runtime_error(
      base::printable(fmt::format("the sequence has no sample or file \"{}\"", sample)));
}

std::string chosen_report(const ReportArguments& args, report::ReportFormat format) {
  const auto zone =
      args.time_zone.empty() ? text::TimeZone() : text::TimeZone::named(args.time_zone);
  if (!zone) throw UsageError("--time-zone must be a name such as Europe/Berlin or UTC");
  const report::PageOptions options{format, *zone};
  store::Database database(args.database, store::Database::Access::read);
  if (args.validation) return report::validation_report(database, args.request, options);
  const store::Id id = sequence_to_report(database, args.request);
  if (args.sample.empty()) return report::sequence_report(database, id, options);
  return report::sample_report(database, injection_to_report(database, id, args.sample), options);
}

void check_report_arguments(const ReportArguments& args, report::ReportFormat format) {
  if (!args.validation && (args.request.sequences.size() > 1 || !args.request.solvent.empty())) {
    throw UsageError("several sequences, and --solvent, go with --validation");
  }
  if (args.validation && !args.sample.empty())
    throw UsageError("--sample does not go with --validation");
  if (args.output.empty() && format == report::ReportFormat::html && isatty(STDOUT_FILENO) != 0) {
    throw UsageError("name the report's file with --output, such as --output report.html");
  }
  std::error_code absent;
  if (std::filesystem::equivalent(args.output, args.database, absent)) {
    throw UsageError("--output names the database");
  }
}

ExitStatus write_report(const ReportArguments& args) {
  const bool json = args.json || args.output.extension() == ".json";
  const report::ReportFormat format =
      json ? report::ReportFormat::json : report::ReportFormat::html;
  check_report_arguments(args, format);
  const std::string report = chosen_report(args, format);

  std::ofstream file;
  if (!args.output.empty()) file.open(args.output, std::ios::binary);
  std::ostream& out = args.output.empty() ? std::cout : file;
  if (!(out << report << std::flush)) {
    throw std::runtime_error(fmt::format("{}: cannot be written: {}",
                                         args.output.empty() ? "the report" : args.output.string(),
                                         std::generic_category().message(errno)));
  }
  return ExitStatus::done;
}

}  // namespace

Command report_command() {
  auto args = std::make_shared<ReportArguments>();
  report::ValidationRequest& request = args->request;
  return {
      .name = "report",
      .summary = "Write a printable report of a sequence, a sample, or a method's validation",
      .options = {{"--db", &args->database, "The database", "FILE", true},
                  {"--output", &args->output, "Write here, not to standard output", "FILE"},
                  {"--json", &args->json, "JSON, not HTML; implied by an output named *.json"},
                  {"--sample", &args->sample, "One page for this sample or file", "NAME"},
                  {"--time-zone", &args->time_zone, "Of its times (default: this computer's)",
                   "ZONE"},
                  {"--validation", &args->validation,
                   "Validate the method, on the sequences named or on all"},
                  {"--solvent", &request.solvent,
                   "A sequence whose standards are in solvent, for the matrix effect; repeatable",
                   "SEQUENCE"},
                  {"--method", &request.method, "The method's name, if there are several", "NAME"},
                  {"--instrument", &request.instrument, "The instrument, if there are several",
                   "NAME"},
                  {"SEQUENCE", &request.sequences, "The sequence's name (default: the newest)"}},
      .action = [args] { return write_report(*args); }};
}

}  // namespace coelute::cli
