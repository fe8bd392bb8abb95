#include <doctest/doctest.h>

#include <algorithm>
#include <filesystem>
#include <string>

#include "io/text/input_file.h"
#include "tests/fuzz/targets.h"

namespace dampopt::fuzz {
namespace {

template <typename Visit>
void visit_corpus(const Visit& visit) {
  for (const Target& target : targets()) {
    int count = 0;
    for (const auto& entry :
         std::filesystem::directory_iterator(std::filesystem::path(DAMPOPT_CORPUS) / target.name)) {
      CAPTURE(entry.path().string());
      visit(target, entry.path().filename().string(), io::InputFile(entry).read(entry.file_size()));
      ++count;
    }
    CHECK(count > 0);
  }
}

TEST_CASE("each file of the corpus is taken, unless its name begins with bad") {
  visit_corpus([](const Target& target, const std::string& name, const std::string& bytes) {
    CHECK(target.run(bytes) == !name.starts_with("bad"));
  });
}

TEST_CASE("a file cut off anywhere is taken or refused, and breaks nothing") {
  visit_corpus([](const Target& target, const std::string&, const std::string& bytes) {
    const std::size_t step = std::max<std::size_t>(7, bytes.size() / 200);
    for (std::size_t length = 0; length < bytes.size(); length += step) {
      CHECK_NOTHROW(target.run(bytes.substr(0, length)));
    }
  });
}

}  // namespace
}  // namespace dampopt::fuzz
