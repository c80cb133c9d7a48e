#include <doctest/doctest.h>
#include <ostream>

#include "processing/model/injection.hpp"
#include "processing/model/method.hpp"

using namespace coelute;

TEST_CASE("enumerations have the spellings of the contract") {
  CHECK(name_of(Algorithm::u_pls) == "u-pls");
  CHECK(name_of(Algorithm::area) == "area");
  CHECK(from_name<Role>("matrix_blank") == Role::matrix_blank);
  CHECK(from_name<Role>("duplicate") == Role::duplicate);
  CHECK_FALSE(from_name<Detector>("uv").has_value());
}
