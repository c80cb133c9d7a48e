#include <algorithm>

#include "daemon/settings/section.hpp"
#include "drivers/text/words.hpp"

namespace coelute::settings {

std::optional<std::string> closest_spelling(std::string_view word,
                                            const std::vector<std::string>& candidates) {
  // Without case and separators, so that `retentionMin` equals `retention_min`.
  const std::string typed = text::heading_key(word);
  std::optional<std::string> best;
  std::size_t fewest = std::string::npos;
  for (const auto& candidate : candidates) {
    const std::string letters = text::heading_key(candidate);
    if (typed.size() > 2 * letters.size() + 2) continue;
    const std::size_t edits = text::typing_distance(typed, letters);
    // A unit is easily left off, or added: `retention` for `retention_min`.
    const bool same_stem = std::min(typed.size(), letters.size()) >= 4 &&
                           (letters.starts_with(typed) || typed.starts_with(letters));
    const bool near = edits <= std::max<std::size_t>(1, letters.size() / 3);
    if ((near || same_stem) && edits < fewest) {
      best = candidate;
      fewest = edits;
    }
  }
  return best;
}

}  // namespace coelute::settings
