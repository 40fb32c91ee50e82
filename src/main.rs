fn main() -> std::process::ExitCode {
    // By default glibc hands a freed vector back to the system, and each pass of a solver then faults its pages in again.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this only sets two of the allocator's thresholds, before any other thread exists.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 12 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 256 << 20);
    }
    odrs::main()
}
