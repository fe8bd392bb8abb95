#include "io/files/output.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <mutex>
#include <random>
#include <set>
#include <system_error>

#include "solver/core/error.h"

namespace dampopt::io {
namespace {

namespace fs = std::filesystem;

struct Registry {
  std::mutex mutex;
  std::set<fs::path> temporaries;
};

// Never destroyed, since a signal may arrive while the process exits.
Registry& registry() {
  static auto* const instance = new Registry;
  return *instance;
}

[[noreturn]] void fail_to_write(const fs::path& output) {
  const int cause = errno;
  throw std::system_error(cause, std::generic_category(),
                          fmt::format("{}: cannot be written", output.string()));
}

// Unlike fs::canonical, this also follows a link to a file that does not exist yet.
fs::path follow_links(const fs::path& output) {
  constexpr int kMostLinks = 40;
  fs::path target = fs::absolute(output);
  std::error_code ignored;
  for (int links = 0; fs::is_symlink(target, ignored); ++links) {
    if (links == kMostLinks) {
      throw InputError(fmt::format("{}: its symbolic links form a loop", output.string()));
    }
    target = target.parent_path() / fs::read_symlink(target);
  }
  return target;
}

fs::path replaceable_target(const fs::path& output) {
  if (output.empty()) throw InputError("the output's name is empty");
  std::error_code ignored;
  if (fs::exists(output, ignored) && !fs::is_regular_file(output, ignored)) {
    throw InputError(fmt::format("{}: is a {}; name a plain file as the output", output.string(),
                                 fs::is_directory(output, ignored) ? "folder" : "device or pipe"));
  }
  fs::path target = follow_links(output);
  const fs::file_status folder = fs::status(target.parent_path(), ignored);
  if (fs::status_known(folder) && !fs::is_directory(folder)) {
    throw InputError(fmt::format("{}: the folder {} does not exist; create it first",
                                 output.string(), target.parent_path().string()));
  }
  // A rename would get round a file's write protection, so ask for it here.
  if (access(target.c_str(), W_OK) != 0 && errno != ENOENT) fail_to_write(output);
  return target;
}

// Hidden and with an ending of its own, so that no pattern for results matches it.
fs::path temporary_name(const fs::path& target) {
  std::random_device random;
  return target.parent_path() / fmt::format(".dampopt-{:08x}{:08x}.part", random(), random());
}

// Makes a rename survive a power cut. Some file systems cannot, which is no reason to fail.
void sync_folder(const fs::path& folder) {
  const int descriptor = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0) return;
  fsync(descriptor);
  close(descriptor);
}

void inherit_access(int descriptor, const fs::path& replaced) {
  struct stat status {};
  if (stat(replaced.c_str(), &status) != 0) return;
  // Only root may keep another's ownership, but any member may keep the group.
  if (fchown(descriptor, status.st_uid, status.st_gid) != 0) {
    std::ignore = fchown(descriptor, static_cast<uid_t>(-1), status.st_gid);
  }
  fchmod(descriptor, status.st_mode & ACCESSPERMS);
}

}  // namespace

bool same_file(const fs::path& first, const fs::path& second) {
  std::error_code ignored;
  return fs::equivalent(first, second, ignored);
}

bool same_destination(const fs::path& first, const fs::path& second) {
  const fs::path one = follow_links(first);
  const fs::path other = follow_links(second);
  return one.filename() == other.filename() && same_file(one.parent_path(), other.parent_path());
}

void check_output(const fs::path& output, const std::vector<fs::path>& inputs) {
  for (const fs::path& input : inputs) {
    if (same_file(output, input)) {
      throw InputError(
          fmt::format("{}: the output is the same file as the input {}; choose another name",
                      output.string(), input.string()));
    }
  }
  const PendingFile trial(output);
}

PendingFile::PendingFile(const fs::path& target)
    : name_(target), target_(replaceable_target(target)), temporary_(temporary_name(target_)) {
  const std::lock_guard lock(registry().mutex);
  descriptor_ = open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, DEFFILEMODE);
  if (descriptor_ < 0) fail_to_write(name_);
  registry().temporaries.insert(temporary_);
  inherit_access(descriptor_, target_);
}

PendingFile::~PendingFile() {
  close(descriptor_);
  const std::lock_guard lock(registry().mutex);
  if (registry().temporaries.erase(temporary_) > 0) unlink(temporary_.c_str());
}

void PendingFile::append(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail_to_write(name_);
    if (written > 0) bytes.remove_prefix(written);
  }
}

void PendingFile::append_file(const fs::path& source) {
  std::ifstream stream(source, std::ios::binary);
  std::vector<char> block(std::size_t{1} << 20);
  while (stream) {
    stream.read(block.data(), std::ssize(block));
    append({block.data(), static_cast<std::size_t>(stream.gcount())});
  }
  if (!stream.eof()) throw std::runtime_error(fmt::format("{}: cannot be read", source.string()));
}

void PendingFile::commit() {
  if (fsync(descriptor_) != 0 && errno != EINVAL) fail_to_write(name_);
  {
    const std::lock_guard lock(registry().mutex);
    if (rename(temporary_.c_str(), target_.c_str()) != 0) fail_to_write(name_);
    registry().temporaries.erase(temporary_);
  }
  sync_folder(target_.parent_path());
}

void write_file(const fs::path& output, std::string_view content) {
  PendingFile file(output);
  file.append(content);
  file.commit();
}

void abandon_pending_files() {
  registry().mutex.lock();
  for (const fs::path& temporary : registry().temporaries) unlink(temporary.c_str());
}

}  // namespace dampopt::io
