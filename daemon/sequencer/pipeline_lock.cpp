#include "daemon/sequencer/pipeline_lock.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <chrono>
#include <fstream>
#include <system_error>
#include <thread>
#include <utility>

namespace coelute::sequencer {
namespace {

// The locks cover single bytes, so that they say who holds them even on a full disk: every
// holder takes the first, and a daemon the second too.
constexpr off_t kAnyHolder = 0;
constexpr off_t kDaemonHolder = 1;

/// The same file, by whichever link the database is reached.
std::string lock_file_of(const std::filesystem::path& database_file) {
  return std::filesystem::weakly_canonical(database_file).string() + ".lock";
}

bool try_lock_byte(int file, off_t byte) {
  struct flock lock {
    .l_type = F_WRLCK, .l_whence = SEEK_SET, .l_start = byte, .l_len = 1
  };
  if (::fcntl(file, F_OFD_SETLK, &lock) == 0) return true;
  if (errno == EAGAIN || errno == EACCES) return false;
  throw std::system_error(errno, std::generic_category(), "cannot lock the database");
}

bool byte_is_locked(int file, off_t byte) {
  struct flock lock {
    .l_type = F_WRLCK, .l_whence = SEEK_SET, .l_start = byte, .l_len = 1
  };
  return ::fcntl(file, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

}  // namespace

PipelineLock::PipelineLock(const std::filesystem::path& database_file, std::string command)
    : database_file_(database_file), command_(std::move(command)) {
  const std::string path = lock_file_of(database_file);
  file_ = ::open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0664);
  if (file_ < 0) throw std::system_error(errno, std::generic_category(), path);
}

PipelineLock::~PipelineLock() { ::close(file_); }

bool PipelineLock::acquire() {
  using namespace std::chrono_literals;
  constexpr int kTriesBeforeGivingUp = 10;  // A daemon that was just killed may not be gone yet.
  for (int tries = 1; !try_lock_byte(file_, kAnyHolder); ++tries) {
    if (tries >= kTriesBeforeGivingUp && byte_is_locked(file_, kDaemonHolder)) return false;
    if (tries == 2 * kTriesBeforeGivingUp) {
      fmt::print(stderr, "coelute: waiting for another coelute to finish with {}\n",
                 database_file_.string());
    }
    std::this_thread::sleep_for(50ms);
  }
  if (command_ == kDaemonCommand) try_lock_byte(file_, kDaemonHolder);
  write_file();
  return true;
}

void PipelineLock::post(const std::string& summary) {
  if (std::exchange(summary_, summary) != summary) write_file();
}

void PipelineLock::write_file() const {
  constexpr std::size_t kFileBytes = 16384;
  std::string text = fmt::format("{} {}\n{}", command_, ::getpid(), summary_);
  text.resize(text.rfind('\n', kFileBytes - 1) + 1);
  text.resize(kFileBytes, '\n');
  [[maybe_unused]] const auto written = ::pwrite(file_, text.data(), text.size(), 0);
}

void PipelineLock::require() {
  if (acquire()) return;
  throw std::runtime_error(fmt::format(
      "{}: the database is in use by `coelute serve` (process {}). Put the sequence in its inbox, "
      "stop it, or use another database.",
      database_file_.string(), pipeline_holder(database_file_).value_or(LockHolder{}).process));
}

std::optional<LockHolder> pipeline_holder(const std::filesystem::path& database_file) {
  const std::string path = lock_file_of(database_file);
  const int file = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) return std::nullopt;
  const bool held = byte_is_locked(file, kAnyHolder);
  const bool by_daemon = byte_is_locked(file, kDaemonHolder);
  ::close(file);
  if (!held) return std::nullopt;
  LockHolder holder;
  std::ifstream text(path);
  text >> holder.command >> holder.process;
  std::getline(text, holder.summary, '\0');
  if (by_daemon) holder.command = kDaemonCommand;
  return holder;
}

}  // namespace coelute::sequencer
