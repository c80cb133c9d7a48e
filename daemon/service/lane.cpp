#include "daemon/service/lane.hpp"

#include <fmt/core.h>
#include <malloc.h>

#include <algorithm>
#include <utility>

#include "daemon/sequencer/crash_log.hpp"
#include "daemon/sequencer/namesakes.hpp"
#include "daemon/store/clock.hpp"
#include "daemon/store/digest.hpp"
#include "drivers/inbox/stamp.hpp"
#include "drivers/input_error.hpp"

namespace coelute {
namespace {

constexpr double kFirstRetryS = 0.25;
constexpr double kLongestRetryS = 8;
constexpr double kIdleRestS = 3600;
constexpr std::size_t kMostIncompleteShown = 20;

SteadyTime steady_now() { return std::chrono::steady_clock::now(); }

}  // namespace

Lane::Lane(InboxSettings settings, std::filesystem::path database_file, Workers& workers,
           Monitor& monitor)
    : settings_(std::move(settings)),
      database_file_(std::move(database_file)),
      workers_(workers),
      monitor_(monitor) {
  if (!settings_.path.empty()) {
    watch_ = std::make_unique<InboxWatch>(settings_.path, settings_.poll_s, settings_.inotify);
  }
  show([&](InstrumentStatus& status) { status.inbox = settings_.path; });
  chore_.start([this] { return round(); });
}

Lane::~Lane() {
  chore_.stop();
  monitor_.update([&](ServiceStatus& status) {
    for (const std::string& topic : troubles_) status.troubles.erase(topic);
  });
}

void Lane::show(const std::function<void(InstrumentStatus&)>& change) {
  if (!watch_) return;
  monitor_.update([&](ServiceStatus& status) {
    InstrumentStatus& instrument = status.instruments[settings_.instrument];
    instrument.name = settings_.instrument;
    change(instrument);
  });
}

void Lane::trouble(const std::string& topic, const std::string& message, bool grave) {
  monitor_.report(*troubles_.insert(settings_.instrument + ": " + topic).first, message, grave);
}

void Lane::no_trouble(const std::string& topic) {
  const std::string subject = settings_.instrument + ": " + topic;
  if (troubles_.erase(subject) > 0) monitor_.clear(subject);
}

Chore::Rest Lane::round() {
  Chore::Rest rest{steady_now(), watch_ ? watch_->descriptor() : -1};
  try {
    rest.until = work();
    no_trouble("processing");
    retry_s_ = 0;
  } catch (const Interrupted&) {
    log_line(LogLevel::debug, settings_.instrument + ": interrupted");
  } catch (const std::exception& error) {
    trouble("processing", error.what(), true);
    retry_s_ = std::clamp(2 * retry_s_, kFirstRetryS, kLongestRetryS);
    rest = {after(steady_now(), retry_s_)};
  }
  show([](InstrumentStatus& status) {
    status.stage = status.sequence = "";
    status.done = status.total = 0;
  });
  return rest;
}

void Lane::connect() {
  auto database = std::make_unique<Database>(database_file_, Database::Access::write);
  database->keep_wal_files();
  // The times at which to look again at doubtful files were the last process's own.
  for (const Id id : database->ids("SELECT sequence_id FROM sequences WHERE instrument = ? "
                                   "AND (ended_at IS NULL OR planned_with IS NULL)",
                                   settings_.instrument)) {
    look_again_[id] = steady_now();
  }
  if (Statement last =
          database->query("SELECT received_at FROM files JOIN sequences USING (sequence_id) "
                          "WHERE +instrument = ? AND kind = 'run' ORDER BY file_id DESC LIMIT 1",
                          settings_.instrument);
      last.step())
    show([&](InstrumentStatus& status) { status.last_run = last.instant(0); });
  const auto progress = [this](std::string_view stage, std::size_t done, std::size_t total) {
    if (chore_.should_stop()) throw Interrupted();
    show([&](InstrumentStatus& status) {
      status.stage = stage;
      status.done = done;
      status.total = total;
    });
  };
  pipeline_ = std::make_unique<Pipeline>(
      PipelineContext{.database = *database,
                      .workers = workers_,
                      .fit_time_per_run = Seconds(settings_.fit_time_s),
                      .copy_patience = Seconds(settings_.patience_s),
                      .should_stop = [this] { return chore_.should_stop(); },
                      .progress = progress});
  database_ = std::move(database);
}

/// One sequence at a time, so that the inbox is looked at in between. Returns when to come back.
SteadyTime Lane::work() {
  if (!database_) connect();
  const SteadyTime now = steady_now();
  SteadyTime next = after(now, kIdleRestS);
  if (watch_ && scan_inbox(now)) {
    next = std::min({next, watch_->next_due(), end_quiet_sequences(now)});
  } else if (watch_) {
    next = after(now, std::min(settings_.poll_s, kLongestRetryS));
    last_activity_.clear();  // An instrument that cannot be heard is not quiet.
  }
  next = std::min(next, look_again_at_doubts(now));
  if (settle_next()) return now;
  if (holds_caches_) {
    // While a sequence is open its learned standards are kept for the next run.
    pipeline_->drop_caches(!last_activity_.empty());
    holds_caches_ = !last_activity_.empty();
    ::malloc_trim(0);
  }
  return next;
}

Lane::BusyFolder& Lane::busy_folder(const std::string& name) {
  return busy_.try_emplace(name, BusyFolder{{settings_.settle_s, settings_.unfinished_s}})
      .first->second;
}

/// False while the inbox cannot be read.
bool Lane::scan_inbox(SteadyTime now) {
  std::vector<std::string> due;
  try {
    due = watch_->due_folders(now);
    if (watch_->loose_entry().empty()) {
      no_trouble("inbox");
    } else {
      trouble("inbox",
              fmt::format(
                  "{} lies in the inbox itself, and is ignored: each sequence needs a folder in {}",
                  sequence_name(watch_->loose_entry()), settings_.path),
              false);
    }
  } catch (const InputError& error) {
    trouble("inbox", error.what(), true);
    return false;
  }
  for (const std::string& name : due) {
    pipeline_->context().stop_if_asked();
    try {
      look_at(name, now);
    } catch (const DatabaseError&) {
      throw;
    } catch (const std::runtime_error& error) {
      trouble("folder " + sequence_name(name), error.what(), false);
      busy_folder(name);  // So that the trouble clears if the folder goes.
      watch_->looked_at(name, now, false, std::nullopt);
    }
  }
  std::vector<std::string> incomplete;
  std::erase_if(busy_, [&](const auto& entry) {
    if (watch_->holds(entry.first)) return false;
    no_trouble("folder " + sequence_name(entry.first));
    return true;
  });
  for (const auto& [name, folder] : busy_) {
    for (const std::string& file : folder.incomplete) {
      if (incomplete.size() < kMostIncompleteShown)
        incomplete.push_back(sequence_name(name) + "/" + file);
    }
  }
  show([&](InstrumentStatus& status) { status.incomplete = std::move(incomplete); });
  return true;
}

/// Whether nothing has changed since, and no open sequence has yet to get a new method.
bool Lane::is_taken_in(const std::filesystem::path& folder, const std::string& fingerprint,
                       const MethodSource& method) {
  const std::string name = sequence_name(folder);
  const std::size_t count =
      namesakes(*database_, settings_.instrument, method.method.name, name).size();
  return database_->integer(
             "SELECT 1 FROM folders WHERE instrument = ?1 AND path = ?2 AND fingerprint = ?3 "
             "AND (method_sha256 = ?4 OR NOT EXISTS (SELECT 1 FROM sequences WHERE name = ?5 "
             "AND instrument = ?1 AND (ended_at IS NULL OR problem <> '')))",
             settings_.instrument, folder.string(), fingerprint, sha256(method.content),
             namesake_name(name, count > 0 ? count - 1 : 0)) != 0;
}

void Lane::look_at(const std::string& name, SteadyTime now) {
  const std::filesystem::path folder = std::filesystem::path(settings_.path) / name;
  const std::string sequence = sequence_name(folder);
  const MethodSource* method = settings_.method_for(sequence);
  if (method == nullptr) throw std::runtime_error("no method's pattern matches its name");
  const std::string fingerprint = fingerprint_of(folder);
  if (is_taken_in(folder, fingerprint, *method)) {
    const auto ids = namesakes(*database_, settings_.instrument, method->method.name, sequence);
    const bool open = !ids.empty() && !load_sequence(*database_, ids.front()).ended;
    if (!open) busy_.erase(name);
    no_trouble("folder " + sequence);
    return watch_->looked_at(name, now, open, std::nullopt);
  }
  const std::string state = sha256(folder.string() + fingerprint);
  if (folder_is_set_aside(*database_, state)) {
    throw std::runtime_error(
        "reading it crashed the program twice, so it waits until it changes. With a sequence.csv, "
        "only the run at fault is set aside.");
  }
  const Suspicion suspicion(state);
  show([&](InstrumentStatus& status) { status.sequence = sequence; });
  BusyFolder& busy = busy_folder(name);
  const IntakeReport report =
      take_in(pipeline_->context(), {.folder = folder,
                                     .instrument = settings_.instrument,
                                     .method = *method,
                                     .is_complete =
                                         [&](const auto& run, const auto& stamp) {
                                           return busy.completeness.is_complete(run, stamp, now);
                                         },
                                     .plan_cache = &busy.plan_cache});
  busy.incomplete = report.incomplete;
  note_intake(report, now);
  for (const std::string& note : report.new_notes) {
    log_line(LogLevel::info, fmt::format("{}/{}: {}", settings_.instrument, sequence, note));
  }
  std::optional<SteadyTime> again = busy.completeness.end_pass();
  if (!again && !report.incomplete.empty()) again = after(now, settings_.settle_s);
  if (!again && !report.worth_retrying) {
    Transaction transaction(*database_);
    database_->execute("INSERT OR REPLACE INTO folders VALUES (?, ?, ?, ?)", settings_.instrument,
                       folder.string(), fingerprint, sha256(method->content));
    transaction.commit();
  }
  no_trouble("folder " + sequence);
  watch_->looked_at(name, now, report.changed || again || report.sequence_id == 0, again);
}

void Lane::note_intake(const IntakeReport& report, SteadyTime now) {
  if (report.sequence_id == 0) return;
  if (report.changed || !report.incomplete.empty()) last_activity_[report.sequence_id] = now;
  if (report.runs_stored == 0) return;
  arrived_.try_emplace(report.sequence_id, now);
  show([&](InstrumentStatus& status) {
    status.runs_stored += report.runs_stored;
    status.last_run = now_utc();
  });
}

SteadyTime Lane::end_quiet_sequences(SteadyTime now) {
  SteadyTime next = SteadyTime::max();
  std::map<Id, SteadyTime> still_open;
  for (const Id id : database_->ids("SELECT sequence_id FROM sequences INDEXED BY sequences_open "
                                    "WHERE ended_at IS NULL AND instrument = ? AND problem = ''",
                                    settings_.instrument)) {
    const SteadyTime last = last_activity_.try_emplace(id, now).first->second;
    const SteadyTime quiet_at = after(last, 60 * settings_.quiet_min);
    still_open[id] = last;
    if (now < quiet_at) {
      next = std::min(next, quiet_at);
      continue;
    }
    const SequenceRecord sequence = load_sequence(*database_, id);
    if (sequence.closing != Closing::none || !sequence.settled) continue;
    Transaction transaction(*database_);
    set_closing(*database_, id, Closing::quiet,
                {.reason = fmt::format("nothing came for {:g} min", settings_.quiet_min)});
    if (sequence.list_file_id != 0) record_event(*database_, EventKind::instrument_quiet, id);
    transaction.commit();
  }
  last_activity_ = std::move(still_open);
  return next;
}

SteadyTime Lane::look_again_at_doubts(SteadyTime now) {
  SteadyTime next = SteadyTime::max();
  for (auto entry = look_again_.begin(); entry != look_again_.end();) {
    if (entry->second > now) {
      next = std::min(next, (entry++)->second);
      continue;
    }
    // A change that is already waiting has the better reason.
    if (load_sequence(*database_, entry->first).settled) {
      mark_changed(*database_, entry->first, {.reason = "a file that looked unfinished stayed so"});
    }
    entry = look_again_.erase(entry);
  }
  return next;
}

bool Lane::settle_next() {
  const std::vector<Id> unsettled = unsettled_sequences(*database_, settings_.instrument);
  show([&](InstrumentStatus& status) { status.queue_depth = unsettled.size(); });
  if (unsettled.empty()) return false;
  const std::string name = load_sequence(*database_, unsettled.front()).name;
  show([&](InstrumentStatus& status) { status.sequence = name; });
  holds_caches_ = true;
  note_settlement(pipeline_->settle(unsettled.front()));
  return true;
}

void Lane::note_settlement(const Settlement& settlement) {
  const SequenceRecord& sequence = settlement.sequence;
  const SteadyTime now = steady_now();
  if (settlement.look_again_after) {
    look_again_[sequence.id] = after(now, settlement.look_again_after->count());
  }
  const auto arrived = arrived_.extract(sequence.id);
  monitor_.update([&](ServiceStatus& status) {
    status.revisions += settlement.revisions.written;
    status.sequences_ended += settlement.just_ended ? 1 : 0;
    for (const auto& [flag, count] : settlement.revisions.flags) status.flags[flag] += count;
    if (arrived) status.latency.add(Seconds(now - arrived.mapped()).count());
  });
  const std::string subject = fmt::format("{}/{}", sequence.instrument, sequence.name);
  if (sequence.problem.empty()) {
    no_trouble("sequence " + sequence.name);
  } else {
    trouble("sequence " + sequence.name, "it is stuck: " + sequence.problem, false);
  }
  if (settlement.revisions.written > 0) {
    log_line(LogLevel::info,
             fmt::format("{}: {} {} revisions ({})", subject, settlement.revisions.written,
                         sequence.ended ? "final" : "provisional", sequence.change.reason));
  }
  for (const std::string& problem : settlement.new_problems) {
    log_line(LogLevel::warning, fmt::format("{}: {}", subject, problem));
  }
}

}  // namespace coelute
