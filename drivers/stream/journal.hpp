#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

// Files that survive a power cut. Everything here throws std::system_error.

namespace coelute::stream {

/// An open file or folder.
class Descriptor {
 public:
  Descriptor(const std::filesystem::path& path, int flags);
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor();

  void write_all(std::string_view bytes) const;
  void sync() const;
  void truncate(std::size_t size) const;
  /// Takes an exclusive lock until this is closed. False if another holds it.
  bool try_lock() const;

 private:
  [[noreturn]] void fail() const;

  std::filesystem::path path_;
  int number_;
};

/// An append-only file of lines with checksums.
class Journal {
 public:
  /// Opens or creates it, and gives each stored line to `replay`. A torn tail, which was never
  /// acknowledged, is cut off.
  Journal(const std::filesystem::path& path, const std::function<void(std::string_view)>& replay);

  void append(std::string_view line);
  /// Returns when what was appended is on the disk. After a failure, open the journal again.
  void commit();
  std::size_t bytes() const { return stored_ + pending_.size(); }

 private:
  Descriptor file_;
  std::size_t stored_ = 0;
  std::string pending_;
};

/// Writes a hidden file, syncs it and renames it, so that `path` is whole or as it was.
void replace_durably(const std::filesystem::path& path, std::string_view bytes);

void create_folder_durably(const std::filesystem::path& path);

}  // namespace coelute::stream
