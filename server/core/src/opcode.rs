/// One row of a language's opcode table: the only place that describes the opcode.
#[derive(Debug)]
pub struct Opcode {
    pub name: &'static str,
    /// How its arguments are written after the name, such as `<address>`.
    pub arguments: &'static str,
    /// Bottom to top, as `a b -- r`. A `…` stands for any number of items.
    pub effect: &'static str,
    pub description: &'static str,
    /// A script that runs with the default settings, and the stack that it leaves.
    pub example: &'static str,
    pub example_leaves: &'static str,
    /// How many items the effect names before `--`.
    pub takes: usize,
}

impl Opcode {
    pub const fn new(
        name: &'static str,
        arguments: &'static str,
        effect: &'static str,
        description: &'static str,
        example: &'static str,
        example_leaves: &'static str,
    ) -> Self {
        Self {
            name,
            arguments,
            effect,
            description,
            example,
            example_leaves,
            takes: operands(effect),
        }
    }

    pub fn signature(&self) -> String {
        format!("{}{}", self.name, self.arguments)
    }
}

const fn operands(effect: &str) -> usize {
    let bytes = effect.as_bytes();
    let (mut at, mut names) = (0, 0);
    while at < bytes.len() && bytes[at] != b'-' {
        if bytes[at].is_ascii_alphanumeric() && (at == 0 || bytes[at - 1] == b' ') {
            names += 1;
        }
        at += 1;
    }
    names
}
