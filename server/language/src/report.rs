use stacklens_chain::{Broadcast, Reading};
use stacklens_core::Diagnostic;

/// The outcome of a run.
#[derive(Clone, Debug, Default)]
pub struct Report {
    pub error: Option<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// Bottom first.
    pub stack: Vec<String>,
    pub steps: u64,
    pub transactions: Vec<Broadcast>,
    /// What happened, in a few words: `paid 0.1 BTC to 1 address`.
    pub outcome: String,
    /// The receipt, for people.
    pub sections: Vec<Section>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Ok,
    Error,
}

/// A titled table, with a remark under it.
#[derive(Clone, Debug, Default)]
pub struct Section {
    pub title: String,
    pub rows: Vec<Vec<String>>,
    /// The columns that hold numbers, and so align to the right.
    pub numeric_columns: &'static [usize],
    pub remark: Option<String>,
}

impl Report {
    pub fn status(&self) -> Status {
        if self.error.is_some() { Status::Error } else { Status::Ok }
    }
}

impl Section {
    /// Each setting that a run read, with its value and where that came from.
    pub fn assumptions(readings: &[Reading]) -> Self {
        let row = |reading: &Reading| {
            vec![format!("{} = {}  [{}]", reading.key, reading.value, reading.source)]
        };
        Self {
            title: "Assumptions".to_owned(),
            rows: readings.iter().map(row).collect(),
            numeric_columns: &[],
            remark: Some(
                "Change one with a `@set KEY = VALUE` comment, stacklens.toml or --set.".to_owned(),
            ),
        }
    }
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Error => "error",
        }
    }
}
