#pragma once

#include <chrono>
#include <mutex>
#include <string>
#include <string_view>

#include "plugin/cli/command.h"

namespace dampopt::cli {

// All that the program prints. Any thread may use it; only the first reply or failure is shown.
class Console {
 public:
  explicit Console(bool json);

  // Shows long work on standard error: a bar on a terminal, sparse lines in a log.
  Progress progress();

  // Returns the code to exit with: the reply's, unless standard output could not take it.
  ExitCode reply(const Reply& reply);
  void fail(std::string_view message);
  std::string stage();  // of the work that was last reported

 private:
  using Clock = std::chrono::steady_clock;

  void step(std::string_view stage, double fraction);
  void note(std::string_view kind, std::string_view message);
  void erase_bar();

  const bool json_;
  const bool terminal_;
  const Clock::time_point start_ = Clock::now();
  std::mutex mutex_;
  std::string stage_ = "read";
  double next_step_at_;  // seconds from the start
  bool bar_shown_ = false;
  bool finished_ = false;
};

}  // namespace dampopt::cli
