//! A stack item as bits: a length, and then either its bytes or a tag that stands for them.
//!
//! Up to five bytes, the sign and the magnitude are exactly the item, so `0x05` and `0x05000000`
//! differ only in length. Script can only compare, measure, hash or check a longer item, so there
//! the magnitude is a tag: 0 if the item is false, and otherwise different for different bytes.

use super::circuit::{Circuit, Lit};
use super::integer::Integer;
use crate::consensus::number::{self, TIMELOCK_BYTES};
use crate::consensus::{Item, MAX_SCRIPT_ELEMENT_SIZE};

/// The longest item that is held exactly.
pub(super) const SHORT: usize = TIMELOCK_BYTES;
const LENGTH_BITS: usize = 10;
const MAGNITUDE_BITS: usize = SHORT * 8 - 1;
const SIGN: usize = LENGTH_BITS + MAGNITUDE_BITS;
const IS_DER: usize = SIGN + 1;
const IS_SIGNATURE: usize = SIGN + 2;

/// Two items are the same bytes exactly when all these bits agree.
#[derive(Clone, Debug)]
pub(super) struct ItemBits(Box<[Lit; IS_SIGNATURE + 1]>);

/// The value of an item's bits in a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct ItemValue(u64);

impl ItemBits {
    pub(super) fn length(&self) -> &[Lit] {
        &self.0[..LENGTH_BITS]
    }

    pub(super) fn magnitude(&self) -> &[Lit] {
        &self.0[LENGTH_BITS..SIGN]
    }

    pub(super) fn sign(&self) -> Lit {
        self.0[SIGN]
    }

    /// It has the form of an ECDSA signature.
    pub(super) fn is_der(&self) -> Lit {
        self.0[IS_DER]
    }

    /// It is a signature of the spend, by some key.
    pub(super) fn is_signature(&self) -> Lit {
        self.0[IS_SIGNATURE]
    }

    pub(super) fn with_der(mut self, is_der: Lit) -> Self {
        self.0[IS_DER] = is_der;
        self
    }

    pub(super) fn with_signature(mut self, is_signature: Lit) -> Self {
        self.0[IS_SIGNATURE] = is_signature;
        self
    }
}

impl ItemValue {
    pub(super) fn length(self) -> usize {
        self.0 as usize & ((1 << LENGTH_BITS) - 1)
    }

    pub(super) fn is_der(self) -> bool {
        self.0 >> IS_DER & 1 == 1
    }

    pub(super) fn is_signature(self) -> bool {
        self.0 >> IS_SIGNATURE & 1 == 1
    }

    /// `None` where a tag stands for the bytes.
    pub(super) fn bytes(self) -> Option<Item> {
        let magnitude = self.0 >> LENGTH_BITS & ((1 << MAGNITUDE_BITS) - 1);
        if self.length() > SHORT && magnitude != 0 {
            return None;
        }
        let digits = magnitude.to_le_bytes().into_iter().chain(std::iter::repeat(0));
        let mut bytes: Item = digits.take(self.length()).collect();
        if let Some(last) = bytes.last_mut() {
            *last |= ((self.0 >> SIGN & 1) as u8) << 7;
        }
        Some(bytes)
    }
}

impl Circuit<'_> {
    /// Any item of up to 520 bytes.
    pub(super) fn any_item(&mut self) -> ItemBits {
        let mut item = self.item_from(0);
        item.0[..=SIGN].fill_with(|| self.fresh());
        let fits = self.has_length(&item, 0, MAX_SCRIPT_ELEMENT_SIZE);
        self.clause(&[fits]);
        for length in 0..=SHORT {
            let has_no_more = self.has_length(&item, 0, length);
            let next_byte = item.magnitude().iter().take(length * 8 + 7);
            for &bit in next_byte.skip((length * 8).saturating_sub(1)) {
                self.implies(has_no_more, !bit);
            }
            if length == 0 {
                self.implies(has_no_more, !item.sign());
            }
        }
        item
    }

    /// A true item of one of these lengths, all above `SHORT`, with a tag of this many bits.
    pub(super) fn long_item(&mut self, lengths: &[usize], tag_bits: usize) -> ItemBits {
        let mut item = self.item_from(lengths[0] as u64);
        if let [first, second] = *lengths {
            let is_second = self.fresh();
            let [first, second] = [first, second].map(|length| self.integer(length as i64));
            let length = self.choose(is_second, &second, &first);
            item.0[..LENGTH_BITS].copy_from_slice(&length.low_bits(LENGTH_BITS));
        }
        item.0[LENGTH_BITS..][..tag_bits].fill_with(|| self.fresh());
        self.clause(&item.magnitude()[..tag_bits]);
        item
    }

    /// `tag` is not 0, and no other constant has it.
    pub(super) fn constant_item(&self, bytes: &[u8], tag: usize) -> ItemBits {
        let is_negative = bytes.last().is_some_and(|last| last & 0x80 != 0);
        let (magnitude, sign) = match number::decode(bytes, SHORT, false) {
            Ok(number) => (number.unsigned_abs(), is_negative),
            Err(_) if number::is_true(bytes) => (tag as u64, false),
            Err(_) => (0, is_negative),
        };
        self.item_from(bytes.len() as u64 | magnitude << LENGTH_BITS | u64::from(sign) << SIGN)
    }

    /// The number in its shortest form. It must fit in `SHORT` bytes.
    pub(super) fn number_item(&mut self, number: &Integer) -> ItemBits {
        let (mut item, magnitude) = (self.item_from(0), self.abs(number).low_bits(MAGNITUDE_BITS));
        let length = self.shortest_length(&magnitude);
        item.0[..LENGTH_BITS].copy_from_slice(&length.low_bits(LENGTH_BITS));
        item.0[LENGTH_BITS..SIGN].copy_from_slice(&magnitude);
        item.0[SIGN] = number.is_negative();
        item
    }

    /// What an item of at most this many bytes reads as.
    pub(super) fn item_number(&mut self, item: &ItemBits, max_bytes: usize) -> Integer {
        let magnitude = self.natural(&item.magnitude()[..max_bytes * 8 - 1]);
        self.negate_if(item.sign(), &magnitude)
    }

    /// Whether it is the shortest form of a number.
    pub(super) fn is_minimal(&mut self, item: &ItemBits) -> Lit {
        let shortest = self.shortest_length(item.magnitude());
        self.same_number(&shortest, &self.natural(item.length()))
    }

    pub(super) fn has_length(&mut self, item: &ItemBits, low: usize, high: usize) -> Lit {
        self.is_between(&self.natural(item.length()), low as i64, high as i64)
    }

    pub(super) fn same_item(&mut self, a: &ItemBits, b: &ItemBits) -> Lit {
        self.equal(&a.0[..], &b.0[..])
    }

    pub(super) fn item_value(&self, item: &ItemBits) -> ItemValue {
        ItemValue(self.unsigned(&item.0[..]))
    }

    fn shortest_length(&mut self, magnitude: &[Lit]) -> Integer {
        (1..=SHORT).fold(self.integer(0), |shorter, length| {
            let needs_this_byte = self.any(&magnitude[((length - 1) * 8).saturating_sub(1)..]);
            self.choose(needs_this_byte, &self.integer(length as i64), &shorter)
        })
    }

    fn item_from(&self, bits: u64) -> ItemBits {
        ItemBits(Box::new(std::array::from_fn(|index| self.constant(bits >> index & 1 == 1))))
    }
}
