#include "processing/numeric/linalg.hpp"

#include <doctest/doctest.h>

#include "processing/numeric/hierarchy.hpp"
#include "processing/numeric/products.hpp"
#include "processing/numeric/random.hpp"
#include "processing/numeric/tensor.hpp"
#include "processing/numeric/unimodal.hpp"

using namespace coelute;
using namespace coelute::numeric;

TEST_CASE("leading singular values are found in small and in large matrices") {
  Random random(3);
  for (const auto& [rows, columns] : {std::pair<Index, Index>{20, 9}, {9, 300}, {400, 150}}) {
    const Matrix left = orthonormal_basis(random.normals(rows, 3));
    const Matrix right = orthonormal_basis(random.normals(columns, 3));
    const Vector values = Eigen::Vector3d(1000, 30, 1);
    const Matrix data = left * values.asDiagonal() * right.transpose();
    const Svd svd = leading_svd(data, 3);
    CHECK((svd.values - values).norm() < 1e-6);
    CHECK((svd.left * svd.values.asDiagonal() * svd.right.transpose() - data).norm() < 1e-6);
  }
}

TEST_CASE("singular systems give finite answers") {
  CHECK(solve_symmetric(Matrix::Zero(3, 3), Vector::Ones(3)).isZero());
  CHECK(least_squares(Matrix::Ones(5, 2), Vector::Constant(5, 4)).sum() == doctest::Approx(4));
  CHECK(orthonormal_basis(Matrix::Zero(4, 2)).cols() == 0);
}

TEST_CASE("the tuned products agree with the portable ones at every size") {
  Random random(4);
  for (const Index rows : {1, 3, 4, 7, 8, 9, 23, 64}) {
    for (const Index depth : {1, 2, 5, 13, 25}) {
      for (const Index width : {1, 2, 3, 4, 5, 6, 7, 13}) {
        const Matrix large = random.normals(rows, depth);
        const Matrix right = random.normals(depth, width);
        const Matrix left = random.normals(rows, width);
        CHECK((times(large, right) - times(view_of(large), right, Kernel::portable)).norm() <
              1e-12);
        CHECK((transposed_times(large, left) -
               transposed_times(view_of(large), left, Kernel::portable))
                  .norm() < 1e-12);
      }
    }
  }
}

TEST_CASE("the two-level solution is that of the whole system") {
  Random random(5);
  std::vector<GroupModel> groups;
  Matrix whole = Matrix::Zero(3 * 4 + 2, 3 * 4 + 2);
  Vector score = Vector::Zero(whole.rows());
  whole.bottomRightCorner(2, 2).setIdentity();
  for (Index g = 0; g < 3; ++g) {
    const Matrix design = random.normals(3, 4);
    const Matrix precision = Vector(random.uniforms(4, 1)).asDiagonal();
    const GroupModel& group =
        groups.emplace_back(GroupModel{design.transpose() * design, random.normals(4, 1),
                                       random.normals(4, 1), precision, random.normals(4, 2)});
    Matrix contrast = Matrix::Zero(4, whole.cols());
    contrast.middleCols(4 * g, 4).setIdentity();
    contrast.rightCols(2) = -group.link;
    whole += contrast.transpose() * precision * contrast;
    whole.block(4 * g, 4 * g, 4, 4) += group.information;
    score += contrast.transpose() * precision * group.prior_mean;
    score.segment(4 * g, 4) += group.score;
  }
  const Matrix covariance = inverse_symmetric(whole);
  const std::vector<GroupPosterior> posteriors = solve_hierarchy(groups).groups;
  for (Index g = 0; g < 3; ++g) {
    CHECK((posteriors[g].mean - (covariance * score).segment(4 * g, 4)).norm() < 1e-8);
    CHECK((posteriors[g].covariance - covariance.block(4 * g, 4 * g, 4, 4)).norm() < 1e-8);
  }
}

TEST_CASE("a mode product acts on that mode's loadings") {
  Random random(6);
  std::vector<Matrix> modes{random.normals(3, 1), random.normals(4, 1), random.normals(5, 1)};
  const Tensor tensor{{3, 4, 5}, khatri_rao(modes)};
  const Matrix map = random.normals(2, 4);
  modes[1] = map * modes[1];
  CHECK((mode_product(tensor, 1, map).cells - khatri_rao(modes)).norm() < 1e-12);
}

TEST_CASE("unimodal regression pools what violates the one maximum") {
  const auto fit = [](const std::vector<double>& values) {
    return closest_unimodal(to_vector(values));
  };
  CHECK(fit({0, 2, 1, 5, 3, 4, 0}) == to_vector({0, 1.5, 1.5, 5, 3.5, 3.5, 0}));
  SUBCASE("and keeps an apex at either edge") {
    CHECK(fit({9, 4, 1, 3, 0}) == to_vector({9, 4, 2, 2, 0}));
    CHECK(fit({0, 1, 4, 9}) == to_vector({0, 1, 4, 9}));
  }
  SUBCASE("and prefers a broad peak to a taller spike") {
    CHECK(fit({0, 6, 0, 0, 0, 0, 0, 5, 5, 5, 5, 0}) ==
          to_vector({0, 1, 1, 1, 1, 1, 1, 5, 5, 5, 5, 0}));
  }
}
