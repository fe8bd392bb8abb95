#include "solver/core/blas_memory.h"

#include <omp.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <mutex>
#include <new>
#include <vector>

// OpenBLAS exports these, but declares them in no installed header.
extern "C" {
[[gnu::visibility("default")]] void* blas_memory_alloc(int position);
[[gnu::visibility("default")]] void blas_memory_free(void* buffer);
}

namespace dampopt {
namespace {

constexpr std::size_t kBlasBufferBytes = std::size_t{129} << 20;

rlim_t memory_cap() {
  rlimit address_space{};
  rlimit data{};
  getrlimit(RLIMIT_AS, &address_space);
  getrlimit(RLIMIT_DATA, &data);
  return std::min(address_space.rlim_cur, data.rlim_cur);
}

bool has_room_for_a_buffer() {
  void* const trial =
      mmap(nullptr, kBlasBufferBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return trial != MAP_FAILED && munmap(trial, kBlasBufferBytes) == 0;
}

}  // namespace

void reserve_blas_memory() {
  static std::once_flag reserved;
  const rlim_t cap = memory_cap();
  if (cap == RLIM_INFINITY) return;
  std::call_once(reserved, [cap] {
    // A small job never needs one for each thread, so they get at most a quarter of the room.
    const rlim_t wanted = std::clamp<rlim_t>(cap / 4 / kBlasBufferBytes, 1, omp_get_max_threads());
    std::vector<void*> buffers;
    buffers.reserve(wanted);
    while (buffers.size() < wanted && has_room_for_a_buffer())
      buffers.push_back(blas_memory_alloc(0));
    if (buffers.empty()) throw std::bad_alloc();
    std::ranges::for_each(buffers, blas_memory_free);
  });
}

}  // namespace dampopt
