//! Rows of words, and a mixing function over them.

use crate::word::{self, LIMBS};
use crate::{Script, script, stack};

pub struct Row<const BITS: u32>;

pub type Row128 = Row<128>;

impl<const BITS: u32> Row<BITS> {
    pub const WORDS: u32 = BITS.div_ceil(32);

    pub fn sum() -> Script {
        script! {
            for _ in 1..Self::WORDS {
                { word::add() }
            }
        }
    }
}

pub trait Mixer {
    const ROUNDS: u32;

    /// Adds up a row and doubles that, round after round. The last sum waits on the alt stack.
    fn mix() -> Script {
        script! {
            for round in 1..=Self::ROUNDS {
                { stack::copy(Row128::WORDS * LIMBS, 0) }
                { Row128::sum() }
                { word::double() }
                if round < Self::ROUNDS {
                    { word::add() }
                } else {
                    { stack::to_alt(LIMBS) }
                }
            }
        }
    }
}

pub struct Quick;

impl Mixer for Quick {
    const ROUNDS: u32 = 3;
}

pub fn digest() -> Script {
    script! {
        { word::push(0xffff_ffff) }
        { word::push(2) }
        { word::push(0x0102_0304) }
        { word::push(250) }
        { Quick::mix() }
    }
}
