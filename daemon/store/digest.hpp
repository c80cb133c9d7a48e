#pragma once

#include <concepts>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "processing/model/injection.hpp"

struct evp_md_ctx_st;

namespace coelute::store {

/// In lower-case hex, as `sha256sum` prints it.
std::string sha256(std::string_view bytes);

/// The SHA-256 of a series of values. Each is delimited, so that no two series run together.
class Digest {
 public:
  Digest();

  Digest& add(std::string_view text);
  Digest& add(std::int64_t number);
  Digest& add(double number);
  Digest& add(const Injection& injection);
  template <std::integral Integer>
  Digest& add(Integer number) {
    return add(static_cast<std::int64_t>(number));
  }

  /// Either call finalises the hash.
  std::string hex();
  std::int64_t first_64_bits();

 private:
  friend std::string sha256(std::string_view bytes);
  void feed(std::string_view bytes);
  std::string finish();

  std::unique_ptr<evp_md_ctx_st, void (*)(evp_md_ctx_st*)> context_;
};

}  // namespace coelute::store
