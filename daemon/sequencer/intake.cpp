#include "daemon/sequencer/intake.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "daemon/sequencer/reused_names.hpp"
#include "daemon/store/files.hpp"
#include "drivers/inbox/stamp.hpp"
#include "drivers/input_error.hpp"
#include "drivers/input_limits.hpp"
#include "drivers/text/encoding.hpp"

namespace coelute::sequencer {
namespace {

namespace fs = std::filesystem;

constexpr const char* kPlainListName = "sequence.csv";
constexpr std::size_t kMostNotes = 20;
constexpr std::size_t kFilesPerCommit = 24;
/// Two groups are in memory at a time.
constexpr std::uintmax_t kBytesPerCommit = 24 << 20;

std::string as_text(const std::string& name) {
  return text::is_utf8(name) ? name : text::decode_field(name);
}

/// One pass over one folder.
class FolderPass {
 public:
  FolderPass(const PipelineContext& context, const FolderIntake& intake)
      : context_(context), database_(context.database), intake_(intake) {}

  IntakeReport run() {
    const bool list_complete = choose_sequence();
    // The runs are looked at even if the list is unfinished, so that their settling time runs
    // meanwhile.
    list_.refusal.empty() ? find_runs() : find_unlisted_runs();
    if (!list_complete) return report_;
    if (list_.name.empty() && arrivals_.empty() && sequence_.id == 0) return report_;
    open();
    store_arrivals();
    save();
    return report_;
  }

 private:
  /// A listed run that is on disk and not stored as it is there.
  struct Arrival {
    fs::path path;
    store::PackedFile file;
    bool changed_meanwhile = false;
  };

  /// Reads the plan, for the sequence that the folder continues or else for a new one. False if the
  /// list is still being written.
  bool choose_sequence() {
    const std::string folder = sequence_name(intake_.folder);
    const std::vector<store::Id> earlier =
        sequences_named(database_, intake_.instrument, intake_.method.method.name, folder);
    name_ = numbered_name(folder, earlier.size());
    take_up(earlier.empty() ? 0 : earlier.front());
    if (!read_plan()) return false;
    if (list_.name.empty() || !list_.refusal.empty() || is_stored(list_.name, list_.stamp))
      return true;
    const store::Id continued =
        continued_sequence(database_, earlier, intake_.folder, plan_.injections);
    if (continued == sequence_.id) return true;
    take_up(continued);
    if (intake_.plan_cache != nullptr) *intake_.plan_cache = {};
    return read_plan();
  }

  void take_up(store::Id id) {
    report_.sequence_id = id;
    sequence_ = id != 0 ? store::load_sequence(database_, id) : store::SequenceRecord{};
    stored_ = store::newest_files(database_, id);
    keeps_method_ = sequence_.ended && sequence_.problem.empty() && !intake_.finished;
    method_ = keeps_method_ ? store::stored_method(database_, sequence_.method_id)
                            : intake_.method.method;
  }

  bool is_stored(const std::string& name, const std::string& stamp) const {
    const auto stored = stored_.find(name);
    return stored != stored_.end() && stored->second.stamp == stamp;
  }

  /// False if the list is still being written.
  bool read_plan() {
    try {
      plan_ = planning::plan_sequence(intake_.folder, method_, intake_.plan_cache);
      list_.name = as_text(plan_.list_file);
    } catch (const InputError& error) {
      if (intake_.finished || !fs::is_directory(intake_.folder)) throw;
      list_ = {.name = kPlainListName, .refusal = error.what()};
    }
    list_.kind = store::FileKind::list;
    if (list_.name.empty()) return true;
    try {
      return read_list();
    } catch (const InputError& error) {
      if (intake_.finished) throw;
      if (list_.refusal.empty()) list_.refusal = error.what();
      return true;
    }
  }

  bool read_list() {
    const std::optional<fs::path> path = runs::locate_run(intake_.folder, list_.name);
    if (!path) return !list_.refusal.empty();
    list_.disk_path = path->filename().string();
    list_.stamp = inbox::stamp_of(*path);
    if (!is_stored(list_.name, list_.stamp) && !intake_.is_complete(*path, list_.stamp)) {
      report_.incomplete.push_back(list_.name);
      return false;
    }
    list_.parts = store::pack_parts(
        {list_.name, {{"", runs::read_input_file(*path, list_.name, kMaxListBytes)}}});
    return true;
  }

