//! Where a script lives, which decides the rules that it must meet.

use crate::consensus::{MAX_ITEM_BYTES, MAX_SCRIPT_BYTES, Stage, Version};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Context {
    #[default]
    Bare,
    P2sh,
    P2wsh,
    Tapscript,
    Fragment,
    Classic,
}

impl Context {
    pub(crate) const ALL: [Self; 6] =
        [Self::Bare, Self::P2sh, Self::P2wsh, Self::Tapscript, Self::Fragment, Self::Classic];

    pub(crate) fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|context| context.name().eq_ignore_ascii_case(name))
    }

    pub(crate) fn name(self) -> &'static str {
        stacklens_chain::BITCOIN_CONTEXTS[self as usize]
    }

    pub(crate) fn version(self) -> Version {
        match self {
            Self::Bare | Self::P2sh | Self::Classic => Version::Legacy,
            Self::P2wsh => Version::SegwitV0,
            Self::Tapscript | Self::Fragment => Version::Tapscript,
        }
    }

    /// Which of a spend's scripts the document is.
    pub(crate) fn stage(self) -> Stage {
        match self {
            Self::Bare | Self::Classic => Stage::ScriptPubKey,
            Self::P2sh => Stage::RedeemScript,
            Self::P2wsh | Self::Tapscript | Self::Fragment => Stage::WitnessScript,
        }
    }

    pub(crate) fn is_tapscript(self) -> bool {
        self.version() == Version::Tapscript
    }

    /// A redeem script is pushed as one item.
    pub(crate) fn most_script_bytes(self) -> usize {
        match self {
            Self::P2sh | Self::Classic => MAX_ITEM_BYTES,
            Self::Bare | Self::P2wsh => MAX_SCRIPT_BYTES,
            Self::Tapscript | Self::Fragment => usize::MAX,
        }
    }
}
