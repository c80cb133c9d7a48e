#include "daemon/cli/terminal.hpp"

#include <fmt/core.h>
#include <pwd.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <iostream>

#include "drivers/text/words.hpp"

namespace coelute::cli {
namespace {

/// In characters, not in the bytes of UTF-8.
std::size_t shown_width(std::string_view text) {
  return std::ranges::count_if(text, [](unsigned char byte) { return (byte & 0xc0) != 0x80; });
}

int decimals_for(double value, int figures) {
  if (!std::isfinite(value) || value == 0) return 0;
  return std::clamp(figures - 1 - static_cast<int>(std::floor(std::log10(std::abs(value)))), 0, 12);
}

}  // namespace

std::string to_figures(double value, int figures) {
  return std::isfinite(value) ? fmt::format("{:.{}f}", value, decimals_for(value, figures)) : "-";
}

std::string with_uncertainty(double value, double half_width) {
  if (!std::isfinite(value) || !(half_width > 0)) return to_figures(value, 4);
  const int decimals = decimals_for(half_width, 2);
  return fmt::format("{:.{}f} ± {:.{}f}", value, decimals, half_width, decimals);
}

std::string aligned_table(const std::vector<std::vector<std::string>>& rows) {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i < row.size(); ++i)
      widths[i] = std::max(widths[i], shown_width(row[i]));
  }
  std::string table;
  for (const auto& row : rows) {
    std::string line;
    for (std::size_t i = 0; i < row.size(); ++i) {
      line += base::printable(row[i]) + std::string(widths[i] - shown_width(row[i]) + 2, ' ');
    }
    table += line.substr(0, line.find_last_not_of(' ') + 1) + "\n";
  }
  return table;
}

ProgressLine::ProgressLine() : on_terminal_(::isatty(STDERR_FILENO) == 1) {}

void ProgressLine::show(std::string_view stage, std::size_t done, std::size_t total) {
  if (!on_terminal_) return;
  fmt::print(stderr, "\r\x1b[K{}{}", stage, total > 1 ? fmt::format(" {}/{}", done, total) : "");
  shown_ = true;
}

void ProgressLine::clear() {
  if (shown_) std::fputs("\r\x1b[K", stderr);
  shown_ = false;
}

std::string ask(const std::string& question) {
  fmt::print(stderr, "{} ", question);
  std::string answer;
  std::getline(std::cin, answer);
  return std::string(text::trim_blanks(answer));
}

std::string login_name() {
  const passwd* account = ::getpwuid(::geteuid());
  const std::string name =
      account != nullptr ? account->pw_name : fmt::format("uid {}", ::geteuid());
  // Commands on the service's database are given through sudo, as the service's account.
  const char* person = std::getenv("SUDO_USER");
  return person != nullptr && name != person ? fmt::format("{} as {}", person, name) : name;
}

}  // namespace coelute::cli
