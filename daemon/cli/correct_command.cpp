#include <fmt/core.h>

#include <memory>

#include "daemon/cli/database_options.hpp"
#include "daemon/cli/foreground.hpp"
#include "daemon/sequencer/correction_trial.hpp"
#include "daemon/store/reviews.hpp"
#include "processing/model/flag_text.hpp"

namespace coelute::cli {
namespace {

struct CorrectArguments {
  config::ConfigurationSource source;
  std::string result;
  std::string reason;
  bool preview = false;
  bool other_reading = false;
  bool absent = false;
  bool undo = false;
  bool drop_line = false;
  std::optional<double> peak_min;
  std::optional<double> from_min;
  std::optional<double> to_min;
  std::optional<double> channel;
  std::optional<double> excitation_nm;
};

CorrectionRequest requested_correction(const CorrectArguments& args) {
  std::vector<CorrectionKind> kinds;
  if (args.other_reading) kinds.push_back(CorrectionKind::other_reading);
  if (args.peak_min) kinds.push_back(CorrectionKind::other_peak);
  if (args.from_min || args.to_min) kinds.push_back(CorrectionKind::limits);
  if (args.absent) kinds.push_back(CorrectionKind::absent);
  if (args.undo) kinds.push_back(CorrectionKind::undone);
  if (kinds.size() != 1 || args.from_min.has_value() != args.to_min.has_value())
    throw UsageError("give one of --other-reading, --peak, --from with --to, --absent and --undo");
  if (args.drop_line && kinds[0] != CorrectionKind::limits)
    throw UsageError("--drop-line goes with --from and --to");
  return {kinds[0],
          {args.channel.value_or(kNoValue), args.excitation_nm.value_or(kNoValue)},
          {args.from_min.value_or(kNoValue), args.to_min.value_or(kNoValue)},
          args.drop_line ? Baseline::drop : Baseline::valley,
          args.peak_min.value_or(kNoValue)};
}

std::string trial_in_words(const std::string& subject, const sequencer::CorrectionTrial& trial) {
  const auto line = [&](const char* label, const Result& result) {
    const std::string number = result.reported.empty()
                                   ? "no result"
                                   : result.reported + " " + trial.method.unit_of(trial.role);
    return base::printable(fmt::format("  {} {}, {}", label, number, name_of(result.status))) +
           "\n";
  };
  std::string text = base::printable(subject + ": " + trial.what) + "\n" +
                     line("before:", trial.before) + line("after: ", trial.after);
  for (const Flag& flag : trial.after.flags) {
    if (flag.severity != Status::ok)
      text += base::printable(fmt::format("  {}. {}", title_of(flag.kind), flag.advice)) + "\n";
  }
  if (trial.changes_curve) text += "  It is a standard, so every result on its curve is revised.\n";
  if (trial.others_changed > 0)
    text +=
        fmt::format("  Other results of this sequence that change: {}.\n", trial.others_changed);
  return text;
}

ExitStatus correct_result(const CorrectArguments& args) {
  const CorrectionRequest request = requested_correction(args);
  const store::Change change =
      args.preview ? store::Change{login_name(), args.reason} : change_by_user(args.reason);
  store::Database database(config::configured_database(args.source),
                           store::Database::Access::write);
  const store::Id id = result_number(args.result);
  const store::ReviewedResult seen = store::newest_for_review(database, id);
  sequencer::Workers workers(0);
  sequencer::Pipeline pipeline({database, workers});
  const sequencer::CorrectionTrial trial = sequencer::try_correction(pipeline, id, request, change);
  if (!args.preview) {
    store::store_correction(database, trial.record, trial.what);
    process_or_wait(database, {store::load_sequence(database, seen.sequence_id).instrument});
  }
  fmt::print("{}{}", trial_in_words(seen.subject, trial),
             args.preview ? "This is a preview, so nothing was changed.\n" : "");
  return ExitStatus::done;
}

}  // namespace

Command correct_command() {
  auto args = std::make_shared<CorrectArguments>();
  return {
      .name = "correct",
      .summary = "Correct one result by hand: another reading, another peak, or integration limits",
      .options = database_options(
          args->source,
          {{"--other-reading", &args->other_reading,
            "Take the other reading that the resolver stored"},
           {"--peak", &args->peak_min, "Take the peak at this time", "MIN"},
           {"--from", &args->from_min, "Integrate the chromatogram from this time", "MIN"},
           {"--to", &args->to_min, "And to this one", "MIN"},
           {"--drop-line", &args->drop_line,
            "A level baseline from the lower limit, for a fused peak"},
           {"--channel", &args->channel, "The wavelength or ion (default: the analyte's strongest)",
            "N"},
           {"--excitation", &args->excitation_nm, "With --channel, for EEM scans", "NM"},
           {"--absent", &args->absent,
            "The peak is another compound: report the analyte as not detected"},
           {"--undo", &args->undo, "Go back to the automatic result"},
           {"--preview", &args->preview, "Show the new result, and change nothing"},
           {"--reason", &args->reason, "Why, for the audit trail; not needed for a preview",
            "TEXT"},
           {"RESULT_ID", &args->result, "From lims_results", "", true}}),
      .action = [args] { return correct_result(*args); }};
}

}  // namespace coelute::cli
