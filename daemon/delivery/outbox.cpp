#include "daemon/delivery/outbox.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <system_error>

#include "daemon/store/sequences.hpp"

namespace coelute {
namespace {

namespace fs = std::filesystem;

std::string csv_cell(const Statement& row, int column) {
  // SQLite's own text for a number has 15 digits, which do not always give it back.
  if (row.type(column) == Statement::Type::real) return fmt::format("{}", row.real(column));
  return row.type(column) == Statement::Type::text ? csv_text_cell(row.bytes(column))
                                                   : row.text(column);
}

/// A name that Windows accepts too, since an outbox is often a share.
std::string outbox_file_name(const SequenceRecord& sequence) {
  constexpr std::size_t kLongestStem = 200;
  std::size_t size = std::min(sequence.name.size(), kLongestStem);
  while (size > 0 && (sequence.name[size] & 0xc0) == 0x80) --size;
  std::string stem = sequence.name.substr(0, size);
  const auto is_reserved = [](unsigned char c) {
    return c < 0x20 ||
           std::string_view("<>:\"/\\|?*").find(static_cast<char>(c)) != std::string_view::npos;
  };
  std::ranges::replace_if(stem, is_reserved, '_');
  return fmt::format("{}_{}.csv", stem, sequence.id);
}

/// Returns the error number, or 0.
int flush_to_disk(const fs::path& path) {
  const int file = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  const int error = file < 0 || ::fsync(file) != 0 ? errno : 0;
  if (file >= 0) ::close(file);
  return error;
}

}  // namespace

std::string csv_text_cell(std::string_view text) {
  const std::size_t start = text.find_first_not_of(' ');
  const bool formula = start != std::string_view::npos &&
                       std::string_view("=+-@\t\r\n").find(text[start]) != std::string_view::npos;
  // Semicolons and tabs are quoted too: spreadsheets in many countries split at them.
  if (!formula && text.find_first_of(",;\"\t\r\n") == std::string_view::npos)
    return std::string(text);
  std::string cell = formula ? "\"'" : "\"";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

std::string results_csv(Database& database, Id sequence_id) {
  Statement row = database.query(
      "SELECT result_id, sequence, file, sample, role, analyte, method, algorithm, concentration, "
      "ci_low, ci_high, unit, lod, loq, qualifier, status, flags, final, revision, instrument, "
      "acquired, calibration_sets, review, reviewer, review_reason FROM lims_results "
      "WHERE sequence_id = ? ORDER BY position, analyte",
      sequence_id);
  std::string csv;
  const auto add_line = [&](const auto& cell) {
    for (int column = 0; column < row.columns(); ++column) {
      csv.append(column == 0 ? "" : ",").append(cell(column));
    }
    csv += "\r\n";
  };
  add_line([&](int column) { return row.name(column); });
  while (row.step()) add_line([&](int column) { return csv_cell(row, column); });
  return csv;
}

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

void write_to_outbox(Database& database, Id sequence_id, const fs::path& outbox) {
  const Snapshot snapshot(database);
  const SequenceRecord sequence = load_sequence(database, sequence_id);
  if (!sequence.ended) return;
  // Only the last part is made: if its parent is gone, a share is probably not mounted.
  fs::create_directory(outbox);
  write_atomically(outbox / outbox_file_name(sequence), results_csv(database, sequence_id));
}

}  // namespace coelute
