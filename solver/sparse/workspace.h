#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <mutex>
#include <vector>

#include "solver/core/threads.h"
#include "solver/linalg/strips.h"

namespace dampopt::sparse {

// Lends memory to the fronts of one pass over the tree, on any thread. What one gives back serves
// the next, since fresh pages cost more than the work that is done on them.
template <typename Entry>
class Workspace {
  static_assert(sizeof(Entry) <= sizeof(double));

 public:
  Entry* borrow(Index entries) {
    if (entries == 0) return nullptr;
    const auto lock = exclusive();
    std::vector<Entry*>& spare = spare_[size_class(entries)];
    if (spare.empty()) {
      owned_.push_back(linalg::allocate_strips(Index{1} << size_class(entries)));
      return static_cast<Entry*>(static_cast<void*>(owned_.back().get()));
    }
    Entry* const memory = spare.back();
    spare.pop_back();
    return memory;
  }

  Entry* borrow_zeros(Index entries) {
    Entry* const memory = borrow(entries);
    std::fill_n(memory, entries, Entry{});
    return memory;
  }

  void give_back(Entry* memory, Index entries) {
    if (entries == 0) return;
    const auto lock = exclusive();
    spare_[size_class(entries)].push_back(memory);
  }

 private:
  static int size_class(Index entries) {
    return static_cast<int>(std::bit_width(static_cast<std::size_t>(entries - 1)));
  }

  // For a small front, locking takes as long as its arithmetic.
  std::unique_lock<std::mutex> exclusive() {
    return is_shared_ ? std::unique_lock(mutex_) : std::unique_lock<std::mutex>();
  }

  bool is_shared_ = available_threads() > 1;
  std::mutex mutex_;
  std::vector<linalg::StripMemory> owned_;
  std::array<std::vector<Entry*>, 64> spare_;  // by the power of two of their size
};

}  // namespace dampopt::sparse
