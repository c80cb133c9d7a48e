#include "processing/numeric/linalg.hpp"

#include <doctest/doctest.h>

#include "processing/numeric/arrow.hpp"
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

TEST_CASE("a product is subtracted alike by every kernel, and touches nothing else") {
  Random random(11);
  const Matrix cells = random.normals(45, 45);
  for (Index rows = 0; rows < 40; ++rows) {
    for (const Kernel kernel : {Kernel::portable, best_kernel()}) {
      const auto block = cells.block(2, 1, rows, rows / 2);
      const auto weights = cells.row(3).head(rows / 2);
      Vector target = cells.col(44);
      Vector expected = target;
      expected.segment(1, rows) -= block * weights.transpose();
      subtract_product(block, weights, target.segment(1, rows), kernel);
      CHECK((target - expected).norm() < 1e-12);
    }
  }
}

TEST_CASE("a symmetric matrix of any size and scale is inverted and solved") {
  Random random(12);
  for (const Index size : {1, 2, 5, 16, 17, 35, 90}) {
    const Vector scale = (3 * random.normals(size, 1)).array().exp();
    const Matrix plain = gram_of(random.normals(2 * size + 3, size));
    const Matrix gram = scale.asDiagonal() * plain * scale.asDiagonal();
    const Matrix inverse = scale.asDiagonal() * inverse_symmetric(gram) * scale.asDiagonal();
    CHECK((inverse * plain).isIdentity(1e-9));
    for (const Index columns : {1, 3}) {
      const Matrix answer = random.normals(size, columns);
      const Matrix found = solve_symmetric(gram, scale.asDiagonal() * plain * answer);
      CHECK((scale.asDiagonal() * found - answer).norm() < 1e-9);
    }
  }
}

TEST_CASE("what the other groups say of the shared unknowns is what the whole system gives") {
  Random random(5);
  std::vector<Likelihood> groups;
  Matrix whole = Matrix::Zero(2 * 4 + 2, 2 * 4 + 2);
  Vector score = Vector::Zero(whole.rows());
  whole.bottomRightCorner(2, 2).setIdentity();
  for (Index g = 0; g < 3; ++g) {
    const Matrix design = random.normals(3, 4);
    const Likelihood data{design.transpose() * design, random.normals(4, 1)};
    const Gaussian own{random.normals(4, 1), Vector(random.uniforms(4, 1)).asDiagonal()};
    const Matrix link = random.normals(4, 2);
    groups.push_back(shared_likelihood(data, own, link));
    if (g == 2) continue;
    Matrix contrast = Matrix::Zero(4, whole.cols());
    contrast.middleCols(4 * g, 4).setIdentity();
    contrast.rightCols(2) = -link;
    const Matrix weighted = contrast.transpose() * inverse_symmetric(own.covariance);
    whole += weighted * contrast;
    whole.block(4 * g, 4 * g, 4, 4) += data.information;
    score += weighted * own.mean;
    score.segment(4 * g, 4) += data.score;
  }
  const Matrix covariance = inverse_symmetric(whole);
  const Gaussian last = given_the_others(groups, Vector::Constant(2, HUGE_VAL))[2];
  CHECK((last.mean - (covariance * score).tail(2)).norm() < 1e-8);
  CHECK((last.covariance - covariance.bottomRightCorner(2, 2)).norm() < 1e-8);
}

TEST_CASE("an arrow system has the solution of its dense form") {
  Random random(7);
  Matrix dense = Matrix::Identity(8, 8);
  for (const Indices& unknowns : {Indices{0, 1, 2, 3, 4}, Indices{0, 1, 5, 6, 7}}) {
    dense(unknowns, unknowns) += gram_of(random.normals(6, 5));
  }
  const ArrowSystem arrow{dense.topLeftCorner(2, 2),
                          {dense.block(2, 2, 3, 3), dense.block(5, 5, 3, 3)},
                          {dense.block(2, 0, 3, 2), dense.block(5, 0, 3, 2)}};
  const Vector rhs = random.normals(8, 1);
  CHECK((dense * ArrowSolver(arrow).solve(rhs) - rhs).norm() < 1e-9);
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
