//! The `gridclear` command.

fn main() -> std::process::ExitCode {
    gridclear::run()
}
