#pragma once

// Numbers from text, whatever the locale. The whole text must be the number, without blanks.

#include <cstdint>
#include <optional>
#include <string_view>

namespace dampopt::io {

constexpr bool has_decimal_point(std::string_view text) {
  return text.find('.') != std::string_view::npos;
}

// Decimal digits with an optional sign: "007" is 7.
std::optional<std::int64_t> parse_integer(std::string_view text);

// A finite number such as "-1.5", "+.5e3" or Fortran's "1.5D+03". Not "1,5", "nan" or "1e999";
// one too small for a double is 0.
std::optional<double> parse_real(std::string_view text);

// Also with an exponent that has no letter, as Fortran writes "1.5-103" and Nastran "1.5+3".
std::optional<double> parse_fortran_real(std::string_view text);

}  // namespace dampopt::io
