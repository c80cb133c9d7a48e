#include <fmt/format.h>

#include "processing/qc/rules.hpp"

namespace coelute::qc {

/// A result is also `manual` if the peak of its internal standard is.
void flag_corrections(quantify::Series& series) {
  const std::string& divisor = series.analyte.internal_standard;
  for (quantify::Entry& entry : series.entries) {
    const std::map<std::string, Flag>& corrections = entry.run.corrections;
    if (const auto own = corrections.find(series.analyte.name); own != corrections.end())
      entry.result.raise(own->second);
    if (const auto other = corrections.find(divisor); other != corrections.end()) {
      Flag flag = other->second;
      flag.advice = fmt::format("Internal standard {}: {}", divisor, flag.advice);
      entry.result.raise(std::move(flag));
    }
  }
}

}  // namespace coelute::qc
