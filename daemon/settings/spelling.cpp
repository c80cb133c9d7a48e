#include <algorithm>
#include <cctype>

#include "daemon/settings/section.hpp"

namespace coelute {
namespace {

/// In lower case and without separators, so that `retentionMin` equals `retention_min`.
std::string letters_of(std::string_view word) {
  std::string letters;
  for (const unsigned char letter : word) {
    if (letter != '_' && letter != '-' && letter != ' ') {
      letters += static_cast<char>(std::tolower(letter));
    }
  }
  return letters;
}

/// Insertions, deletions, substitutions and swaps of neighbours.
std::size_t edits_between(const std::string& a, const std::string& b) {
  std::vector table(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      std::size_t& edits = table[i][j] = std::max(i, j);
      if (i == 0 || j == 0) continue;
      edits = std::min({table[i - 1][j] + 1, table[i][j - 1] + 1,
                        table[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        edits = std::min(edits, table[i - 2][j - 2] + 1);
      }
    }
  }
  return table.back().back();
}

}  // namespace

std::optional<std::string> closest_spelling(std::string_view word,
                                            const std::vector<std::string>& candidates) {
  const std::string typed = letters_of(word);
  std::optional<std::string> best;
  std::size_t fewest = std::string::npos;
  for (const auto& candidate : candidates) {
    const std::string letters = letters_of(candidate);
    if (typed.size() > 2 * letters.size() + 2) continue;
    const std::size_t edits = edits_between(typed, letters);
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

}  // namespace coelute
