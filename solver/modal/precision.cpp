#include "solver/modal/precision.h"

#include <algorithm>
#include <array>
#include <cfloat>
#include <charconv>
#include <cmath>
#include <set>
#include <string>
#include <vector>

namespace dampopt::modal {
namespace {

constexpr std::size_t kSampleSize = 2000;
constexpr std::size_t kFewestPrintedDigits = 6;
// Rounding shows as several different numbers that all end at the same digit.
constexpr std::size_t kFewestWitnesses = 4;

// The digits of the shortest decimal that reads back as `value`.
std::string significant_digits(double value) {
  std::array<char, 32> text{};
  std::to_chars(text.begin(), text.end(), std::abs(value), std::chars_format::scientific);
  std::string digits(text.begin(), std::find(text.begin(), text.end(), 'e'));
  std::erase(digits, '.');
  return digits;
}

}  // namespace

double relative_rounding(std::span<const double> values) {
  std::array<std::set<std::string>, DBL_DECIMAL_DIG + 1> by_length;
  bool single = true;
  const std::size_t stride = (values.size() / kSampleSize) | 1U;
  for (std::size_t k = 0; k < values.size(); k += stride) {
    const std::string digits = significant_digits(values[k]);
    by_length[digits.size()].insert(digits);
    single = single && std::abs(values[k]) <= FLT_MAX && static_cast<float>(values[k]) == values[k];
  }
  std::size_t longest = DBL_DECIMAL_DIG;
  while (longest > 0 && by_length[longest].empty()) --longest;

  const std::size_t long_numbers =
      by_length[15].size() + by_length[16].size() + by_length[17].size();
  if (single && long_numbers >= kFewestWitnesses) return FLT_EPSILON / 2;
  if (longest < kFewestPrintedDigits || by_length[longest].size() < kFewestWitnesses) {
    return DBL_EPSILON / 2;
  }
  return std::max(DBL_EPSILON / 2, 5 * std::pow(10.0, -static_cast<double>(longest)));
}

double rounding_floor(std::span<const double> diagonal) {
  constexpr double kFixed = 1e25;  // such marks of supports may well be most of the equations
  std::vector<double> sizes;
  for (const double entry : diagonal) {
    if (entry != 0 && std::abs(entry) < kFixed) sizes.push_back(std::abs(entry));
  }
  if (sizes.empty()) return 0;
  const auto quartile = sizes.begin() + 3 * (std::ssize(sizes) - 1) / 4;
  std::ranges::nth_element(sizes, quartile);
  return std::min(1e-12 * std::ranges::max(sizes), 1e-6 * *quartile);
}

}  // namespace dampopt::modal
