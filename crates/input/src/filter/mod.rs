//! Copies the words that satisfy a query, as their input has them.
//!
//! The reader cuts what it consumes into parts, and names the owner of each. A part is written or
//! dropped once its owner has an answer. So lines, records and traces stream, while the rows of a
//! table are held until all its cases are known.

mod parts;

use std::collections::VecDeque;
use std::sync::mpsc;

use wfo_core::semiring::{Value, ValueKind};
use wfo_core::{Error, Result};

use crate::evaluation::Evaluation;
use crate::input::{Content, Input};
pub(crate) use parts::{Cutter, Excerpt, Owner};

/// The most that is collected before it is written.
const PIECE: usize = 1 << 20;

impl Evaluation<'_> {
    /// Gives `write` the file `input` without the words on which a Boolean query is false, or with
    /// `invert` true. It returns how many are left. The format, the encoding and the spelling stay,
    /// and any packing is taken off. On both strands, a query holds if it does on either.
    ///
    /// ```
    /// use wfo_core::{Error, Formula, eval::Config};
    /// use wfo_input::{Evaluation, Input, Options};
    ///
    /// let query = Formula::parse("exists x: G(x)")?.into();
    /// let (config, options) = (Config::default(), Options::default());
    /// let fasta = Input::reader("sample.fasta", &b">one\nACT\n>two, wrapped\nAC\ngt\n"[..]);
    ///
    /// let mut kept = Vec::new();
    /// Evaluation::new(&query, &config, &options).filter(fasta, false, |bytes| {
    ///     kept.extend_from_slice(bytes);
    ///     Ok::<(), Error>(())
    /// })?;
    /// assert_eq!(kept, b">two, wrapped\nAC\ngt\n");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn filter<E: From<Error>>(
        &mut self,
        input: Input,
        invert: bool,
        mut write: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<u64, E> {
        let kind = self.config.semiring.clone().unwrap_or_else(|| self.query.default_kind());
        if kind != ValueKind::Bool {
            return Err(Error::input("a filter needs a query that is true or false")
                .help("write a condition, such as `exists x: …` or `(count x: …) > 2`")
                .into());
        }
        let Input { name, content } = input;
        let Content::Bytes(bytes) = content else {
            return Err(
                Error::input(format!("only a file can be filtered, and {name} is none")).into()
            );
        };
        if self.options.merge {
            return Err(Error::input("a filter takes one input, so it cannot merge").into());
        }
        let (sender, excerpts) = mpsc::channel();
        let input = Input { name: name.clone(), content: Content::Filtered(bytes, sender) };
        let mut copier = Copier::default();
        let (mut holds, mut count) = (false, 0);
        self.for_each(vec![input], |record| {
            holds |= *record.answer().value() == Value::Bool(true);
            if record.strand().is_none_or(|strand| strand.is_reverse()) {
                let is_kept = std::mem::take(&mut holds) != invert;
                copier.verdicts.push_back(is_kept);
                count += u64::from(is_kept);
            }
            if record.ends_batch() {
                copier.waiting.extend(excerpts.try_iter());
                copier.copy_text(&mut write)?;
            }
            Ok::<(), E>(())
        })?;
        copier.waiting.extend(excerpts.try_iter());
        copier.copy_text(&mut write)?;
        #[cfg(feature = "parquet")]
        if let Some(Excerpt::Rows(format, file, owners)) = copier.waiting.pop_front() {
            let is_kept = |owner| matches!(owner, Owner::Word(word) if copier.verdicts[word]);
            let kept = Vec::from_iter(owners.into_iter().map(is_kept));
            crate::log::copy_rows(&name, format, file, &kept, &self.config.limits, &mut write)?;
        }
        Ok(count)
    }
}

#[derive(Default)]
struct Copier {
    waiting: VecDeque<Excerpt>,
    /// How many parts of the first of them are done.
    done: usize,
    /// Whether each word is kept, but for the first `forgotten`, which have no part left.
    verdicts: VecDeque<bool>,
    forgotten: usize,
    separator: Vec<u8>,
    follows_word: bool,
}

impl Copier {
    /// Writes the parts up to the first whose owner has no verdict yet.
    fn copy_text<E>(&mut self, write: &mut impl FnMut(&[u8]) -> Result<(), E>) -> Result<(), E> {
        let (mut out, mut last_word) = (Vec::new(), self.forgotten);
        'parts: while let Some(Excerpt::Text(parts)) = self.waiting.front() {
            while let Some(&(end, owner)) = parts.ends.get(self.done) {
                let start = self.done.checked_sub(1).map_or(0, |before| parts.ends[before].0);
                let bytes = &parts.bytes[start..end];
                match owner {
                    Owner::Nobody | Owner::Pending(_) => {}
                    Owner::Separator => bytes.clone_into(&mut self.separator),
                    Owner::File => {
                        out.extend_from_slice(bytes);
                        self.follows_word = false;
                    }
                    Owner::Word(word) => {
                        let Some(&is_kept) = self.verdicts.get(word - self.forgotten) else {
                            break 'parts;
                        };
                        if is_kept && std::mem::replace(&mut self.follows_word, true) {
                            out.extend_from_slice(&self.separator);
                        }
                        out.extend_from_slice(if is_kept { bytes } else { &[] });
                        self.separator.clear();
                        last_word = word;
                    }
                }
                self.done += 1;
                if out.len() >= PIECE {
                    write(&std::mem::take(&mut out))?;
                }
            }
            self.waiting.pop_front();
            self.done = 0;
        }
        // The rows of a table come all at once, and in other formats no part goes back to a word.
        if self.waiting.is_empty() {
            self.verdicts.drain(..last_word - self.forgotten);
            self.forgotten = last_word;
        }
        if out.is_empty() { Ok(()) } else { write(&out) }
    }
}
