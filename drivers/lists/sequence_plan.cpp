#include "drivers/lists/sequence_plan.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "drivers/formats/format_table.hpp"
#include "drivers/input_error.hpp"
#include "drivers/input_limits.hpp"
#include "drivers/lists/list_table.hpp"
#include "drivers/lists/roles.hpp"
#include "drivers/runs/read_run.hpp"
#include "drivers/text/date.hpp"
#include "drivers/text/encoding.hpp"
#include "drivers/text/words.hpp"

namespace coelute {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> names_in(const fs::path& folder) {
  std::vector<std::string> names;
  std::error_code error;
  for (fs::directory_iterator it(folder, error), end; !error && it != end; it.increment(error)) {
    names.push_back(it->path().filename().string());
  }
  if (error) throw InputError(folder.string(), "", "cannot be read: " + error.message());
  std::erase_if(names, is_side_file_name);
  std::ranges::sort(names, natural_less);
  return names;
}

PlanCache::Entry& look_at(const fs::path& path, PlanCache& cache) {
  std::string stamp;
  for (const fs::path& member : run_member_paths(path)) {
    std::error_code error;
    stamp += fmt::format("{} {};", fs::file_size(member, error),
                         fs::last_write_time(member, error).time_since_epoch().count());
  }
  PlanCache::Entry& entry = cache.entries[path.filename().string()];
  if (entry.stamp != stamp || stamp.empty()) entry = {stamp, classify_entry(path)};
  return entry;
}

/// What a run file says about its injections. An unreadable one still stands for one.
std::vector<SampleRecord> records_in(const fs::path& folder, const std::string& name,
                                     const ImportOptions& options) {
  std::vector<SampleRecord> records;
  const std::string spelled = is_utf8(name) ? name : decode_field(name);
  try {
    const auto path = locate_run(folder, name);
    if (path && recognise_format(name, read_file_part(*path, 0, 4096)) != "plain_matrix") {
      for (Recording& recording : read_contents(load_run_files(*path), options)) {
        records.push_back(std::move(recording.about));
        records.back().file = fmt::format("{}#{}", spelled, records.size());
      }
    }
  } catch (const InputError&) {
    records.clear();  // Processing the run will report the same error.
  }
  if (records.size() <= 1) {
    records.resize(1);
    records[0].file = spelled;
  }
  return records;
}

/// A run with no time stays behind the one that it follows by name. Within one sequence, day-first
/// and month-first readings of ambiguous dates give the same order.
void sort_by_injection_time(std::vector<SampleRecord>& records, const ImportOptions& options) {
  DateOrder order = date_order_of(records, options);
  if (order == DateOrder::automatic) order = DateOrder::day_first;
  std::map<std::string, Instant> times;
  Instant last;
  for (const SampleRecord& record : records) {
    last = read_date(record.acquired, options.utc_offset).under(order).value_or(last);
    times[record.file] = last;
  }
  std::ranges::stable_sort(records, {}, [&](const SampleRecord& r) { return times.at(r.file); });
}

SequencePlan plan_from_list(const fs::path& folder, const std::string& name, const Method& method) {
  const auto path = locate_run(folder, name);
  SampleList list = read_sample_list(
      name, read_input_file(path.value_or(folder / name), name, kMaxListBytes), method);
  if (list.growing) list.notes.push_back(name + ": some of its lines have not run.");
  return {list.growing ? "" : name, std::move(list.injections), std::move(list.notes)};
}

SequencePlan plan_from_runs(const fs::path& folder, const std::vector<std::string>& names,
                            const Method& method, PlanCache& cache) {
  std::vector<SampleRecord> records;
  std::vector<std::string> notes;
  for (const std::string& name : names) {
    PlanCache::Entry& entry = cache.entries[name];
    std::error_code error;
    const bool stack = fs::is_directory(folder / name, error) && !is_agilent_run(folder / name);
    if (entry.kind == EntryKind::sample_list) continue;
    if (entry.kind != EntryKind::run || (stack && method.detector != Detector::eem)) {
      notes.push_back(
          fmt::format("{}: not a run in any known format, so it is ignored.", decode_field(name)));
      continue;
    }
    if (!entry.read) entry.records = records_in(folder, name, method.import);
    entry.read = true;
    records.insert(records.end(), entry.records.begin(), entry.records.end());
    // A fraction's own name is not the sample's.
    if (stack) records.back().sample.clear();
  }
  sort_by_injection_time(records, method.import);
  SampleList list = assign_roles(records, method.import, folder.filename().string());
  notes.insert(notes.end(), list.notes.begin(), list.notes.end());
  return {"", std::move(list.injections), std::move(notes)};
}

}  // namespace

EntryKind classify_entry(const fs::path& path) {
  const std::string name(base_name(path.native()));
  if (is_side_file_name(name)) return EntryKind::side_file;
  if (fold_name(name) == "sequence.csv") return EntryKind::sample_list;
  const std::string ending = extension_of(name);
  // These endings mean a run even when its content is damaged, so that it is reported.
  if (has_text(" .d .uv .ch .ms .cdf .arw .mzml ", " " + ending + " ")) return EntryKind::run;
  const auto members = run_member_paths(path);
  if (members.empty()) return EntryKind::unrecognised;
  const std::string head = read_file_part(members.front(), 0, kFormatHeadBytes);
  if (members.front() == path && !recognise_list(name, head).empty()) return EntryKind::sample_list;
  return recognise_format(name, head).empty() ? EntryKind::unrecognised : EntryKind::run;
}

SequencePlan plan_sequence(const fs::path& folder, const Method& method, PlanCache* cache) {
  const std::vector<std::string> names = names_in(folder);
  if (std::ranges::count(names, "sequence.csv") > 0) {
    return plan_from_list(folder, "sequence.csv", method);
  }
  for (const std::string& name : names) {
    if (fold_name(name) == "sequence.csv") return plan_from_list(folder, name, method);
  }
  if (const auto open = std::ranges::find(names, kOpenListName); open != names.end()) {
    return plan_from_list(folder, *open, method);
  }
  PlanCache own;
  PlanCache& seen = cache != nullptr ? *cache : own;
  std::vector<std::string> lists;
  for (const std::string& name : names) {
    if (look_at(folder / name, seen).kind == EntryKind::sample_list) lists.push_back(name);
  }
  if (lists.size() > 1) {
    throw InputError(
        folder.filename().string(), "",
        fmt::format("both {} and {} are sample lists; remove one, or add a sequence.csv", lists[0],
                    lists[1]));
  }
  if (lists.empty()) return plan_from_runs(folder, names, method, seen);
  SequencePlan plan = plan_from_list(folder, lists[0], method);
  // Some of the vendors' lists name no files, and so cannot stand for the folder.
  return plan.injections.empty() ? plan_from_runs(folder, names, method, seen) : plan;
}

}  // namespace coelute
