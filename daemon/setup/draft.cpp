#include "daemon/setup/draft.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <fstream>
#include <random>

#include "daemon/base/atomic_file.hpp"
#include "daemon/base/detached.hpp"
#include "daemon/base/json.hpp"
#include "daemon/sequencer/folder_sequences.hpp"
#include "daemon/setup/scratch_folder.hpp"
#include "daemon/store/files.hpp"
#include "daemon/store/sets.hpp"
#include "drivers/lists/sample_list.hpp"
#include "drivers/text/words.hpp"

namespace coelute::setup {
namespace {

namespace fs = std::filesystem;

constexpr std::chrono::hours kDraftLife{24};
constexpr std::size_t kMostDrafts = 10;
constexpr std::chrono::seconds kLongestCopy{300};
constexpr std::size_t kLongestPathPart = 255;
constexpr int kDeepestUpload = 8;

fs::path drafts_folder(const fs::path& database_file) { return database_file.string() + ".drafts"; }

bool is_plain_name(const std::string& name) {
  return !name.empty() && name != "." && name != ".." && name.size() <= kLongestPathPart &&
         name.find_first_of(std::string_view("/\0", 2)) == std::string::npos;
}

void remove_old_drafts(const fs::path& folder) {
  std::vector<std::pair<fs::file_time_type, fs::path>> drafts;
  std::error_code gone;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder))
    drafts.emplace_back(entry.last_write_time(gone), entry.path());
  std::ranges::sort(drafts, std::greater());
  for (std::size_t i = 0; i < drafts.size(); ++i) {
    if (i + 1 >= kMostDrafts || drafts[i].first < fs::file_time_type::clock::now() - kDraftLife)
      fs::remove_all(drafts[i].second, gone);
  }
}

Draft new_draft(const fs::path& database_file, Draft draft) {
  if (!is_plain_name(draft.name))
    throw std::invalid_argument(text::excerpt(draft.name) + " cannot be the name of a folder");
  const fs::path folder = drafts_folder(database_file);
  fs::create_directories(folder);
  remove_old_drafts(folder);
  std::random_device random;
  // A browser's numbers are exact up to 2^53.
  draft.id = std::uniform_int_distribution<store::Id>(1, store::Id{1} << 52)(random);
  draft.place = folder / std::to_string(draft.id);
  fs::create_directories(draft.runs());
  base::write_atomically(draft.place / "draft.json",
                         base::json_text({{"name", draft.name},
                                          {"instrument", draft.instrument},
                                          {"source", draft.source},
                                          {"sequence_id", draft.sequence_id}}));
  return draft;
}

void write_within(const fs::path& folder, const fs::path& inner, std::string_view bytes) {
  const auto is_plain = [](const fs::path& part) { return is_plain_name(part.string()); };
  if (inner.empty() || !std::all_of(inner.begin(), inner.end(), is_plain) ||
      std::distance(inner.begin(), inner.end()) > kDeepestUpload) {
    throw std::invalid_argument(text::excerpt(inner.string()) + " is no path within the folder");
  }
  std::error_code error;
  fs::create_directories((folder / inner).parent_path(), error);
  require_room(folder, bytes.size());
  std::ofstream file(folder / inner, std::ios::binary);
  if (error || !(file << bytes << std::flush))
    throw std::invalid_argument(text::excerpt(inner.string()) + " cannot be written");
}

void write_stored_file(store::Database& database, store::Id file_id, const fs::path& folder) {
  const fs::path inner = database.text(
      "SELECT disk_path FROM files WHERE file_id = ? "
      "AND file_id IN (SELECT file_id FROM file_parts)",
      file_id);
  if (inner.empty()) return;  // It was refused when it came.
  for (const runs::MemberFile& member : store::original_bytes(database, file_id).members)
    write_within(folder, member.path.empty() ? inner : inner / member.path, member.bytes);
}

void write_set(store::Database& database, const store::SetRecord& set, const fs::path& folder) {
  fs::create_directories(folder);
  std::vector<Injection> rows;
  for (const store::SetRun& run : store::set_runs(database, set.id)) {
    write_stored_file(database, run.file_id, folder);
    rows.push_back(run.injection);
    rows.back().replaces.clear();
  }
  write_within(folder, "sequence.csv", lists::write_sample_list(rows));
}

}  // namespace

std::vector<fs::path> Draft::sets() const {
  std::vector<fs::path> folders;
  for (int number = 0; fs::exists(place / "sets" / std::to_string(number)); ++number)
    folders.push_back(fs::directory_iterator(place / "sets" / std::to_string(number))->path());
  return folders;
}

Draft draft_for_upload(const fs::path& database_file, const std::string& name) {
  return new_draft(database_file, {.name = name});
}

void add_draft_file(const Draft& draft, const std::string& path, std::string_view bytes) {
  if (!draft.source.empty()) throw std::invalid_argument("only an upload takes further files");
  write_within(draft.runs(), path, bytes);
}

Draft draft_of_folder(const fs::path& database_file, const std::string& instrument,
                      const fs::path& folder) {
  Draft draft = new_draft(database_file, {.name = sequencer::sequence_name(folder),
                                          .instrument = instrument,
                                          .source = sequencer::source_of(folder)});
  std::future<void> copied =
      base::run_detached([folder, to = draft.runs()] { copy_runs(folder, to, false); });
  if (copied.wait_for(kLongestCopy) != std::future_status::ready)
    throw std::invalid_argument(draft.name + ": its share does not answer, or is too slow");
  try {
    copied.get();
  } catch (const fs::filesystem_error& error) {
    throw std::invalid_argument(
        fmt::format("{}: {}", error.path1().string(), error.code().message()));
  }
  return draft;
}

Draft draft_of_sequence(store::Database& database, store::Id sequence_id) {
  const store::Snapshot snapshot(database);
  const store::SequenceRecord sequence = store::load_sequence(database, sequence_id);
  Draft draft = new_draft(database.file(), {.name = sequence.name,
                                            .instrument = sequence.instrument,
                                            .source = sequence.source,
                                            .sequence_id = sequence_id});
  // A sequence whose list was refused has its runs stored, but no rows.
  for (const auto& [name, file] : sequence.planned_with == 0
                                      ? store::newest_files(database, sequence_id)
                                      : store::listed_files(database, sequence_id)) {
    if (file.id != sequence.list_file_id) write_stored_file(database, file.id, draft.runs());
  }
  if (sequence.planned_with != 0) write_stored_file(database, sequence.list_file_id, draft.runs());
  int number = 0;
  for (const store::SetRecord& set :
       store::calibration_members(database, sequence.calibration_id)) {
    if (set.sequence_id != sequence_id)
      write_set(database, set, draft.place / "sets" / std::to_string(number++) / set.name);
  }
  return draft;
}

Draft open_draft(const fs::path& database_file, store::Id id) {
  const fs::path place = drafts_folder(database_file) / std::to_string(id);
  std::ifstream file(place / "draft.json");
  const base::Json form = base::Json::parse(file, nullptr, false);
  if (!form.is_object())
    throw std::invalid_argument(
        "this set-up has been saved already, or has expired: choose the runs again");
  return {id,
          place,
          form.value("name", ""),
          form.value("instrument", ""),
          form.value("source", ""),
          form.value("sequence_id", store::Id{0})};
}

void remove_draft(const Draft& draft) {
  std::error_code ignored;
  fs::remove_all(draft.place, ignored);
}

}  // namespace coelute::setup
