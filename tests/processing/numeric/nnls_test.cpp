#include "processing/numeric/nnls.hpp"

#include <doctest/doctest.h>

#include "processing/numeric/factor_step.hpp"
#include "processing/numeric/random.hpp"

using namespace coelute;
using namespace coelute::numeric;

TEST_CASE("non-negative solutions meet the Karush-Kuhn-Tucker conditions") {
  Random random(1);
  for (Index size = 1; size <= 14; ++size) {
    const Matrix design = random.uniforms(size + 3, size);
    const Matrix gram = design.transpose() * design;
    const Matrix cross = random.normals(60, size + 3) * design;
    Matrix solution = random.normals(60, size);  // A useless warm start.
    solve_non_negative(gram, cross, solution);
    const Matrix gradient = solution * gram - cross;
    CAPTURE(size);
    CHECK(solution.minCoeff() >= 0);
    CHECK(gradient.minCoeff() > -1e-8);
    CHECK(gradient.cwiseProduct(solution).cwiseAbs().maxCoeff() < 1e-8);
    CHECK((solution.array() == 0).any());
  }
}

TEST_CASE("repeated and empty columns still give the best non-negative fit") {
  Matrix design(3, 3);
  design << 1, 1, 0, 2, 2, 0, 3, 3, 0;
  const Vector data = 5 * design.col(0);
  const Matrix solution =
      non_negative_solution(design.transpose() * design, data.transpose() * design);
  CHECK((design * solution.transpose() - data).norm() < 1e-5);
  CHECK(solution.minCoeff() >= 0);
}

TEST_CASE("a factor step keeps held entries and fits the others around them") {
  Random random(2);
  const Matrix design = random.uniforms(8, 3);
  const Matrix truth = random.uniforms(4, 3);
  Mask held = Mask::Constant(4, 3, false);
  held(0, 1) = held(3, 0) = held(3, 2) = true;
  Matrix factor = held.select(truth, 0);
  update_factor(design.transpose() * design, truth * design.transpose() * design, held, true,
                factor);
  CHECK((factor - truth).norm() < 1e-9);
  CHECK(factor(0, 1) == truth(0, 1));
}
