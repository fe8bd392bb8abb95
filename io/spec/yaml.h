#pragma once

// YAML as a plain tree. yaml-cpp's own tree hides duplicate keys, cycles and further documents, so
// this one is built from its parser's events.

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace dampopt::io::yaml {

struct Node;
using NodePointer = std::shared_ptr<const Node>;  // aliases share their anchor's node

struct Member {
  std::string key;  // in lower case
  int line = 0;
  NodePointer value;
};

struct Node {
  enum class Kind { nothing, scalar, list, map };

  Kind kind = Kind::nothing;
  int line = 1;
  int offset = 0;                          // of its first byte in the text
  std::string text;                        // scalar
  bool is_plain = false;                   // scalar: without quotes
  bool precedes_numbered_comment = false;  // plain: as bay does in "bay #2"
  std::vector<NodePointer> items;          // list
  std::vector<Member> members;             // map, with merge keys (<<) applied
  std::int64_t expanded_size = 1;          // the values in it, with every alias expanded
};

// The one document in this UTF-8 text. Throws InputError with `source` and the line.
NodePointer parse(const std::string& text, const std::string& source);

}  // namespace dampopt::io::yaml