  /// The folder's entries that are neither side files nor spelled out in the list.
  std::set<std::string> unclaimed_entries(std::set<std::string>& present) const {
    for (const fs::directory_entry& entry : fs::directory_iterator(intake_.folder)) {
      present.insert(entry.path().filename().string());
    }
    std::set<std::string> unclaimed = present;
    std::erase_if(unclaimed, runs::is_side_file_name);
    unclaimed.erase(plan_.list_file);
    for (const Injection& injection : plan_.injections) unclaimed.erase(injection.file);
    return unclaimed;
  }

  void find_runs() {
    // A stored list stays in force when its file disappears. Editors and archivers move files away.
    if (list_.name.empty() && sequence_.list_file_id != 0 && sequence_.planned_with != 0) {
      keeps_list_ = true;
      plan_ = {};
      for (store::InjectionRecord& row : store::listed_injections(database_, sequence_.id)) {
        plan_.injections.push_back(std::move(row.injection));
      }
    }
    std::set<std::string> present;
    std::set<std::string> unclaimed = unclaimed_entries(present);
    for (const Injection& injection : plan_.injections) {
      // Searching for another spelling lists the folder, which a long list cannot afford per row.
      const std::string& name = injection.file;
      const bool plain = name.find_first_of("/\\#:") == std::string::npos && !name.starts_with('.');
      if (plain && unclaimed.empty() && !present.contains(name)) continue;
      if (const auto path = find_run(name)) {
        unclaimed.erase(path->lexically_relative(intake_.folder).begin()->string());
      }
    }
    if (plan_.list_file.empty()) return;
    for (const std::string& name : unclaimed) {
      if (plan_.notes.size() >= kMostNotes) break;
      if (planning::classify_entry(intake_.folder / name) != planning::EntryKind::run) continue;
      plan_.notes.push_back(as_text(name) + " is not on the list, so it is ignored.");
    }
  }

  /// The runs are kept although their list is refused, since the folder may be archived unmended.
  void find_unlisted_runs() {
    for (const fs::directory_entry& entry : fs::directory_iterator(intake_.folder)) {
      if (planning::classify_entry(entry.path()) == planning::EntryKind::run)
        find_run(as_text(entry.path().filename()));
    }
  }

  std::optional<fs::path> find_run(const std::string& name) {
    std::optional<fs::path> path;
    try {
      path = runs::locate_run(intake_.folder, name);
    } catch (const InputError& error) {
      arrivals_.push_back({.file = {.name = name, .refusal = error.what()}});
    }
    if (!path) return std::nullopt;
    std::string stamp = inbox::stamp_of(*path);
    if (is_stored(name, stamp)) return path;
    if (intake_.is_complete(*path, stamp)) {
      const fs::path within = path->lexically_relative(intake_.folder).lexically_normal();
      arrivals_.push_back({*path, {.name = name, .disk_path = within, .stamp = std::move(stamp)}});
    } else {
      report_.incomplete.push_back(name);
    }
    return path;
  }

  void open() {
    const store::Change change{intake_.actor, "a method file was read"};
    method_id_ = keeps_method_ ? sequence_.method_id
                               : store::store_method(database_, intake_.method, change);
    report_.sequence_id = store::open_sequence(
        database_, intake_.instrument, method_id_, sequence_.id != 0 ? sequence_.name : name_,
        as_text(fs::absolute(intake_.folder).lexically_normal().string()));
  }

  void read_arrival(Arrival& arrival) const {
    context_.stop_if_asked();
    store::PackedFile& file = arrival.file;
    if (!file.refusal.empty()) return;
    try {
      file.parts = store::pack_parts(runs::load_run_files(arrival.path, file.name));
    } catch (const InputError& error) {
      file.refusal = error.what();
    }
    arrival.changed_meanwhile = !intake_.finished && inbox::stamp_of(arrival.path) != file.stamp;
    if (!file.refusal.empty()) file.stamp.clear();
  }

  static std::span<Arrival> first_group(std::span<Arrival> unread) {
    std::size_t count = 0;
    for (std::uintmax_t bytes = 0;
         count < std::min(kFilesPerCommit, unread.size()) && bytes < kBytesPerCommit; ++count)
      bytes += runs::size_of_run(unread[count].path);
    return unread.first(count);
  }

  /// Each group is committed while the next is read, since a commit mostly waits for the disk.
  void store_arrivals() {
    std::span<Arrival> unread(arrivals_);
    std::span<Arrival> read;
    while (!unread.empty() || !read.empty()) {
      context_.progress("storing", arrivals_.size() - unread.size(), arrivals_.size());
      const std::span<Arrival> group = first_group(unread);
      context_.workers.for_each(1 + group.size(), [&](std::size_t job) {
        job == 0 ? commit_arrivals(read) : read_arrival(group[job - 1]);
      });
      read = group;
      unread = unread.subspan(group.size());
    }
  }

