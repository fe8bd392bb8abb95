#include "io/spec/yaml_text.h"

#include <fmt/core.h>
#include <yaml-cpp/exceptions.h>

#include <algorithm>
#include <bit>
#include <charconv>

#include "io/spec/limits.h"
#include "io/text/decode.h"
#include "io/text/strings.h"
#include "solver/core/error.h"

namespace dampopt::io::yaml {
namespace {

// yaml-cpp takes some control characters for the end of the text, and queues up all of an unclosed
// bracket's content before any event could count the depth.
void screen(const std::string& text, const std::string& source) {
  constexpr int kMostOpenBrackets = 10'000;  // generous: those in comments and names count too
  int line = 1;
  int brackets = 0;
  for (const unsigned char c : text) {
    if (c == '\n') ++line;
    if (c == '[' || c == '{') ++brackets;
    if ((c == ']' || c == '}') && brackets > 0) --brackets;
    if (c < ' ' && c != '\n' && c != '\r' && c != '\t') {
      fail(source, line, fmt::format("control character {:#04x}; a spec is plain text", c));
    }
    if (brackets > kMostOpenBrackets) {
      fail(source, line,
           fmt::format("the nesting is deeper than the limit of {} levels", spec_limit::kNesting));
    }
  }
}

// The UTF-16 unit of an escape such as \ud83c at the beginning of `text`; 0 if there is none.
unsigned escaped_unit(std::string_view text) {
  unsigned unit = 0;
  if (text.size() < 6 || !text.starts_with("\\u")) return 0;
  return std::from_chars(&text[2], text.data() + 6, unit, 16).ptr == text.data() + 6 ? unit : 0;
}

// JSON writes a character beyond U+FFFF as two escapes, where yaml-cpp takes only YAML's one.
std::string join_surrogates(std::string_view json) {
  std::string joined;
  while (!json.empty()) {
    const unsigned high = escaped_unit(json);
    const unsigned low = high >> 10 == 0xd800 >> 10 ? escaped_unit(json.substr(6)) : 0;
    if (low >> 10 == 0xdc00 >> 10) {
      joined += fmt::format("\\U{:08x}", 0x10000 + ((high & 0x3ff) << 10) + (low & 0x3ff));
      json.remove_prefix(12);
    } else {
      const std::size_t length = json.starts_with("\\\\") ? 2 : 1;
      joined += json.substr(0, length);
      json.remove_prefix(length);
    }
  }
  return joined;
}

// yaml-cpp takes a tab for indentation even in a line that is blank or only a comment.
void untab_empty_lines(std::string& text) {
  for (std::size_t begin = 0; begin < text.size();) {
    const std::size_t end = std::min(text.find_first_not_of(" \t", begin), text.size());
    if (end == text.size() || is_blank(text[end]) || text[end] == '#') {
      text.replace(begin, end - begin, end - begin, ' ');
    }
    begin = std::min(text.find_first_of("\r\n", end), text.size()) + 1;
  }
}

}  // namespace

[[noreturn]] void fail(const std::string& source, int line, std::string_view cause) {
  throw InputError(fmt::format("{}:{}: {}", source, line, cause));
}

std::string prepare_text(const std::string& text, const std::string& source) {
  screen(text, source);
  // yaml-cpp overlooks an unclosed quote unless the text ends right after its last word.
  std::string trimmed = text.substr(0, text.find_last_not_of(" \t\r\n") + 1);
  untab_empty_lines(trimmed);
  return trim(trimmed).starts_with('{') ? join_surrogates(trimmed) : trimmed;
}

bool precedes_numbered_comment(std::string_view text, std::size_t offset, std::string_view scalar) {
  text.remove_prefix(std::min(offset, text.size()));
  if (text.starts_with('&')) {
    take_word(text);
    text = trim(text);
  }
  if (!text.starts_with(scalar)) return false;
  text.remove_prefix(scalar.size());
  text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
  return text.size() > 1 && text[0] == '#' && is_digit(text[1]);
}

std::string mend_escapes(std::string_view scalar) {
  std::string mended;
  int further_bytes = 0;
  for (const unsigned char byte : scalar) {
    if (further_bytes == 0 && (byte == 0x85 || byte == 0xA0)) mended += '\xC2';
    further_bytes = byte >= 0xC0 ? std::countl_one(byte) - 1 : std::max(further_bytes - 1, 0);
    mended += static_cast<char>(byte);
  }
  return mended;
}

std::string explain_error(const std::string& complaint, std::string_view text, int line) {
  if (complaint == YAML::ErrorMsg::EOF_IN_SCALAR) return "a quote above is never closed";
  if (complaint.starts_with(YAML::ErrorMsg::INVALID_ESCAPE) ||
      complaint == YAML::ErrorMsg::INVALID_HEX) {
    return "a backslash in double quotes begins an escape; put the text in single quotes";
  }
  // The parser often notices a slip only on the next line.
  for (int number = 1; number <= line && !text.empty(); ++number) {
    const std::string_view content = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(content.size() + 1, text.size()));
    if (number < line - 1 || trim(content).empty()) continue;
    if (content[content.find_first_not_of(' ')] == '\t') {
      return fmt::format("line {} is indented with a tab; use blanks", number);
    }
    if (content.find("\u00a0") != std::string_view::npos) {
      return fmt::format("line {} has a no-break space; use a plain blank", number);
    }
    if (content.starts_with("```")) return fmt::format("remove the ``` of line {}", number);
  }
  return to_utf8(complaint);
}

}  // namespace dampopt::io::yaml
