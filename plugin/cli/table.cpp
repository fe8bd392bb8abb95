#include "plugin/cli/table.h"

#include <algorithm>

namespace dampopt::cli {
namespace {

constexpr std::size_t kWidestAligned = 100;  // a longer cell pushes only its own row aside

std::size_t character_count(std::string_view utf8) {
  return std::ranges::count_if(utf8, [](unsigned char byte) { return (byte & 0xc0) != 0x80; });
}

}  // namespace

std::string table_text(const Table& table, std::string_view alignment) {
  std::vector<std::size_t> widths(alignment.size());
  for (const auto& row : table) {
    for (std::size_t i = 0; i < widths.size(); ++i) {
      const std::size_t width = character_count(row.at(i));
      if (width <= kWidestAligned) widths[i] = std::max(widths[i], width);
    }
  }
  std::string text;
  for (const auto& row : table) {
    std::string line;
    for (std::size_t i = 0; i < widths.size(); ++i) {
      const std::string padding(widths[i] - std::min(widths[i], character_count(row[i])), ' ');
      line += "  " + (alignment[i] == 'r' ? padding + row[i] : row[i] + padding);
    }
    std::ranges::replace(line, '\n', ' ');
    text += line.substr(0, line.find_last_not_of(' ') + 1) + "\n";
  }
  return text;
}

}  // namespace dampopt::cli
