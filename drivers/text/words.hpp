#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace coelute::text {

/// Without leading and trailing blanks, NULs and no-break spaces.
std::string_view trim_blanks(std::string_view text);

/// For comparing names: trimmed, in lower case (Latin, Greek and Cyrillic), with runs of blanks
/// as one space, and with accents in one form whether they were composed or not.
std::string fold_name(std::string_view text);

/// For comparing headings: folded, and without ASCII blanks and punctuation, so that
/// "Sample Name:" and "sample_name" are both "samplename".
std::string heading_key(std::string_view text);

bool has_text(std::string_view text, std::string_view part);

/// Whether a run of letters in `text` is one of `words`, which are in lower case and each between
/// spaces. "FID1A" holds the words "fid" and "a".
bool has_word_of(std::string_view text, std::string_view words);

/// Whether all of `name` fits a pattern of `*` and `?`, after both are folded.
bool fits_pattern(std::string_view name, std::string_view pattern);

/// Orders as people do: "run2" before "run10".
bool natural_less(std::string_view a, std::string_view b);

/// Insertions, deletions, substitutions and swaps of neighbours that turn one into the other.
std::size_t typing_distance(std::string_view a, std::string_view b);

/// In quotes, shortened and without control characters, for an error message.
std::string excerpt(std::string_view text);

/// What follows the last `/` or `\`.
std::string_view base_name(std::string_view path);

/// The folded ending of a name, with its dot, or empty.
std::string extension_of(std::string_view path);

/// The base name without its ending, and without ".gz" as well.
std::string_view stem_of(std::string_view path);

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

}  // namespace coelute::text
