//! The `gridclear` command.

/// Reading a grid makes many small allocations, and a server makes them on many threads.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    gridclear::run()
}