  void commit_arrivals(std::span<Arrival> arrivals) {
    if (arrivals.empty()) return;
    store::Transaction transaction(database_);
    for (Arrival& arrival : arrivals) {
      const store::PackedFile file = std::move(arrival.file);
      if (arrival.changed_meanwhile) {
        report_.incomplete.push_back(file.name);
        continue;
      }
      const store::Id id =
          store::store_file(database_, report_.sequence_id, file, {intake_.actor, "it arrived"});
      const store::Id before = std::exchange(stored_[file.name].id, id);
      if (before != id) ++report_.runs_stored;
      if (before != id && before != 0) reason_ = file.name + " changed";
      report_.worth_retrying = report_.worth_retrying || !file.refusal.empty();
    }
    transaction.commit();
  }

  std::vector<store::InjectionRecord> rows() {
    std::vector<store::InjectionRecord> rows;
    const bool has_list = keeps_list_ || !list_.name.empty();
    if (!has_list) {
      // Without a list, a run whose file has been tidied away must still keep its row.
      std::set<std::string> planned;
      for (const Injection& injection : plan_.injections) planned.insert(injection.file);
      rows = store::listed_injections(database_, report_.sequence_id);
      std::erase_if(rows, [&](const store::InjectionRecord& row) {
        return planned.contains(row.injection.file) ||
               fs::exists(intake_.folder / row.injection.file);
      });
    }
    for (const Injection& injection : plan_.injections) {
      const store::Id file_id = stored_[injection.file].id;
      if (has_list || file_id != 0) rows.push_back({.injection = injection, .file_id = file_id});
    }
    return rows;
  }

  void save() {
    const store::Id id = report_.sequence_id;
    store::Transaction transaction(database_);
    store::Id list_id = keeps_list_ ? sequence_.list_file_id : 0;
    if (!list_.name.empty())
      list_id = store::store_file(database_, id, list_, {intake_.actor, "it arrived"});
    const bool usable = list_.refusal.empty();
    if (sequence_.id == 0 && name_ != sequence_name(intake_.folder)) {
      plan_.notes.push_back("An earlier sequence has this folder's name, so this one is " + name_ +
                            ".");
    }
    const std::string notes = fmt::format("{}", fmt::join(plan_.notes, "\n"));
    const bool rows_changed = usable && store::save_list(database_, id, rows());
    database_.execute(
        "UPDATE sequences SET (list_file_id, planned_with, notes) = (?1, ?2, ?3) "
        "WHERE sequence_id = ?4 AND (list_file_id, planned_with, notes) IS NOT (?1, ?2, ?3)",
        store::or_null(list_id),
        store::or_null(usable ? (keeps_list_ ? sequence_.planned_with : method_id_) : 0), notes,
        id);
    if (notes != sequence_.notes) report_.new_notes = plan_.notes;
    const bool list_changed = list_id != sequence_.list_file_id;
    if (list_changed && sequence_.id != 0) reason_ = "the sample list changed";
    if (intake_.finished) {
      store::set_closing(database_, id, store::Closing::declared,
                         {intake_.actor, "the sequence ended"});
    }
    report_.changed = rows_changed || list_changed;
    if (report_.changed) store::mark_changed(database_, id, {intake_.actor, reason_});
    if (!keeps_method_)
      store::adopt_method(database_, id, method_id_, {intake_.actor, "the method changed"});
    transaction.commit();
  }

  const PipelineContext& context_;
  store::Database& database_;
  const FolderIntake& intake_;
  std::string name_;                ///< For the sequence, if it is new.
  store::SequenceRecord sequence_;  ///< As it was before this pass; empty if it is new.
  std::map<std::string, store::FileRecord> stored_;
  bool keeps_method_ = false;
  bool keeps_list_ = false;
  Method method_;
  store::Id method_id_ = 0;
  planning::SequencePlan plan_;
  store::PackedFile list_;  ///< Without a name if the folder has none.
  std::vector<Arrival> arrivals_;
  std::string reason_ = "runs arrived";
  IntakeReport report_;
};

}  // namespace

std::string sequence_name(const fs::path& folder) {
  const fs::path normal = fs::absolute(folder).lexically_normal();
  return as_text((normal.has_filename() ? normal : normal.parent_path()).filename().string());
}

IntakeReport take_in(const PipelineContext& context, const FolderIntake& intake) {
  return FolderPass(context, intake).run();
}

}  // namespace coelute::sequencer
