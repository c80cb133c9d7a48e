#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <string>
#include <string_view>

#include "drivers/input_error.hpp"

namespace coelute::formats {

/// The number stored at `bytes` in the given byte order.
template <class Number, std::endian order>
Number stored_number(const char* bytes) {
  std::array<char, sizeof(Number)> copy;
  std::copy_n(bytes, copy.size(), copy.begin());
  if constexpr (order != std::endian::native) std::ranges::reverse(copy);
  return std::bit_cast<Number>(copy);
}

/// The bytes of a binary file. Reading past their end throws InputError with the offset.
class ByteView {
 public:
  ByteView(std::string_view bytes, const std::string& file) : bytes_(bytes), file_(&file) {}

  std::size_t size() const { return bytes_.size(); }

  std::string_view at(std::size_t offset, std::size_t count) const {
    if (offset > size() || count > size() - offset) {
      fail(std::min(offset, size()), "the file ends too early; it is cut or damaged");
    }
    return bytes_.substr(offset, count);
  }

  template <class Number>
  Number big(std::size_t offset) const {
    return stored_number<Number, std::endian::big>(at(offset, sizeof(Number)).data());
  }
  template <class Number>
  Number little(std::size_t offset) const {
    return stored_number<Number, std::endian::little>(at(offset, sizeof(Number)).data());
  }

  [[noreturn]] void fail(std::size_t offset, const std::string& cause) const {
    throw InputError(*file_, "offset " + std::to_string(offset), cause);
  }

 private:
  std::string_view bytes_;
  const std::string* file_;
};

}  // namespace coelute::formats
