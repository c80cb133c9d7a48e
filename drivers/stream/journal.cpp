#include "drivers/stream/journal.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <system_error>

#include "drivers/stream/protocol.hpp"

namespace coelute::stream {
namespace {

void sync_folder_of(const std::filesystem::path& path) {
  Descriptor(std::filesystem::absolute(path).parent_path(), O_RDONLY | O_DIRECTORY).sync();
}

}  // namespace

Descriptor::Descriptor(const std::filesystem::path& path, int flags)
    : path_(path), number_(open(path.c_str(), flags | O_CLOEXEC, 0666)) {
  if (number_ < 0) fail();
}

Descriptor::~Descriptor() { close(number_); }

void Descriptor::write_all(std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t written = write(number_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail();
    if (written > 0) bytes.remove_prefix(written);
  }
}

void Descriptor::sync() const {
  // Some network file systems cannot sync a folder, and say so with EINVAL.
  if (fsync(number_) != 0 && errno != EINVAL) fail();
}

void Descriptor::truncate(std::size_t size) const {
  if (ftruncate(number_, static_cast<off_t>(size)) != 0) fail();
}

bool Descriptor::try_lock() const {
  return flock(number_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
}

void Descriptor::fail() const {
  throw std::system_error(errno, std::generic_category(), path_.string());
}

Journal::Journal(const std::filesystem::path& path,
                 const std::function<void(std::string_view)>& replay)
    : file_(path, O_WRONLY | O_CREAT | O_APPEND | O_NOFOLLOW) {
  std::ifstream stored(path, std::ios::binary);
  for (std::string text; std::getline(stored, text) && !stored.eof();) {
    std::string_view line = text;
    if (take_checksum(line) != Checksum::intact) break;
    replay(line);
    stored_ += text.size() + 1;
  }
  if (!stored.is_open() || stored.bad())
    throw std::system_error(EIO, std::generic_category(), path.string());
  // What a killed process wrote may still be only in the cache, and is about to be acknowledged.
  if (std::filesystem::file_size(path) != stored_) file_.truncate(stored_);
  file_.sync();
  sync_folder_of(path);
}

void Journal::append(std::string_view line) { pending_ += line_with_checksum(line); }

void Journal::commit() {
  if (pending_.empty()) return;
  const std::string lines = std::move(pending_);
  pending_.clear();
  try {
    file_.write_all(lines);
    file_.sync();
  } catch (const std::system_error&) {
    // After a failed sync the cache may show lines that the disk lacks.
    file_.truncate(stored_);
    throw;
  }
  stored_ += lines.size();
}

void replace_durably(const std::filesystem::path& path, std::string_view bytes) {
  const std::filesystem::path hidden =
      path.parent_path() / ("." + path.filename().string() + ".tmp");
  try {
    const Descriptor file(hidden, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW);
    file.write_all(bytes);
    file.sync();
  } catch (const std::system_error&) {
    std::error_code ignored;
    std::filesystem::remove(hidden, ignored);
    throw;
  }
  std::filesystem::rename(hidden, path);
  sync_folder_of(path);
}

void create_folder_durably(const std::filesystem::path& path) {
  if (std::filesystem::create_directory(path)) sync_folder_of(path);
}

}  // namespace coelute::stream
