#pragma once

// Typed access to a spec's YAML. Whatever is wrong throws an InputError with file, line and key.

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "io/spec/yaml.h"

namespace dampopt::io {

using Words = std::vector<std::string_view>;

// One value of the spec, under the name that messages give it.
class Field {
 public:
  Field(yaml::NodePointer node, std::string source, int line, std::string name);

  const std::string& name() const { return name_; }
  Field renamed(std::string name) const { return {node_, source_, line_, std::move(name)}; }
  std::string place() const;  // "bridge.yaml:14"
  [[noreturn]] void fail(std::string_view cause) const;

  bool is_list() const { return node_->kind == yaml::Node::Kind::list; }
  bool is_map() const { return node_->kind == yaml::Node::Kind::map; }
  bool is_nothing() const { return node_->kind == yaml::Node::Kind::nothing; }
  bool is_word(std::string_view lower_case_word) const;

  std::string text() const;  // not empty
  // Likewise, for a damper's name or group; refuses one that YAML has cut short or run on.
  std::string label() const;
  bool boolean() const;
  double number() const;  // finite
  double positive() const;
  double not_negative() const;
  std::int64_t integer(std::int64_t least, std::int64_t most) const;

  // The position of this word, in any letter case, among the choices.
  std::size_t choice(const Words& choices) const;

  // A list of `least` to `most` items.
  std::vector<Field> items(std::int64_t least, std::int64_t most) const;
  // Likewise, refusing [0,5, 1,5], which YAML reads as four numbers.
  std::vector<Field> real_items(std::int64_t least, std::int64_t most) const;

  // For a map; a key with nothing under it counts as an empty one.
  void allow_keys(const Words& keys) const;
  std::optional<Field> find(std::string_view key) const;
  Field at(std::string_view key) const;
  // The one of these keys that the map has, if any; it must not have two.
  std::optional<std::string_view> one_of(const Words& keys) const;
  // Refuses each of `keys` that is not among `valid` as not belonging to `owner`.
  void refuse_foreign(const Words& keys, const Words& valid, std::string_view owner) const;

 private:
  [[noreturn]] void fail_expecting(std::string_view expected) const;
  const std::string& scalar(std::string_view expected) const;
  const std::vector<yaml::Member>& members() const;

  yaml::NodePointer node_;
  std::string source_;
  int line_;
  std::string name_;
};

}  // namespace dampopt::io
