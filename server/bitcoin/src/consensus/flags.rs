//! Bitcoin Core's verification flags.

use stacklens_core::text::{nearest, quote};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Flags(u32);

macro_rules! flags {
    ($($bit:literal $name:ident)*) => {
        impl Flags {
            $(pub(crate) const $name: Self = Self(1 << $bit);)*
            const NAMED: &[(&str, Self)] = &[$((stringify!($name), Self::$name)),*];
        }
    };
}

flags! {
    0 P2SH
    1 STRICTENC
    2 DERSIG
    3 LOW_S
    4 NULLDUMMY
    5 SIGPUSHONLY
    6 MINIMALDATA
    7 DISCOURAGE_UPGRADABLE_NOPS
    8 CLEANSTACK
    9 CHECKLOCKTIMEVERIFY
    10 CHECKSEQUENCEVERIFY
    11 WITNESS
    12 DISCOURAGE_UPGRADABLE_WITNESS_PROGRAM
    13 MINIMALIF
    14 NULLFAIL
    15 WITNESS_PUBKEYTYPE
    16 CONST_SCRIPTCODE
    17 TAPROOT
    18 DISCOURAGE_UPGRADABLE_TAPROOT_VERSION
    19 DISCOURAGE_OP_SUCCESS
    20 DISCOURAGE_UPGRADABLE_PUBKEYTYPE
}

impl Flags {
    /// What a block must meet today.
    pub(crate) const CONSENSUS: Self = Self::P2SH
        .with(Self::DERSIG)
        .with(Self::NULLDUMMY)
        .with(Self::CHECKLOCKTIMEVERIFY)
        .with(Self::CHECKSEQUENCEVERIFY)
        .with(Self::WITNESS)
        .with(Self::TAPROOT);
    /// What a transaction must meet to be relayed.
    pub(crate) const RELAY: Self = Self((1 << Self::NAMED.len()) - 1);

    /// Names with commas between them. Core applies `CLEANSTACK` only with `P2SH` and `WITNESS`.
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let mut flags = Self::default();
        for word in text.split(',').map(str::trim).filter(|word| !["", "NONE"].contains(word)) {
            let named = Self::NAMED.iter().find(|(name, _)| *name == word).ok_or_else(|| {
                let near = nearest(word, Self::NAMED.iter().map(|(name, _)| *name))
                    .map(|name| format!("; did you mean `{name}`?"));
                format!("{} is no verification flag{}", quote(word), near.unwrap_or_default())
            })?;
            flags = flags.with(named.1);
        }
        Ok(if flags.has(Self::CLEANSTACK) {
            flags.with(Self::P2SH).with(Self::WITNESS)
        } else {
            flags
        })
    }

    pub(crate) const fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Whether any of `other` is set.
    #[inline]
    pub(crate) fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}
