use stacklens_core::text::count;
use stacklens_core::{Fault, limits};

use crate::Report;

/// What a run has printed. The streams are the run's own, never the process's.
#[derive(Clone, Debug, Default)]
pub struct Output([Vec<u8>; 2]);

#[derive(Clone, Copy, Debug)]
pub enum Stream {
    Standard,
    Error,
}

impl Output {
    pub fn write(&mut self, stream: Stream, bytes: &[u8]) -> Result<(), Fault> {
        if self.size() + bytes.len() > limits::OUTPUT_BYTES {
            return Err(limits::exceeded("a run's output", limits::OUTPUT_BYTES, "bytes"));
        }
        self.0[stream as usize].extend(bytes);
        Ok(())
    }

    /// Standard output and standard error.
    pub fn streams(&self) -> [&[u8]; 2] {
        [&self.0[0], &self.0[1]]
    }

    pub fn size(&self) -> usize {
        self.0[0].len() + self.0[1].len()
    }

    /// A report of what was printed, for the machine to add its stacks to.
    pub fn report(&self) -> Report {
        let output = self.0.each_ref().map(|bytes| String::from_utf8_lossy(bytes).into_owned());
        let outcome = match output.iter().map(|text| text.lines().count()).sum() {
            0 => "nothing was printed".to_owned(),
            lines => format!("printed {}", count(lines, "line")),
        };
        Report { output, outcome, ..Report::default() }
    }
}
