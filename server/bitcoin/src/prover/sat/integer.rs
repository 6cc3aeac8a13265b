//! Script numbers as two's complement bit-vectors, each only as wide as its range needs.

use super::circuit::{Circuit, Lit};

#[derive(Clone, Debug)]
pub(super) struct Integer {
    /// Lowest first. The last one is the sign.
    bits: Vec<Lit>,
    pub(super) low: i64,
    pub(super) high: i64,
}

impl Integer {
    pub(super) fn is_negative(&self) -> Lit {
        self.bit(usize::MAX)
    }

    /// The sign goes on past the last bit.
    pub(super) fn bit(&self, index: usize) -> Lit {
        self.bits[index.min(self.bits.len() - 1)]
    }

    pub(super) fn low_bits(&self, count: usize) -> Vec<Lit> {
        (0..count).map(|index| self.bit(index)).collect()
    }
}

/// With the sign.
fn width(low: i64, high: i64) -> usize {
    let of = |number: i64| 65 - (number ^ (number >> 63)).leading_zeros() as usize;
    of(low).max(of(high))
}

impl Circuit<'_> {
    pub(super) fn integer(&self, number: i64) -> Integer {
        self.bits_within(number, number, |circuit, index| {
            circuit.constant(number >> index & 1 == 1)
        })
    }

    /// From bits that are lowest first.
    pub(super) fn natural(&self, bits: &[Lit]) -> Integer {
        let bit =
            |circuit: &Self, index| bits.get(index).copied().unwrap_or(circuit.constant(false));
        self.bits_within(0, (1 << bits.len()) - 1, bit)
    }

    /// For a number that other clauses keep within these bounds.
    pub(super) fn narrowed(&self, number: &Integer, low: i64, high: i64) -> Integer {
        let low = number.low.clamp(low, high);
        self.bits_within(low, number.high.clamp(low, high), |_, index| number.bit(index))
    }

    pub(super) fn add(&mut self, a: &Integer, b: &Integer) -> Integer {
        let (low, high) = (a.low + b.low, a.high + b.high);
        let bits = self.sum(&a.low_bits(width(low, high)), b, self.constant(false));
        self.bits_within(low, high, |_, index| bits[index])
    }

    pub(super) fn subtract(&mut self, a: &Integer, b: &Integer) -> Integer {
        let (low, high) = (a.low - b.high, a.high - b.low);
        let bits = self.sum(&a.low_bits(width(low, high)), b, self.constant(true));
        self.bits_within(low, high, |_, index| bits[index])
    }

    /// Both have at most 32 bits.
    pub(super) fn multiply(&mut self, a: &Integer, b: &Integer) -> Integer {
        let corners = [a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high];
        let (low, high) =
            corners.iter().fold((0, 0), |(low, high), &it| (it.min(low), it.max(high)));
        let mut bits = vec![self.constant(false); width(low, high)];
        for shift in 0..bits.len() {
            let row = (0..bits.len() - shift).map(|index| self.all(&[a.bit(index), b.bit(shift)]));
            let row = Integer { bits: row.collect(), low, high };
            let upper = self.sum(&bits[shift..], &row, self.constant(false));
            bits.splice(shift.., upper);
        }
        self.bits_within(low, high, |_, index| bits[index])
    }

    /// The quotient, cut toward zero, and the remainder. It also rules out a divisor of 0.
    pub(super) fn divide(&mut self, a: &Integer, b: &Integer) -> [Integer; 2] {
        let (dividend, divisor) = (self.abs(a), self.abs(b));
        let [quotient, remainder] = [&dividend, &divisor].map(|bound| {
            let bits: Vec<_> = (1..width(0, bound.high)).map(|_| self.fresh()).collect();
            self.natural(&bits)
        });
        let product = self.multiply(&quotient, &divisor);
        let total = self.add(&product, &remainder);
        for fact in [self.same_number(&total, &dividend), self.less(&remainder, &divisor)] {
            self.clause(&[fact]);
        }
        let signs_differ = self.xor(a.is_negative(), b.is_negative());
        [self.negate_if(signs_differ, &quotient), self.negate_if(a.is_negative(), &remainder)]
    }

    pub(super) fn negate_if(&mut self, condition: Lit, number: &Integer) -> Integer {
        if condition == self.constant(false) {
            return number.clone();
        }
        let (low, high) = (number.low.min(-number.high), number.high.max(-number.low));
        // Negation flips each bit above the lowest one that is set.
        let mut flips = self.constant(false);
        let mut bits = number.low_bits(width(low, high));
        for bit in &mut bits {
            let is_first_set = self.all(&[condition, *bit]);
            *bit = self.xor(*bit, flips);
            flips = self.any(&[flips, is_first_set]);
        }
        self.bits_within(low, high, |_, index| bits[index])
    }

    pub(super) fn abs(&mut self, number: &Integer) -> Integer {
        let magnitude = self.negate_if(number.is_negative(), number);
        self.narrowed(&magnitude, 0, i64::MAX)
    }

    pub(super) fn choose(
        &mut self,
        condition: Lit,
        then: &Integer,
        otherwise: &Integer,
    ) -> Integer {
        let (low, high) = (then.low.min(otherwise.low), then.high.max(otherwise.high));
        let bits: Vec<_> = (0..width(low, high))
            .map(|index| self.select(condition, then.bit(index), otherwise.bit(index)))
            .collect();
        self.bits_within(low, high, |_, index| bits[index])
    }

    pub(super) fn less(&mut self, a: &Integer, b: &Integer) -> Lit {
        if a.high < b.low || a.low >= b.high {
            return self.constant(a.high < b.low);
        }
        let count = a.bits.len().max(b.bits.len());
        (0..count).fold(self.constant(false), |is_less_below, index| {
            let differs = self.xor(a.bit(index), b.bit(index));
            let decides = if index + 1 == count { a.bit(index) } else { b.bit(index) };
            self.select(differs, decides, is_less_below)
        })
    }

    pub(super) fn same_number(&mut self, a: &Integer, b: &Integer) -> Lit {
        let count = a.bits.len().max(b.bits.len());
        self.equal(&a.low_bits(count), &b.low_bits(count))
    }

    pub(super) fn is_nonzero(&mut self, number: &Integer) -> Lit {
        self.any(&number.bits)
    }

    pub(super) fn is_between(&mut self, number: &Integer, low: i64, high: i64) -> Lit {
        if low == high {
            return self.same_number(number, &self.integer(low));
        }
        let outside =
            [self.less(number, &self.integer(low)), self.less(&self.integer(high), number)];
        !self.any(&outside)
    }

    /// As many bits as `a` has, of `a + b`, or of `a - b` if `subtracts` is true.
    fn sum(&mut self, a: &[Lit], b: &Integer, subtracts: Lit) -> Vec<Lit> {
        let mut carry = subtracts;
        let add_bit = |(index, &a): (usize, &Lit)| {
            let b = self.xor(subtracts, b.bit(index));
            let differ = self.xor(a, b);
            let bit = self.xor(differ, carry);
            carry = self.select(differ, carry, a);
            bit
        };
        a.iter().enumerate().map(add_bit).collect()
    }

    fn bits_within(&self, low: i64, high: i64, bit: impl Fn(&Self, usize) -> Lit) -> Integer {
        let count = width(low, high);
        let sign = if low >= 0 { self.constant(false) } else { bit(self, count - 1) };
        Integer {
            bits: (0..count - 1).map(|index| bit(self, index)).chain([sign]).collect(),
            low,
            high,
        }
    }
}
