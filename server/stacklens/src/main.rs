//! The `stacklens` binary. All I/O lives in this crate.
#![allow(clippy::disallowed_methods)]

mod cli;
mod files;
mod lsp;

fn main() -> std::process::ExitCode {
    cli::main()
}
