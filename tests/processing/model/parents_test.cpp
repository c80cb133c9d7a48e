#include "processing/model/parents.hpp"

#include <doctest/doctest.h>

using namespace coelute;

TEST_CASE("a parent is the last injection of its sample before the row, or else the first after") {
  const std::vector<Injection> rows{{.role = Role::addition, .parent = "river"},
                                    {.sample = "river"},
                                    {.sample = "river"},
                                    {.sample = "river+5", .role = Role::spike, .parent = "river"},
                                    {.sample = "river+5", .role = Role::spike, .parent = "river"},
                                    {.role = Role::duplicate, .parent = "river+5"},
                                    {.role = Role::addition, .parent = "river+5"},
                                    {.sample = ""},
                                    {.role = Role::duplicate}};
  const std::vector<std::optional<std::size_t>> expected{1, {}, {}, 2, 2, 4, {}, {}, {}};
  CHECK(find_parents(rows) == expected);
}
