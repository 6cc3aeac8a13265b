//! Arithmetic on 32-bit words, as the `script!` macro builds it. Stacklens reads it without compiling.

pub mod stack;
pub mod wide;
pub mod word;

pub use bitcoin_script::{Script, script};
