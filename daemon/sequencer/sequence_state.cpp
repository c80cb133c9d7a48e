#include "daemon/sequencer/sequence_state.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "daemon/base/clock.hpp"
#include "daemon/sequencer/crash_log.hpp"
#include "daemon/store/files.hpp"
#include "drivers/lists/roles.hpp"
#include "drivers/lists/sample_list.hpp"
#include "drivers/planning/sequence_plan.hpp"
#include "drivers/runs/read_run.hpp"
#include "processing/resolve/resolver.hpp"

namespace coelute::sequencer {
namespace {

using FilesByName = std::map<std::string, store::FileRecord>;

/// A run that ends before this share of the longest may be a copy that paused between two lines.
constexpr double kShortRunShare = 0.98;

/// What a stored run says of itself. An unreadable one has only its name.
formats::SampleRecord record_of_stored_run(store::Database& database,
                                           const store::InjectionRecord& row,
                                           const ImportOptions& options) {
  formats::SampleRecord record;
  try {
    if (!store::crashes_of(database, row.file_id).set_aside()) {
      const runs::RunFiles files = store::load_file(database, row.file_id);
      const CrashContext crash_context({&row.file_id, 1});
      const std::vector<formats::Recording> recordings = runs::read_contents(files, options);
      record = recordings.at(runs::appended_run_number(files.name).value_or(1) - 1).about;
    }
  } catch (const store::DatabaseError&) {
    throw;
  } catch (const std::exception&) {
    record = {};  // Reading the run will report the same error.
  }
  record.file = row.injection.file;
  record.sample = row.injection.sample;
  return record;
}

void read_new_runs(const PipelineContext& context, RunCache& runs, store::Id method_id,
                   const Method& method, std::span<const store::InjectionRecord> rows,
                   FilesByName& files) {
  std::vector<store::FileRecord*> unread;
  for (const store::InjectionRecord& row : rows) {
    if (row.file_id == 0) continue;
    store::FileRecord& file = files.at(row.injection.file);
    if (file.read_with != method_id) unread.push_back(&file);
  }
  for (std::size_t start = 0; start < unread.size(); start += resolve::kBatchRuns) {
    context.progress("reading", start, unread.size());
    const std::size_t count = std::min(resolve::kBatchRuns, unread.size() - start);
    context.workers.for_each(count, [&](std::size_t i) {
      store::FileRecord& file = *unread[start + i];
      const auto [run, problem] = runs.load(file.id, method_id, method);
      file.read_with = method_id;
      file.problem = problem;
      file.label = run ? run->axes().label : RunLabel{};
      file.last_time_min =
          run && run->axes().has_time_axis() ? run->axes().time_min.back() : kNoValue;
    });
  }
  if (unread.empty()) return;
  store::Transaction transaction(context.database);
  for (const store::FileRecord* file : unread) store::save_reading(context.database, *file);
  transaction.commit();
}

/// How much longer to wait for a file that may be a paused copy. The wait also ends if the clock
/// has stepped back.
std::optional<Seconds> wait_left(const PipelineContext& context, const store::FileRecord& file) {
  const Seconds age = base::now_utc() - file.received;
  if (age < Seconds(0) || age >= context.paused_copy_wait) return std::nullopt;
  return context.paused_copy_wait - age;
}

/// After the quiet time: whether the instrument has since carried on with the sequence.
bool has_resumed(std::span<const store::InjectionRecord> rows, bool has_list) {
  bool arrived = false;
  for (const store::InjectionRecord& row : rows) {
    const bool is_new = row.state == quantify::RunState::pending;
    if (row.file_id == 0 && (arrived || is_new)) return true;
    arrived = arrived || (row.file_id != 0 && (is_new || row.state == quantify::RunState::missing));
  }
  return arrived && !has_list;
}

void judge_runs(const PipelineContext& context, const FilesByName& files, bool closing,
                SequenceState& state) {
  double longest_min = 0;
  for (const auto& [name, file] : files) longest_min = std::fmax(longest_min, file.last_time_min);
  for (store::InjectionRecord& row : state.injections) {
    row.state = closing ? quantify::RunState::missing : quantify::RunState::pending;
    row.problem.clear();
    if (row.file_id == 0) continue;
    const store::FileRecord& file = files.at(row.injection.file);
    if (!row.injection.acquired) row.injection.acquired = file.label.acquired;
    if (row.injection.sample.empty()) row.injection.sample = file.label.sample;
    const bool doubtful =
        !file.problem.empty() || file.last_time_min < kShortRunShare * longest_min;
    if (const auto left = wait_left(context, file); doubtful && left) {
      row.state = quantify::RunState::pending;
      state.look_again_after = std::max(state.look_again_after, left);
    } else if (file.crashes.set_aside()) {
      row.state = quantify::RunState::set_aside;
      row.problem = "the program crashed more than once while at work on it";
    } else {
      row.state =
          file.problem.empty() ? quantify::RunState::measured : quantify::RunState::unreadable;
      row.problem = file.problem;
    }
  }
}

void save_states(store::Database& database, const store::SequenceRecord& sequence,
                 std::span<const store::InjectionRecord> before, SequenceState& state) {
  const std::vector<store::InjectionRecord>& after = state.injections;
  for (std::size_t i = 0; i < after.size(); ++i) {
    if (after[i].state == before[i].state && after[i].problem == before[i].problem) continue;
    database.execute("UPDATE injections SET state = ?, problem = ? WHERE injection_id = ?",
                     after[i].state, after[i].problem, after[i].id);
    if (!after[i].problem.empty()) state.new_problems.push_back(after[i].problem);
  }
  store::note_first_injection(database, sequence.id, after);
}

void plan_again(store::Database& database, const store::SequenceRecord& sequence,
                const Method& method) {
  const std::vector<store::InjectionRecord> plan = stored_plan(database, sequence, method);
  store::Transaction transaction(database);
  store::save_list(database, sequence.id, plan);
  database.execute("UPDATE sequences SET planned_with = ? WHERE sequence_id = ?",
                   sequence.method_id, sequence.id);
  transaction.commit();
}

}  // namespace

std::vector<store::InjectionRecord> stored_plan(store::Database& database,
                                                const store::SequenceRecord& sequence,
                                                const Method& method) {
  lists::SampleList list;
  if (sequence.list_file_id != 0) {
    const runs::RunFiles stored = store::load_file(database, sequence.list_file_id);
    list = lists::read_sample_list(stored.name, stored.members.front().bytes, method);
  } else {
    std::vector<formats::SampleRecord> records;
    for (const store::InjectionRecord& row : store::listed_injections(database, sequence.id)) {
      records.push_back(record_of_stored_run(database, row, method.import));
    }
    list = lists::assign_roles(records, method.import, sequence.name);
  }
  const FilesByName files = store::newest_files(database, sequence.id);
  std::vector<store::InjectionRecord> plan;
  for (Injection& injection : list.injections) {
    const auto file = files.find(injection.file);
    plan.push_back(
        {.injection = std::move(injection), .file_id = file == files.end() ? 0 : file->second.id});
  }
  return plan;
}

SequenceState update_sequence_state(const PipelineContext& context, RunCache& runs,
                                    const store::SequenceRecord& sequence, const Method& method) {
  store::Database& database = context.database;
  FilesByName files = store::newest_files(database, sequence.id);
  if (sequence.planned_with != sequence.method_id) {
    for (const auto& [name, file] : files) {
      if (file.id != sequence.list_file_id || sequence.planned_with != 0) continue;
      const std::optional<Seconds> left = wait_left(context, file);
      if (left) return {.list_unfinished = true, .look_again_after = left};
    }
    plan_again(database, sequence, method);
  }
  const std::vector<store::InjectionRecord> before =
      store::listed_injections(database, sequence.id);
  read_new_runs(context, runs, sequence.method_id, method, before, files);

  // A list that is still growing does not say where the sequence ends.
  const auto open_list = files.find(std::string(planning::kOpenListName));
  const bool has_list = sequence.list_file_id != 0 &&
                        (open_list == files.end() || open_list->second.id != sequence.list_file_id);
  const bool resumed =
      sequence.closing == store::Closing::quiet && sequence.ended && has_resumed(before, has_list);
  const bool closing = sequence.closing != store::Closing::none && !resumed;
  SequenceState state{before};
  state.may_grow = !has_list && !closing;
  judge_runs(context, files, closing, state);
  state.ended = (closing || (has_list && !before.empty())) &&
                std::ranges::count(state.injections, quantify::RunState::pending,
                                   &store::InjectionRecord::state) == 0;

  store::Transaction transaction(database);
  if (resumed)
    database.execute("UPDATE sequences SET closing = '' WHERE sequence_id = ?", sequence.id);
  save_states(database, sequence, before, state);
  transaction.commit();
  return state;
}

}  // namespace coelute::sequencer
