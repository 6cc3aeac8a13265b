//! Scripts of a given number of instructions. Their values are unknown, so nothing folds away.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

/// Lines that keep the depth, with `#` for a depth and `%` for a number.
pub(crate) struct Recipe {
    pub(crate) title: &'static str,
    pub(crate) extension: &'static str,
    start: fn() -> String,
    lines: &'static [&'static str],
}

pub(crate) const FRAGMENT: Recipe = Recipe {
    title: "a fragment over a 900-deep stack",
    extension: "btc",
    start: || {
        format!(
            "# @context fragment\n# @stack{}\n",
            String::from_iter((0..900).map(|at| format!(" x{at}")))
        )
    },
    lines: &[
        "# OP_PICK OP_ADD",
        "# OP_ROLL OP_SWAP",
        "OP_2DUP OP_LESSTHAN OP_SUB",
        "OP_TOALTSTACK OP_OVER OP_MAX OP_FROMALTSTACK",
        "% OP_ADD OP_ROT",
        "OP_TUCK OP_DROP OP_2SWAP",
    ],
};

pub(crate) const OTHERS: [Recipe; 4] = [
    Recipe {
        title: "Bitcoin `IF`s in a row",
        extension: "btc",
        start: || "# @context fragment\n# @stack a b c\n".to_owned(),
        lines: &[
            "OP_2DUP OP_LESSTHAN OP_IF OP_SWAP OP_ELSE % OP_ADD OP_ENDIF",
            "OP_DUP % OP_EQUAL OP_IF OP_ROT OP_ENDIF",
        ],
    },
    Recipe {
        title: "CoinRelay",
        extension: "crs",
        start: || "# @leaves total\n$in\n".to_owned(),
        lines: &["% add", "dup % less if % add endif", "$balance max", "dup add 3 div"],
    },
    Recipe {
        title: "LoopScript",
        extension: "loop",
        start: || "// @stack a b\n".to_owned(),
        lines: &[
            "% ADD SWAP",
            "DUP % LESSTHAN IF OVER ADD ENDIF",
            "TOALT DUP MUL FROMALT",
            "DUP WHILE 2 DIV DUP ENDWHILE OVER ADD % ADD",
        ],
    },
    Recipe {
        title: "SlotVM",
        extension: "slot",
        start: || "## @stack a b\n".to_owned(),
        lines: &["push\nmovc rel0 i%\nadd rel1 rel1 rel0\npop", "mul rel0 rel0 rel1"],
    },
];

impl Recipe {
    pub(crate) fn text(&self, instructions: usize) -> String {
        let (mut random, mut text, mut count) = (ChaCha8Rng::seed_from_u64(1), (self.start)(), 0);
        let mut below = |bound: usize| random.next_u32() as usize % bound;
        while count < instructions {
            let line = self.lines[below(self.lines.len())];
            count += line.split(if self.extension == "slot" { '\n' } else { ' ' }).count();
            text += &line
                .replace('#', &below(900).to_string())
                .replace('%', &below(60_000).to_string());
            text.push('\n');
        }
        text
    }
}
