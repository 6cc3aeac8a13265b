//! The `stacklens` binary. All I/O lives in this crate.
#![allow(clippy::disallowed_methods)]

mod cli;
mod dap;
mod files;
mod framing;
mod loader;
mod lsp;
mod rust_files;
mod spend;

fn main() -> std::process::ExitCode {
    cli::main()
}
