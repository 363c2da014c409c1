//! Where answers go: standard output, or a file that is written whole or not at all.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use wfo_input::OutputFile;

use super::bar::Bar;
use crate::report::{Failure, Outcome};

pub struct Sink {
    file: Option<OutputFile>,
    is_terminal: bool,
    bar: Option<Bar>,
}

impl Sink {
    pub fn new(path: Option<&Path>, bar: Option<Bar>) -> Outcome<Sink> {
        let file = path.map(OutputFile::create).transpose()?;
        Ok(Sink { is_terminal: file.is_none() && io::stdout().is_terminal(), file, bar })
    }

    pub fn is_terminal(&self) -> bool {
        self.is_terminal
    }

    pub fn write(&mut self, bytes: &[u8]) -> Outcome<()> {
        if let Some(file) = &mut self.file {
            return Ok(file.append(bytes)?);
        }
        if self.is_terminal {
            self.bar = None;
        }
        let mut stdout = io::stdout().lock();
        stdout.write_all(bytes).and_then(|()| stdout.flush()).map_err(Failure::Output)
    }

    /// Puts the file in its place. Without this, it is never made.
    pub fn finish(self) -> Outcome<()> {
        Ok(self.file.map_or(Ok(()), OutputFile::finish)?)
    }
}
