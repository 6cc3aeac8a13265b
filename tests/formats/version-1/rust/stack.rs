//! Moves several items at once.

use crate::{Script, script};

/// Copies the `count` items that lie under `above` others.
pub fn copy(count: u32, above: u32) -> Script {
    let depth = above + count - 1;
    script! {
        for _ in 0..count {
            { depth } OP_PICK
        }
    }
}

pub fn to_alt(count: u32) -> Script {
    script! { for _ in 0..count { OP_TOALTSTACK } }
}

pub fn from_alt(count: u32) -> Script {
    script! { for _ in 0..count { OP_FROMALTSTACK } }
}

#[allow(non_snake_case)]
pub fn OP_4DUP() -> Script {
    copy(4, 0)
}
