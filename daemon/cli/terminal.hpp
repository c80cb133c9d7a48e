#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/base/log.hpp"

namespace coelute::cli {

/// Rows of cells in aligned columns. The first row is the heading.
std::string aligned_table(const std::vector<std::vector<std::string>>& rows);

/// With this many significant figures, or "-" if there is no value.
std::string to_figures(double value, int figures);

/// Such as "12.34 ± 0.56": as many decimals as give the half-width two figures.
std::string with_uncertainty(double value, double half_width);

/// One line on standard error that rewrites itself. Silent unless that is a terminal.
class ProgressLine {
 public:
  ProgressLine();
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() { clear(); }

  void show(std::string_view stage, std::size_t done, std::size_t total);
  void clear();

 private:
  bool on_terminal_;
  bool shown_ = false;
};

/// Puts a question on standard error, and returns the line that is typed, trimmed.
std::string ask(const std::string& question);

/// The account that gave the command, for the audit trail.
std::string login_name();

}  // namespace coelute::cli
