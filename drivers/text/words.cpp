#include "drivers/text/words.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

namespace coelute::text {
namespace {

constexpr std::array<std::string_view, 4> kWideBlanks{"\u00A0", "\u202F", "\uFEFF", "\u200B"};

bool is_blank(char c) { return c == ' ' || c == '\0' || (c >= '\t' && c <= '\r'); }
bool is_continuation(char c) { return (static_cast<unsigned char>(c) & 0xC0U) == 0x80U; }

char32_t lower_case(char32_t c) {
  if ((c >= 0xC0 && c <= 0xDE && c != 0xD7) || (c >= 0x391 && c <= 0x3A9)) return c + 0x20;
  if (c >= 0x410 && c <= 0x42F) return c + 0x20;
  if (c >= 0x400 && c <= 0x40F) return c + 0x50;
  if ((c >= 0x100 && c <= 0x137) || (c >= 0x14A && c <= 0x177)) return c | 1U;
  if ((c >= 0x139 && c <= 0x148) || (c >= 0x179 && c <= 0x17E)) return c + (c & 1U);
  return c == 0xB5 ? 0x3BC : c;  // The micro sign is a mu.
}

/// The single character for a letter followed by a combining accent, as macOS writes them, or 0.
char32_t composed(char letter, char32_t accent) {
  struct Accent {
    char32_t mark;
    std::string_view letters;
    std::u32string_view results;
  };
  static constexpr std::array<Accent, 8> kAccents{{{0x300, "aeiou", U"àèìòù"},
                                                   {0x301, "aeiouycnsz", U"áéíóúýćńśź"},
                                                   {0x302, "aeiou", U"âêîôû"},
                                                   {0x303, "ano", U"ãñõ"},
                                                   {0x308, "aeiouy", U"äëïöüÿ"},
                                                   {0x30A, "au", U"åů"},
                                                   {0x30C, "cenrsz", U"čěňřšž"},
                                                   {0x327, "cs", U"çş"}}};
  for (const Accent& known : kAccents) {
    const std::size_t at = known.letters.find(letter);
    if (known.mark == accent && at != std::string_view::npos) return known.results[at];
  }
  return 0;
}

void append_folded(std::string& folded, char32_t c) {
  if (const char32_t joined = folded.empty() ? 0 : composed(folded.back(), c)) {
    folded.pop_back();
    c = joined;
  }
  c = lower_case(c);
  folded += static_cast<char>(0xC0U | (c >> 6U));
  folded += static_cast<char>(0x80U | (c & 0x3FU));
}

std::string_view take_digits(std::string_view text, std::size_t& at) {
  while (at + 1 < text.size() && text[at] == '0' && is_digit(text[at + 1])) ++at;
  const std::size_t start = at;
  while (at < text.size() && is_digit(text[at])) ++at;
  return text.substr(start, at - start);
}

char ascii_lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c + 32) : c; }

}  // namespace

std::string_view trim_blanks(std::string_view text) {
  for (std::size_t before = 0; before != text.size();) {
    while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
    while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
    before = text.size();
    for (const std::string_view blank : kWideBlanks) {
      if (text.starts_with(blank)) text.remove_prefix(blank.size());
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
  }
  return text;
}

std::string fold_name(std::string_view text) {
  text = trim_blanks(text);
  std::string folded;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto lead = static_cast<unsigned char>(text[i]);
    char32_t wide = 0;  // Every letter folded here takes two bytes.
    if (lead >= 0xC2 && lead <= 0xDF && i + 1 < text.size() && is_continuation(text[i + 1])) {
      wide = ((lead & 0x1FU) << 6U) | (static_cast<unsigned char>(text[++i]) & 0x3FU);
    }
    if (wide == 0xA0 || (wide == 0 && is_blank(text[i]))) {
      if (!folded.ends_with(' ')) folded += ' ';
    } else if (wide != 0) {
      append_folded(folded, wide);
    } else {
      folded += ascii_lower(text[i]);
    }
  }
  return folded;
}

std::string heading_key(std::string_view text) {
  std::string key = fold_name(text);
  std::erase_if(key, [](char c) {
    return static_cast<unsigned char>(c) < 0x80 && !is_digit(c) && !is_letter(c);
  });
  return key;
}

bool has_text(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

bool has_word_of(std::string_view text, std::string_view words) {
  for (const auto* at = text.begin(); at != text.end();) {
    const auto* first = std::find_if(at, text.end(), is_letter);
    at = std::find_if_not(first, text.end(), is_letter);
    if (first != at && has_text(words, " " + fold_name({first, at}) + " ")) return true;
  }
  return false;
}

bool fits_pattern(std::string_view name, std::string_view pattern) {
  const std::string text = fold_name(name);
  const std::string wanted = fold_name(pattern);
  std::size_t t = 0, p = 0, star = std::string::npos, resume = 0;
  while (t < text.size()) {
    if (p < wanted.size() && wanted[p] == '*') {
      star = ++p;
      resume = t;
    } else if (p < wanted.size() && wanted[p] == '?') {
      ++p;
      for (++t; t < text.size() && is_continuation(text[t]);) ++t;
    } else if (p < wanted.size() && wanted[p] == text[t]) {
      ++p;
      ++t;
    } else if (star != std::string::npos) {
      p = star;
      t = ++resume;
    } else {
      return false;
    }
  }
  return wanted.find_first_not_of('*', p) == std::string::npos;
}

bool natural_less(std::string_view a, std::string_view b) {
  std::size_t i = 0, j = 0;
  while (i < a.size() && j < b.size()) {
    if (is_digit(a[i]) && is_digit(b[j])) {
      const std::string_view x = take_digits(a, i), y = take_digits(b, j);
      if (x != y) return x.size() != y.size() ? x.size() < y.size() : x < y;
    } else if (const char x = ascii_lower(a[i++]), y = ascii_lower(b[j++]); x != y) {
      return static_cast<unsigned char>(x) < static_cast<unsigned char>(y);
    }
  }
  return i == a.size() && j == b.size() ? a < b : i == a.size();
}

std::size_t typing_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> older(b.size() + 1), old(b.size() + 1), row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    older.swap(old);
    old.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({old[j] + 1, row[j - 1] + 1, old[j - 1] + (a[i - 1] != b[j - 1])});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], older[j - 2] + 1);
      }
    }
  }
  return row.back();
}

std::string excerpt(std::string_view text) {
  std::size_t length = std::min<std::size_t>(text.size(), 60);
  while (length > 0 && length < text.size() && is_continuation(text[length])) --length;
  std::string shown(text.substr(0, length));
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < 0x20 || c == 0x7F; }, ' ');
  return '"' + shown + (length < text.size() ? "...\"" : "\"");
}

std::string_view base_name(std::string_view path) {
  while (path.ends_with('/') || path.ends_with('\\')) path.remove_suffix(1);
  return path.substr(path.find_last_of("/\\") + 1);
}

std::string extension_of(std::string_view path) {
  const std::string_view name = base_name(path);
  const std::size_t dot = name.rfind('.');
  return dot == std::string_view::npos ? "" : fold_name(name.substr(dot));
}

std::string_view stem_of(std::string_view path) {
  std::string_view name = base_name(path);
  if (extension_of(name) == ".gz") name = name.substr(0, name.rfind('.'));
  // "std_0.5" has no ending.
  const std::size_t dot = name.rfind('.');
  return dot < name.size() - 1 && is_letter(name[dot + 1]) ? name.substr(0, dot) : name;
}

}  // namespace coelute::text
