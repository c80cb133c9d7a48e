#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <pugixml.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace coelute::formats {

/// Finds the parameters and decodes the arrays of one mzML document. Throws InputError.
class MzmlDecoder {
 public:
  struct Array {
    std::vector<double> values;
    pugi::xml_node kind;  ///< The parameter that says what the array holds, with its unit.
  };

  MzmlDecoder(pugi::xml_node root, const std::string& file);

  /// The element's cvParam with this accession, its own or from a group. A null node if none.
  pugi::xml_node param(pugi::xml_node element, std::string_view accession) const;

  /// The array of a spectrum or chromatogram that is of the kind `accession`.
  std::optional<Array> array(pugi::xml_node owner, std::string_view accession);

  /// What to divide a time by, to have minutes, given its parameter.
  double per_minute(pugi::xml_node owner, pugi::xml_node time_param) const;

  [[noreturn]] void fail(pugi::xml_node owner, const std::string& cause) const;

 private:
  std::string bytes_of(pugi::xml_node owner, pugi::xml_node array, std::size_t size) const;

  const std::string& file_;
  std::map<std::string_view, pugi::xml_node> groups_;
  std::size_t decoded_ = 0;
};

}  // namespace coelute::formats
