#include <algorithm>
#include <exception>
#include <new>

#include "plugin/cli/command_line.h"
#include "plugin/cli/console.h"
#include "plugin/cli/signals.h"
#include "solver/core/threads.h"

namespace dampopt::cli {
namespace {

Reply execute(const std::vector<std::string>& words, const Progress& progress) {
  const std::vector<Command> known = commands();
  const auto [command, arguments, answer] = parse_command_line(known, words);
  if (command == nullptr) return answer;
  const ThreadLimit limit(
      arguments.has("--threads") ? arguments.integer("--threads", 1, kMostThreads) : 0);
  return command->run(arguments, progress);
}

ExitCode run_program(const std::vector<std::string>& words) {
  // Looked for by hand, so that a command line that cannot be parsed is also answered in JSON.
  static Console console(std::ranges::count(words, "--json") > 0);
  try {
    end_cleanly_on_signals(console);
    return console.reply(execute(words, console.progress()));
  } catch (const InputError& error) {
    console.fail(error.what());
    return ExitCode::bad_input;
  } catch (const std::bad_alloc&) {
    console.fail("out of memory at the stage \"" + console.stage() +
                 "\"; allow the job more, or ask for fewer modes, dampers or threads");
  } catch (const std::exception& error) {
    console.fail(error.what());
  }
  return ExitCode::failure;
}

}  // namespace
}  // namespace dampopt::cli

int main(int count, char** words) {
  return static_cast<int>(dampopt::cli::run_program({words + 1, words + count}));
}
