#pragma once

// Output files that appear whole or not at all.

#include <filesystem>
#include <string_view>
#include <vector>

namespace dampopt::io {

// Whether both paths lead to one existing file, through whatever links.
bool same_file(const std::filesystem::path& first, const std::filesystem::path& second);

// Whether writing to either would make the same file, which need not exist yet.
bool same_destination(const std::filesystem::path& first, const std::filesystem::path& second);

// Call it before long work. Throws InputError if `output` is one of `inputs` (empty paths are
// passed over), is not a plain file or has no folder, and std::system_error if it may not be
// written.
void check_output(const std::filesystem::path& output,
                  const std::vector<std::filesystem::path>& inputs);

// A new empty file beside the target, which takes the target's place on commit() and is removed
// otherwise. If the target is a symbolic link, the file that it leads to is replaced.
class PendingFile {
 public:
  explicit PendingFile(const std::filesystem::path& target);
  ~PendingFile();
  PendingFile(const PendingFile&) = delete;
  PendingFile& operator=(const PendingFile&) = delete;

  // For a library that opens the file itself. It must have closed it again before commit().
  const std::filesystem::path& path() const { return temporary_; }

  void append(std::string_view bytes);
  void append_file(const std::filesystem::path& source);

  // Waits until the content is on the disk, then renames. A replaced file hands on its permissions.
  void commit();

 private:
  std::filesystem::path name_;  // as the user gave it, for messages
  std::filesystem::path target_;
  std::filesystem::path temporary_;
  int descriptor_ = -1;
};

// Writes `content` through a PendingFile.
void write_file(const std::filesystem::path& output, std::string_view content);

// For a process that is about to end without unwinding: removes every pending file, and blocks all
// further use of PendingFile. Any thread may call it, but not a signal handler.
void abandon_pending_files();

}  // namespace dampopt::io
