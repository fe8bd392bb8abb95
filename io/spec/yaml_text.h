#pragma once

// What yaml-cpp needs done to a text before it parses, and to its messages afterwards.

#include <string>
#include <string_view>

namespace dampopt::io::yaml {

[[noreturn]] void fail(const std::string& source, int line, std::string_view cause);

// The text to parse, with the same lines. Throws InputError for one that must not reach the parser.
std::string prepare_text(const std::string& text, const std::string& source);

// The likely cause of the parser's complaint about a line (from 1), in a user's terms.
std::string explain_error(const std::string& complaint, std::string_view text, int line);

// yaml-cpp gives the escapes \_ and \N as one byte each, which is not UTF-8.
std::string mend_escapes(std::string_view scalar);

// Whether the plain scalar at `offset` goes on as in "bay #2", of which YAML reads only "bay".
bool precedes_numbered_comment(std::string_view text, std::size_t offset, std::string_view scalar);

}  // namespace dampopt::io::yaml
