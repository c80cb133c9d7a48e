#include "drivers/formats/netcdf.hpp"

#include <fmt/core.h>

#include <endian.h>

#include <bit>
#include <cmath>
#include <cstring>

#include "drivers/input_limits.hpp"
#include "drivers/text/encoding.hpp"
#include "drivers/text/number.hpp"

namespace coelute::formats {
namespace {

enum NetCdfTag : std::uint32_t { kDimensionList = 10, kVariableList = 11, kAttributeList = 12 };
enum NetCdfType : std::uint32_t { kByte = 1, kChar, kShort, kInt, kFloat, kDouble };

constexpr std::size_t kLongestNetCdfList = 8192;
constexpr double kFloatFill = 9.969e36;
constexpr std::int32_t kIntFill = -2147483647;

std::size_t padded_to_word(std::size_t bytes) { return (bytes + 3) / 4 * 4; }

/// Nearly all of a file of mass spectra is floats, so they are read without a check for each.
void append_floats(std::string_view bytes, std::vector<double>& values) {
  for (std::size_t at = 0; at < bytes.size(); at += sizeof(float)) {
    std::uint32_t bits = 0;
    std::memcpy(&bits, bytes.data() + at, sizeof bits);
    const double value = std::bit_cast<float>(be32toh(bits));
    values.push_back(std::abs(value) < kFloatFill ? value : kNoValue);
  }
}

}  // namespace

NetCdf::NetCdf(const FormatInput& input) : input_(input), bytes_(input.content, input.file) {
  const auto version = bytes_.big<std::uint8_t>(3);
  if (version > 2)
    bytes_.fail(3, "only classic netCDF is read; convert it with `nccopy -k classic`");
  records_ = take_word();
  if (records_ == UINT32_MAX) bytes_.fail(4, "the file is still being written");
  std::vector<std::size_t> dimensions(take_list(kDimensionList));
  for (std::size_t& length : dimensions) {
    take_name();
    length = take_word();
  }
  take_attributes("");
  take_variables(dimensions, version == 2);
}

std::uint32_t NetCdf::take_word() { return bytes_.big<std::uint32_t>((at_ += 4) - 4); }

std::size_t NetCdf::take_list(std::uint32_t tag) {
  const std::uint32_t found = take_word(), count = take_word();
  if ((found != tag && (found != 0 || count != 0)) || count > kLongestNetCdfList ||
      attributes_.size() > 8 * kLongestNetCdfList) {
    bytes_.fail(at_ - 8, "the netCDF header is damaged");
  }
  return count;
}

std::string NetCdf::take_name() {
  const std::size_t length = take_word();
  if (length > 256) bytes_.fail(at_ - 4, "the netCDF header is damaged");
  const std::string_view name = bytes_.at(at_, length);
  at_ += padded_to_word(length);
  return std::string(name.substr(0, name.find('\0')));
}

void NetCdf::take_attributes(const std::string& owner) {
  for (std::size_t left = take_list(kAttributeList); left > 0; --left) {
    const std::string name = take_name();
    const std::uint32_t type = take_word(), count = take_word();
    attributes_[{owner, name}] = {type, at_, count};
    at_ += padded_to_word(count * size_of(type));
  }
}

void NetCdf::take_variables(const std::vector<std::size_t>& dimensions, bool wide_offsets) {
  std::size_t record_variables = 0, unpadded = 0;
  for (std::size_t left = take_list(kVariableList); left > 0; --left) {
    const std::string name = take_name();
    Values values{.count = 1};
    for (std::size_t rank = take_word(); rank > 0; --rank) {
      const std::size_t id = take_word();
      if (id >= dimensions.size() || values.count > kMaxRunBytes) {
        bytes_.fail(at_ - 4, "a variable has an invalid dimension");
      }
      values.in_records = values.in_records || dimensions[id] == 0;
      values.count =
          std::min(values.count * std::max<std::size_t>(dimensions[id], 1), kMaxRunBytes + 1);
    }
    take_attributes(name);
    values.type = take_word();
    const std::size_t size = values.count * size_of(values.type);
    take_word();  // The same size, as the writer worked it out.
    values.offset = take_word();
    if (wide_offsets) values.offset = values.offset << 32U | take_word();
    if (values.in_records) {
      ++record_variables;
      unpadded = size;
      record_bytes_ += padded_to_word(size);
    }
    variables_[name] = values;
  }
  if (record_variables == 1) record_bytes_ = unpadded;
}

std::size_t NetCdf::size_of(std::uint32_t type) const {
  if (type < kByte || type > kDouble) bytes_.fail(at_, "the netCDF header names an unknown type");
  return type == kDouble ? 8 : type >= kInt ? 4 : type == kShort ? 2 : 1;
}

double NetCdf::number_at(std::uint32_t type, std::size_t offset) const {
  if (type <= kChar) return bytes_.big<std::int8_t>(offset);
  if (type == kShort) return bytes_.big<std::int16_t>(offset);
  if (type == kInt) {
    const auto value = bytes_.big<std::int32_t>(offset);
    return value == kIntFill ? kNoValue : value;
  }
  const double value = type == kFloat ? bytes_.big<float>(offset) : bytes_.big<double>(offset);
  return std::abs(value) < kFloatFill ? value : kNoValue;
}

std::vector<double> NetCdf::numbers(const std::string& variable) const {
  const auto found = variables_.find(variable);
  if (found == variables_.end()) {
    throw InputError(input_.file, "", fmt::format("the netCDF variable {} is missing", variable));
  }
  const Values& stored = found->second;
  const std::size_t records = stored.in_records ? records_ : 1, size = size_of(stored.type);
  if (records == 0) return {};
  require_cells_within_limit(records, stored.count, input_.file);
  // Whether the file is long enough is known before any memory is taken.
  const std::size_t stride = std::min(record_bytes_, bytes_.size());
  bytes_.at(stored.offset, (records - 1) * stride + stored.count * size);
  std::vector<double> values;
  values.reserve(records * stored.count);
  for (std::size_t record = 0; record < records; ++record) {
    const std::size_t first = stored.offset + record * stride;
    if (stored.type == kFloat) {
      append_floats(bytes_.at(first, stored.count * size), values);
      continue;
    }
    for (std::size_t i = 0; i < stored.count; ++i)
      values.push_back(number_at(stored.type, first + i * size));
  }
  return values;
}

std::string NetCdf::text(const std::string& variable, const std::string& attribute) const {
  const auto found = attributes_.find({variable, attribute});
  if (found == attributes_.end() || found->second.type != kChar) return {};
  return text::decode_field(bytes_.at(found->second.offset, found->second.count),
                            input_.options.encoding);
}

std::optional<double> NetCdf::number(const std::string& variable,
                                     const std::string& attribute) const {
  const auto found = attributes_.find({variable, attribute});
  if (found == attributes_.end() || found->second.count == 0) return std::nullopt;
  if (found->second.type == kChar) return text::parse_decimal(text(variable, attribute));
  const double value = number_at(found->second.type, found->second.offset);
  return std::isnan(value) ? std::nullopt : std::optional(value);
}

}  // namespace coelute::formats
