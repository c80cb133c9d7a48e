// See first_reference.cpp.

#include <vector>

namespace coelute {

struct Reference {
  std::vector<double> spectrum;
  double width = 0;
};

std::vector<Reference> learned_references(std::size_t count) {
  return std::vector<Reference>(count);
}

}  // namespace coelute
