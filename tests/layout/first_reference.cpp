// With second_reference.cpp, a deliberate breach of the one-definition rule. A test shows with the
// pair that the check of the real libraries can fail.

#include <string>
#include <vector>

namespace coelute {

struct Reference {
  std::string set;
};

std::vector<Reference> named_references(std::size_t count) { return std::vector<Reference>(count); }

}  // namespace coelute
