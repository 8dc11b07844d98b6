//! Keeps the allocator within a limit on the address space.

/// glibc sets 64 MiB of addresses aside for each thread that allocates, which under `ulimit -v` leaves too few for the work.
/// This allows one such arena for each 4 GiB of the limit. It must come before any thread starts.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
pub(super) fn fit_address_space() {
    if let Some(limit) = crate::memory::address_space() {
        // SAFETY: `mallopt` takes two plain numbers, and no other thread is running that could allocate meanwhile.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1 + (limit >> 32).min(1024) as i32) };
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub(super) fn fit_address_space() {}
