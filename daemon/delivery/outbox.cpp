#include "daemon/delivery/outbox.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "daemon/base/atomic_file.hpp"
#include "daemon/report/results_csv.hpp"
#include "daemon/store/sequences.hpp"

namespace coelute::delivery {
namespace {

namespace fs = std::filesystem;

/// A name that Windows accepts too, since an outbox is often a share.
std::string outbox_file_name(const store::SequenceRecord& sequence) {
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

}  // namespace

void write_to_outbox(store::Database& database, store::Id sequence_id, const fs::path& outbox) {
  const store::Snapshot snapshot(database);
  const store::SequenceRecord sequence = store::load_sequence(database, sequence_id);
  if (!sequence.ended) return;
  // Only the last part is made: if its parent is gone, a share is probably not mounted.
  fs::create_directory(outbox);
  base::write_atomically(outbox / outbox_file_name(sequence),
                         report::results_csv(database, sequence_id));
}

}  // namespace coelute::delivery
