#include "solver/response/short_rule.h"

#include <algorithm>
#include <cmath>

#include "solver/linalg/symmetric_eigen.h"

namespace dampopt::response {
namespace {

using linalg::Vector;

// Poles are taken until none leaves more than this part of a variance outside the rule.
constexpr double kUnresolvedShare = 1e-4;
// The rule still serves when a pole has moved by this part of its distance from the real axis.
constexpr double kPoleMovement = 0.05;
constexpr double kDependentFunction = 1e-10;

// Functions of t = ω² with given poles, by their values at the known nodes times the roots of the
// weights. The rule is exact for the product of any two.
class RationalSpace {
 public:
  explicit RationalSpace(std::span<const Variances::Node> nodes)
      : nodes_(nodes), basis_(std::ssize(nodes), 1) {
    for (Index i = 0; i < basis_.rows; ++i) basis_(i, 0) = std::sqrt(nodes[i].weight);
    root_weights_ = basis_.values;
    linalg::scale(basis_.values, 1 / linalg::norm(root_weights_));
  }

  Index size() const { return basis_.columns; }

  // (nodes, 2) The real and the imaginary part of function × (scale / (t - pole²))^power.
  Matrix divided(std::span<const double> function, Complex pole, double scale, int power) const {
    Matrix parts(basis_.rows, 2);
    for (Index i = 0; i < parts.rows; ++i) {
      const Complex once = scale / (nodes_[i].frequency * nodes_[i].frequency - pole * pole);
      const Complex value = function[i] * (power == 1 ? once : once * once);
      parts(i, 0) = value.real();
      parts(i, 1) = value.imag();
    }
    return parts;
  }
  const Vector& one() const { return root_weights_; }

  // Takes what is new out of `others` too. Returns false if nothing is.
  bool add_pole(Complex pole, Matrix& others) {
    const Index first = size();
    const Matrix parts = divided(basis_.column(first - 1), pole, 1, 1);
    for (Index k = 0; k < parts.columns; ++k) {
      Matrix part = linalg::column_range(parts, k, k + 1);
      for (int pass = 0; pass < 2; ++pass) linalg::project_out(basis_, 0, part);
      const double left = linalg::norm(part.values);
      if (!(left > kDependentFunction * linalg::norm(parts.values))) continue;
      linalg::scale(part.values, 1 / left);
      linalg::append_column(basis_, part.values);
    }
    if (size() > first) linalg::project_out(basis_, first == 1 ? 0 : first, others);
    return size() > first;
  }

  // As Golub and Welsch's, in u = t / (t + middle²), which maps any range into [0, 1].
  std::vector<Variances::Node> gauss_nodes(double middle) const {
    Matrix times_u = basis_;
    for (Index i = 0; i < basis_.rows; ++i) {
      const double u = 1 / (1 + std::pow(middle / nodes_[i].frequency, 2));
      for (Index k = 0; k < size(); ++k) times_u(i, k) *= u;
    }
    const linalg::SymmetricEigen pairs =
        linalg::symmetric_eigen(linalg::transposed_product(basis_, times_u));
    const double whole = linalg::dot(root_weights_, root_weights_);
    std::vector<Variances::Node> nodes;
    for (Index k = 0; k < size(); ++k) {
      const double u = pairs.values[k];
      if (u <= 0 || u >= 1) continue;
      nodes.push_back({middle * std::sqrt(u / (1 - u)), whole * std::pow(pairs.vectors(0, k), 2)});
    }
    return nodes;
  }

 private:
  std::span<const Variances::Node> nodes_;
  Vector root_weights_;
  Matrix basis_;
};

// (nodes, 4 poles) Each pole's term in y over the RMS value, and what a movement adds to that.
Matrix pole_terms(const RationalSpace& space, std::span<const Variances::Pole> poles) {
  Matrix terms;
  for (const Variances::Pole& pole : poles) {
    const double scale = std::abs(pole.nearest * pole.nearest - pole.frequency * pole.frequency);
    for (const int power : {1, 2}) {
      Matrix term = space.divided(space.one(), pole.frequency, scale, power);
      linalg::scale(term.values, pole.height * (power == 1 ? 1 : kPoleMovement));
      linalg::append_columns(terms, term);
    }
  }
  return terms;
}

std::vector<Variances::Node> few_nodes(const Variances& known) {
  const double middle = std::ranges::max(known.frequency);
  if (known.poles.empty() || middle == 0) return known.nodes;
  RationalSpace space(known.nodes);
  Matrix terms = pole_terms(space, known.poles);
  // y is A(t) + iω B(t), and the factor t of B² takes one more function.
  for (Complex pole(0, middle); space.add_pole(pole, terms);) {
    Vector left(known.poles.size());
    for (Index k = 0; k < terms.columns; ++k)
      left[k / 4] += linalg::dot(terms.column(k), terms.column(k));
    const auto worst = std::ranges::max_element(left);
    if (*worst < kUnresolvedShare) return space.gauss_nodes(middle);
    pole = known.poles[worst - left.begin()].frequency;
  }
  return known.nodes;
}

}  // namespace

ShortRule shorten(const Transfer& transfer, const Variances& known) {
  ShortRule rule{few_nodes(known), Vector(transfer.size())};
  for (const Variances::Node& node : rule.nodes) {
    const Sample sample = transfer.at(node.frequency, false);
    for (Index c = 0; c < transfer.size(); ++c) rule.factors[c] += node.weight * sample.square(c);
  }
  for (Index c = 0; c < transfer.size(); ++c) {
    double& factor = rule.factors[c];
    factor = std::pow(1 + kShortRuleMargin, 2) * (factor > 0 ? known.variance[c] / factor : 1);
  }
  return rule;
}

}  // namespace dampopt::response
