//! A word is four limbs of one byte each, with the lowest on top.

use crate::stack::*;
use crate::{Script, script};

pub const LIMBS: u32 = 4;
const BASE: u32 = 1 << (u32::BITS / LIMBS);

fn add_limbs() -> Script {
    script! {
        // @stack a b
        OP_ADD
        OP_DUP { BASE } OP_GREATERTHANOREQUAL
        OP_IF
            { BASE } OP_SUB 1
        OP_ELSE
            0
        OP_ENDIF // [sum, carry]
        // @leaves sum carry
    }
}

pub fn add() -> Script {
    script! {
        // [a3, a2, a1, a0, b3, b2, b1, b0]
        zip
        0
        for _ in 0..LIMBS {
            OP_ADD add_limbs
            OP_SWAP OP_TOALTSTACK
        }
        OP_DROP
        { from_alt(LIMBS) } // [s3, s2, s1, s0]
    }
}

pub fn double() -> Script {
    script! { OP_4DUP add }
}

/// Puts each limb of one word beside that of the other.
fn zip() -> Script {
    script! {
        for i in 0..LIMBS {
            { 2 * LIMBS - 1 } OP_ROLL
            { LIMBS + i } OP_ROLL
        }
    }
}

pub fn push(value: u32) -> Script {
    script! {
        for shift in (0..u32::BITS).step_by(8).rev() {
            { (value >> shift) & 0xff }
        }
    }
}

/// Splits a number below 2^30 into its bits, with the lowest on top.
pub fn to_bits() -> Script {
    script! {
        for bit in (0..30).rev() {
            OP_DUP { 1 << bit } OP_GREATERTHANOREQUAL
            OP_IF { 1 << bit } OP_SUB 1 OP_ELSE 0 OP_ENDIF
            OP_SWAP
        }
        OP_DROP
    }
}
