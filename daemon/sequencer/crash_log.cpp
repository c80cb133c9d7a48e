#include "daemon/sequencer/crash_log.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <array>
#include <climits>
#include <csignal>
#include <fstream>
#include <iterator>
#include <memory>
#include <sstream>
#include <utility>
#include <vector>

#include "daemon/store/sequences.hpp"

namespace coelute {
namespace {

constexpr std::array kFatalSignals{SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};

constexpr std::string_view kFolderMark = "folder ";

// What the handler reads. It may not allocate or lock.
std::array<char, PATH_MAX> crash_log_path{};
std::array<struct sigaction, NSIG> earlier_actions{};
std::array<std::atomic<const Suspicion*>, 64> all_suspicions{};
thread_local const Suspicion* own_suspicion = nullptr;

std::filesystem::path crash_log_of(const std::filesystem::path& database_file) {
  return std::filesystem::absolute(database_file).string() + ".crash";
}

void write_suspicion(const Suspicion* suspicion) {
  if (suspicion == nullptr) return;
  const int file = ::open(crash_log_path.data(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0640);
  if (file < 0) return;
  [[maybe_unused]] const auto written =
      ::write(file, suspicion->line().data(), suspicion->line().size());
  ::close(file);
}

void on_fatal_signal(int signal, siginfo_t* info, void* /*context*/) {
  // The service manager's watchdog aborts from outside, on any thread, when some fit hangs.
  if (info->si_code == SI_USER && info->si_pid != ::getpid()) {
    for (const auto& slot : all_suspicions) write_suspicion(slot.load());
  } else {
    write_suspicion(own_suspicion);
  }
  ::sigaction(signal, &earlier_actions[signal], nullptr);
  ::raise(signal);
}

/// Lets the handler run when the crash is an overflow of this thread's stack.
class SpareStack {
 public:
  SpareStack() {
    stack_t stack{};
    if (::sigaltstack(nullptr, &stack) != 0 || (stack.ss_flags & SS_DISABLE) == 0) return;
    constexpr std::size_t kSize = 1 << 16;
    memory_ = std::make_unique_for_overwrite<char[]>(kSize);
    stack = {.ss_sp = memory_.get(), .ss_flags = 0, .ss_size = kSize};
    ::sigaltstack(&stack, nullptr);
  }
  ~SpareStack() {
    const stack_t none{.ss_flags = SS_DISABLE};
    if (memory_) ::sigaltstack(&none, nullptr);
  }

 private:
  std::unique_ptr<char[]> memory_;
};

void count_crash(Database& database, const std::vector<Id>& file_ids) {
  const Change change{.reason = "the program crashed while at work on a run"};
  const bool alone = file_ids.size() == 1;
  for (const Id file_id : file_ids) {
    Statement file =
        database.query("SELECT sequence_id, name FROM files WHERE file_id = ?", file_id);
    if (!file.step()) continue;
    database.execute(
        "UPDATE file_notes SET crashes_alone = crashes_alone + ?, "
        "crashes_shared = crashes_shared + ? WHERE file_id = ?",
        alone, !alone, file_id);
    mark_changed(database, file.integer(0), change);
    audit(database, change, "note crash", file.bytes(1));
  }
}

}  // namespace

void start_crash_log(const std::filesystem::path& database_file) {
  crash_log_path.fill('\0');
  crash_log_of(database_file).string().copy(crash_log_path.data(), crash_log_path.size() - 1);

  struct sigaction action {};
  action.sa_sigaction = on_fatal_signal;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK;
  for (const int signal : kFatalSignals) {
    struct sigaction earlier {};
    ::sigaction(signal, &action, &earlier);
    if (earlier.sa_sigaction != on_fatal_signal) earlier_actions[signal] = earlier;
  }
}

int absorb_crash_log(Database& database) {
  const std::filesystem::path path = crash_log_of(database.file());
  std::ifstream log(path);
  if (!log) return 0;
  int files = 0;
  Transaction transaction(database);
  for (std::string line; std::getline(log, line);) {
    if (line.starts_with(kFolderMark)) {
      database.execute(
          "INSERT INTO folder_crashes VALUES (?, 1) ON CONFLICT DO UPDATE SET crashes = crashes + "
          "1",
          line.substr(kFolderMark.size()));
      continue;
    }
    std::istringstream words(line);
    const std::vector<Id> file_ids(std::istream_iterator<Id>(words), {});
    count_crash(database, file_ids);
    files += static_cast<int>(file_ids.size());
  }
  // Removed first: to count one crash twice would set a run aside too soon.
  std::filesystem::remove(path);
  transaction.commit();
  return files;
}

bool folder_is_set_aside(Database& database, const std::string& folder_state) {
  return database.integer("SELECT crashes FROM folder_crashes WHERE state = ?", folder_state) >= 2;
}

Suspicion::Suspicion(const Suspicion* other) : outer_(own_suspicion) {
  static thread_local const SpareStack spare_stack;
  own_suspicion = other;
}

Suspicion::Suspicion(std::span<const Id> file_ids) : Suspicion(own_suspicion) {
  announce(fmt::format("{}\n", fmt::join(file_ids, " ")));
}

Suspicion::Suspicion(const std::string& folder_state) : Suspicion(own_suspicion) {
  announce(fmt::format("{}{}\n", kFolderMark, folder_state));
}

void Suspicion::announce(std::string line) {
  line_ = std::move(line);
  own_suspicion = this;
  for (auto& slot : all_suspicions) {
    const Suspicion* vacant = nullptr;
    if (!slot.compare_exchange_strong(vacant, this)) continue;
    slot_ = &slot;
    break;
  }
}

Suspicion::~Suspicion() {
  if (slot_ != nullptr) slot_->store(nullptr);
  own_suspicion = outer_;
}

const Suspicion* Suspicion::current() { return own_suspicion; }

}  // namespace coelute
