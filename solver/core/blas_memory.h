#pragma once

namespace dampopt {

// OpenBLAS takes a buffer of 128 MiB for each thread that calls it at once, and keeps it. Where a
// limit on the process's memory denies it one, it tries again for ever. So under such a limit this
// takes buffers before the work has used up the room, and throws std::bad_alloc if not one fits.
void reserve_blas_memory();

}  // namespace dampopt
