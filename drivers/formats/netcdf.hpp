#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "drivers/formats/byte_view.hpp"
#include "drivers/formats/recording.hpp"

namespace coelute::formats {

/// A netCDF classic file (CDF-1 or CDF-2) in memory. Every method throws InputError.
///
/// The netCDF library is not used for this: it reads zeros past the end of a cut file, is not
/// thread-safe, and would load HDF5 and curl into a daemon that needs neither.
class NetCdf {
 public:
  explicit NetCdf(const FormatInput& input);

  bool has(const std::string& variable) const { return variables_.contains(variable); }
  /// All of a variable's numbers, as stored, with netCDF's fill values as `kNoValue`.
  std::vector<double> numbers(const std::string& variable) const;

  /// An attribute of a variable, or of the file if `variable` is empty.
  std::string text(const std::string& variable, const std::string& attribute) const;
  std::optional<double> number(const std::string& variable, const std::string& attribute) const;

 private:
  struct Values {
    std::uint32_t type = 0;
    std::size_t offset = 0;
    std::size_t count = 0;  ///< In each record, if it has records.
    bool in_records = false;
  };

  std::uint32_t take_word();
  std::size_t take_list(std::uint32_t tag);
  std::string take_name();
  void take_attributes(const std::string& owner);
  void take_variables(const std::vector<std::size_t>& dimensions, bool wide_offsets);
  std::size_t size_of(std::uint32_t type) const;
  double number_at(std::uint32_t type, std::size_t offset) const;

  const FormatInput& input_;
  ByteView bytes_;
  std::size_t at_ = 4;
  std::size_t records_ = 0;
  std::size_t record_bytes_ = 0;
  std::map<std::string, Values> variables_;
  std::map<std::pair<std::string, std::string>, Values> attributes_;
};

}  // namespace coelute::formats
