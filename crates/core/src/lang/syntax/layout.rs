//! Breaks text over indented lines, in the manner of Oppen's pretty-printer.
//!
//! A group that fits the rest of its line stays on it; in one that does not, every gap is a line
//! break. The time is linear in the text, since indentation is capped.

use std::fmt;

const WIDTH: usize = 100;
const MAX_INDENT: usize = 60;

/// Text on one line, with the groups and gaps that say how to break it. It displays broken.
#[derive(Default)]
pub(crate) struct Layout {
    text: String,
    /// Each with its offset in the text.
    marks: Vec<(usize, Mark)>,
    /// The groups that ended since the last gap, as indices into `marks`.
    ended: Vec<usize>,
}

enum Mark {
    /// `reach` is the offset of the first gap after the group: so much has to fit.
    Open {
        indent: usize,
        reach: Option<usize>,
    },
    Close,
    /// A space that may become a line break.
    Gap,
    /// A space that becomes a line break if so many more columns do not fit.
    Filler(usize),
}

impl Layout {
    pub fn text(&mut self, text: &str) {
        self.text.push_str(text);
    }

    /// The text with no line broken.
    pub fn into_line(self) -> String {
        self.text
    }

    /// A space, or a line break if the innermost group does not fit.
    pub fn gap(&mut self) {
        let offset = self.text.len();
        for group in self.ended.drain(..) {
            if let (_, Mark::Open { reach, .. }) = &mut self.marks[group] {
                *reach = Some(offset);
            }
        }
        self.marks.push((offset, Mark::Gap));
        self.text.push(' ');
    }

    /// Starts a group whose later lines begin `indent` columns to the right of its start.
    pub fn open(&mut self, indent: usize) -> Group {
        self.marks.push((self.text.len(), Mark::Open { indent, reach: None }));
        Group(self.marks.len() - 1)
    }

    pub fn close(&mut self, group: Group) {
        self.marks.push((self.text.len(), Mark::Close));
        self.ended.push(group.0);
    }

    /// Items with commas between them, as many on a line as fit.
    pub fn list(&mut self, items: impl IntoIterator<Item = impl AsRef<str>>) {
        let list = self.open(0);
        for (index, item) in items.into_iter().enumerate() {
            if index > 0 {
                self.text(",");
                self.marks.push((self.text.len(), Mark::Filler(item.as_ref().len() + 2)));
                self.text(" ");
            }
            self.text(item.as_ref());
        }
        self.close(list);
    }
}

/// A group that is still to be closed.
#[must_use]
pub(crate) struct Group(usize);

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // For each open group, its indentation if it is broken.
        let mut groups: Vec<Option<usize>> = Vec::new();
        let (mut written, mut column) = (0, 0);
        for &(offset, ref mark) in &self.marks {
            let piece = &self.text[written..offset];
            f.write_str(piece)?;
            column += piece.chars().count();
            written = offset;
            match *mark {
                Mark::Open { indent, reach } => {
                    let length = reach.unwrap_or(self.text.len()) - offset;
                    let is_broken = groups.last() != Some(&None) && column + length > WIDTH;
                    groups.push(is_broken.then_some(MAX_INDENT.min(column + indent)));
                }
                Mark::Close => drop(groups.pop()),
                Mark::Filler(length) if column + length <= WIDTH => {}
                Mark::Gap | Mark::Filler(_) => {
                    if let Some(&Some(indent)) = groups.last() {
                        write!(f, "\n{:indent$}", "")?;
                        (written, column) = (offset + 1, indent);
                    }
                }
            }
        }
        f.write_str(&self.text[written..])
    }
}
