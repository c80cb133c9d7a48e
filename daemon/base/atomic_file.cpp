#include "daemon/base/atomic_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <fstream>
#include <system_error>

namespace coelute::base {
namespace {

namespace fs = std::filesystem;

/// Returns the error number, or 0.
int flush_to_disk(const fs::path& path) {
  const int file = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  const int error = file < 0 || ::fsync(file) != 0 ? errno : 0;
  if (file >= 0) ::close(file);
  return error;
}

}  // namespace

void rename_into_place(const fs::path& temporary, const fs::path& file) {
  if (const int error = flush_to_disk(temporary)) {
    throw std::system_error(error, std::generic_category(), file.string());
  }
  fs::rename(temporary, file);
  flush_to_disk(fs::absolute(file).parent_path());  // Some shares cannot, and need not.
}

void write_atomically(const fs::path& file, std::string_view bytes) {
  const fs::path temporary = file.parent_path() / ("." + file.filename().string() + ".tmp");
  std::ofstream out(temporary, std::ios::binary);
  out << bytes;
  out.close();
  if (!out) {
    const int error = errno;
    std::error_code ignored;
    fs::remove(temporary, ignored);
    throw std::system_error(error, std::generic_category(), file.string());
  }
  rename_into_place(temporary, file);
}

}  // namespace coelute::base
