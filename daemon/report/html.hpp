#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace coelute::report {

/// Markup. Whatever is made from plain text is escaped, so users' names stay text.
class Html {
 public:
  Html() = default;
  Html(std::string_view text);
  Html(const std::string& text) : Html(std::string_view(text)) {}
  Html(const char* text) : Html(std::string_view(text)) {}

  /// Only for markup that the program wrote itself.
  static Html trusted(std::string markup);

  Html& operator+=(const Html& more);
  friend Html operator+(Html left, const Html& right) { return left += right; }
  const std::string& markup() const { return markup_; }

 private:
  std::string markup_;
};

/// `tag` and `style`, its class, must be the program's own words.
Html element(std::string_view tag, const Html& content, std::string_view style = {});

using HtmlRow = std::vector<Html>;

/// A heading that starts with '>' marks a column of numbers, which is set to the right.
Html html_table(const std::vector<std::string>& headings, const std::vector<HtmlRow>& rows);

/// Names and values side by side.
Html html_facts(const std::vector<std::pair<std::string, Html>>& facts);

/// A whole document, styled for screen and print.
std::string html_page(const std::string& title, const std::string& laboratory, const Html& body);

}  // namespace coelute::report
