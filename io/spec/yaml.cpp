#include "io/spec/yaml.h"

#include <fmt/core.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/node/node.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <map>
#include <sstream>
#include <utility>

#include "io/spec/limits.h"
#include "io/spec/yaml_text.h"
#include "io/text/strings.h"

namespace dampopt::io::yaml {
namespace {

using Kind = Node::Kind;

class TreeBuilder : public YAML::EventHandler {
 public:
  TreeBuilder(std::string_view text, const std::string& source) : text_(text), source_(source) {}

  NodePointer root() const { return root_; }

  void OnDocumentStart(const YAML::Mark& /*mark*/) override {}
  void OnDocumentEnd() override {}

  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    open(Kind::nothing, mark, "", anchor);
    close();
  }

  void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                const std::string& value) override {
    open(Kind::scalar, mark, tag, anchor);
    Node& node = open_.back().node;
    node.text = mend_escapes(value);
    node.is_plain = tag == "?";
    node.precedes_numbered_comment =
        node.is_plain && precedes_numbered_comment(text_, mark.pos, value);
    close();
  }

  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    if (!anchors_.contains(anchor)) fail(source_, mark.line + 1, "an alias refers to itself");
    attach(anchors_.at(anchor));
  }

  void OnSequenceStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open(Kind::list, mark, tag, anchor);
  }
  void OnSequenceEnd() override { close(); }

  void OnMapStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    open(Kind::map, mark, tag, anchor);
  }
  void OnMapEnd() override { close(); }

 private:
  // Until a map is closed, its keys and values alternate in `node.items`.
  struct OpenNode {
    Node node;
    YAML::anchor_t anchor;
  };

  void open(Kind kind, const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor) {
    const int line = mark.line + 1;
    if (std::ssize(open_) > spec_limit::kNesting) {
      fail(source_, line,
           fmt::format("the nesting is deeper than the limit of {} levels", spec_limit::kNesting));
    }
    constexpr std::string_view kPlainTags[] = {"str", "int", "float", "bool",
                                               "seq", "map", "merge"};
    const auto is_tag = [&](std::string_view name) {
      return tag == fmt::format("tag:yaml.org,2002:{}", name);
    };
    if (tag.size() > 1 && std::ranges::none_of(kPlainTags, is_tag)) {
      fail(source_, line,
           fmt::format("the tag {} has no meaning in a spec; write a plain value", tag));
    }
    open_.push_back({{.kind = kind, .line = line, .offset = mark.pos}, anchor});
  }

  void close() {
    OpenNode last = std::move(open_.back());
    open_.pop_back();
    if (last.node.kind == Kind::map)
      last.node.members = pair_up(std::exchange(last.node.items, {}));
    const NodePointer node = std::make_shared<const Node>(std::move(last.node));
    if (last.anchor != YAML::NullAnchor) anchors_[last.anchor] = node;
    attach(node);
  }

  void attach(const NodePointer& node) {
    if (open_.empty()) {
      root_ = node;
      return;
    }
    Node& parent = open_.back().node;
    parent.items.push_back(node);
    parent.expanded_size += node->expanded_size;
    if (parent.expanded_size > spec_limit::kValues) {
      fail(source_, parent.line,
           fmt::format("with its aliases expanded, the spec exceeds the limit of {} values",
                       spec_limit::kValues));
    }
  }

  std::vector<Member> pair_up(const std::vector<NodePointer>& alternating) const {
    std::vector<Member> members;
    std::map<std::string, int> lines;
    std::vector<NodePointer> merged;
    for (std::size_t i = 0; i + 1 < alternating.size(); i += 2) {
      const Member member = make_member(*alternating[i], alternating[i + 1]);
      if (const auto [first, is_new] = lines.emplace(member.key, member.line); !is_new) {
        fail(source_, member.line,
             fmt::format("duplicate key \"{}\" (first on line {}); keep one", member.key,
                         first->second));
      }
      if (member.key != "<<") {
        members.push_back(member);
      } else {
        merged = member.value->kind == Kind::list ? member.value->items : std::vector{member.value};
      }
    }
    // A map's own keys win over merged ones, and earlier merged ones over later.
    for (const NodePointer& other : merged) {
      if (other->kind != Kind::map) fail(source_, lines.at("<<"), "<< can only merge maps");
      for (const Member& member : other->members) {
        if (lines.emplace(member.key, member.line).second) members.push_back(member);
      }
    }
    return members;
  }

  Member make_member(const Node& key, const NodePointer& value) const {
    constexpr std::size_t kLongestKey = 100;  // each alias of a key or merge of a map copies it
    if (key.text.size() > kLongestKey) {
      fail(source_, key.line,
           fmt::format("a key is longer than the limit of {} bytes", kLongestKey));
    }
    if (key.kind != Kind::scalar) {
      fail(source_, key.line, "a key must be a word; is there a stray comma or bracket?");
    }
    // {ratio: 0,005} is valid YAML: ratio is 0, and 005 is a key without a value.
    if (value->kind == Kind::nothing && key.text.find_first_of("0123456789") == 0) {
      fail(source_, key.line,
           fmt::format("\",{}\" looks like a decimal comma; write numbers with a decimal point and "
                       "no thousands separator, and lists in [ ]",
                       key.text));
    }
    return {to_lower(key.text), key.line, value};
  }

  std::string_view text_;
  const std::string& source_;
  std::vector<OpenNode> open_;
  std::map<YAML::anchor_t, NodePointer> anchors_;
  NodePointer root_ = std::make_shared<const Node>();
};

// A closing "---" is harmless. At a stray comma, though, yaml-cpp gives empty documents for ever.
void refuse_further_documents(YAML::Parser& parser, const std::string& source) {
  for (int count = 0;; ++count) {
    TreeBuilder next({}, source);
    if (!parser.HandleNextDocument(next)) return;
    if (next.root()->kind != Kind::nothing) {
      fail(source, next.root()->line,
           "a second YAML document begins here; a spec is one document, evenly indented");
    }
    if (count > 0) fail(source, next.root()->line, "not valid YAML: a stray comma or ---");
  }
}

}  // namespace

NodePointer parse(const std::string& text, const std::string& source) {
  const std::string prepared = prepare_text(text, source);
  std::istringstream stream(prepared);
  try {
    YAML::Parser parser(stream);
    TreeBuilder builder(prepared, source);
    if (parser.HandleNextDocument(builder)) refuse_further_documents(parser, source);
    return builder.root();
  } catch (const YAML::Exception& error) {
    const int line = std::max(error.mark.line, 0) + 1;
    fail(source, line, "not valid YAML: " + explain_error(error.msg, text, line));
  }
}

}  // namespace dampopt::io::yaml
