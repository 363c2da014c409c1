//! What is doubtful about the logs of a run together, whatever their formats.

use wfo_core::columns::{Dictionary, FieldType, FieldUse};
use wfo_core::{Diagnostic, Error, Query, Result, Word};

use crate::chunk::{Id, Ids, Origin};
use crate::input::excerpt;
use crate::options::Options;

/// Watches the batches of logs for fields that cannot serve the query, and for cases that are split
/// among files.
#[derive(Default)]
pub(crate) struct Watch<'a> {
    /// The fields that are used as numbers and have had none, each with a cell that it has had.
    numberless: Vec<(&'a str, FieldUse, Option<String>)>,
    /// Pairs of fields that are compared by order.
    ordered: Vec<(&'a str, String)>,
    /// The case ids so far if they are watched, each with the first file that had it.
    ids: Option<(Dictionary, Vec<usize>)>,
    files: Vec<String>,
    /// How many ids came again in another file, and the first with its two files.
    repeated: (usize, Option<(String, usize, usize)>),
    has_events: bool,
    warnings: Vec<Diagnostic>,
}

impl<'a> Watch<'a> {
    pub fn new(query: &'a Query, options: &Options, inputs: usize) -> Watch<'a> {
        let mut watch = Watch::default();
        for name in query.fields() {
            let usage = query.field_use(name);
            watch.ordered.extend(usage.ordered_with.iter().map(|other| (name, other.clone())));
            if (usage.as_number || usage.as_weight) && !options.partial {
                watch.numberless.push((name, usage, None));
            }
        }
        watch.ids = (inputs > 1 && !options.merge && !options.no_case).then(Default::default);
        watch
    }

    /// Whether the run may yet fail for a field that has no number, so that answers must wait.
    pub fn is_in_doubt(&self) -> bool {
        self.has_events && self.numberless.iter().any(|(_, usage, _)| usage.as_number)
    }

    /// Takes in a batch of `words` words.
    pub fn see(&mut self, origin: &Origin, letters: &Word, words: usize, ids: &Ids) {
        let (file, fields) = (&*origin.name, letters.fields());
        self.has_events |= !letters.is_empty();
        self.numberless.retain_mut(|(name, _, cell)| {
            let field = fields.view(name);
            if cell.is_none() {
                *cell = (0..field.len()).find_map(|index| field.spelling(index)).map(Into::into);
            }
            !(0..field.len()).any(|index| field.has_number(index))
        });
        self.ordered.retain(|(name, other)| {
            let [one, another] = [*name, other].map(|name| fields.view(name));
            let is_futile =
                one.texts().is_some() && !another.is_empty() && another.kind() != FieldType::Text;
            if is_futile {
                let message = format!(
                    "{file}: the field `{name}` is text, so it is never in order with `{other}`"
                );
                let help = format!("--type {name}=number or --type {name}=time reads it otherwise");
                self.warnings.push(Diagnostic::warning(message).help(help));
            }
            !is_futile
        });
        let Some((known, firsts)) = self.ids.as_mut().filter(|_| origin.noun == "case") else {
            return;
        };
        if self.files.last().is_none_or(|last| last != file) {
            self.files.push(file.into());
        }
        let file = self.files.len() - 1;
        for index in 0..words {
            let Id::Name(id) = ids.get(index) else { return };
            match firsts.get(known.intern(id) as usize) {
                None => firsts.push(file),
                Some(&first) if first != file => {
                    self.repeated.0 += 1;
                    self.repeated.1.get_or_insert_with(|| (excerpt(id), first, file));
                }
                Some(_) => {}
            }
        }
    }

    /// The warnings, or the error for a field that is used as a number and has none.
    pub fn finish(&mut self) -> Result<Vec<Diagnostic>> {
        let mut warnings = std::mem::take(&mut self.warnings);
        for (name, usage, cell) in self.numberless.drain(..).filter(|_| self.has_events) {
            let example = cell.map(|cell| format!(", only text such as {}", excerpt(&cell)));
            let cause = format!("has no number{}", example.unwrap_or_default());
            if usage.as_number {
                return Err(Error::input(format!("the field `{name}` is used as a number, and {cause}"))
                    .help("text is compared with text in quotes, as in `x.resource = 'Bob'`")
                    .help(format!("if its cells are times, use --type {name}=time with --time-format; a unit must be removed from them")));
            }
            let message =
                format!("the field `{name}` is a weight, which is `zero` since it {cause}");
            warnings.push(Diagnostic::warning(message).help("a column of `select` shows text"));
        }
        if let (count, Some((id, first, second))) = &self.repeated {
            let [first, second] = [first, second].map(|&file| &self.files[file]);
            let others =
                if *count > 1 { format!(", as do {} more", count - 1) } else { String::new() };
            let message = format!("the case {id} occurs in both {first} and {second}{others}");
            let help = "each file has cases of its own, unless --merge reads them as one log";
            warnings.push(Diagnostic::warning(message).help(help));
        }
        Ok(warnings)
    }
}
