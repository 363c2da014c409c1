//! Watches the fields of an input for the texts that a query expects in them.

use super::Query;
use super::census::MAX_KEPT;
use crate::base::diagnostic::{Diagnostic, Source, Span, excerpt, nearest};
use crate::base::util::{IndexMap, IndexSet, Name};
use crate::data::word::Word;
use crate::lang::formula::ast::{Boolean, BooleanForm, Operand, Relation};
use crate::lang::formula::{Part, field_name};
use crate::lang::syntax::spell;

/// For each field that is compared with a text by `=` or `!=`, what has been seen of it.
#[derive(Clone, Debug, Default)]
pub(super) struct Texts(IndexMap<Name, Watch>);

#[derive(Clone, Debug, Default)]
struct Watch {
    waiting: IndexMap<Name, Span>,
    occurring: IndexSet<Name>,
}

impl Texts {
    pub fn new(query: &Query) -> Texts {
        let mut texts = Texts::default();
        let Query::Formula(formula) = query else { return texts };
        for part in formula.parts() {
            if let Part::Boolean(Boolean { form: BooleanForm::Compare(comparison), span }) = part
                && let [(Relation::Equal | Relation::NotEqual, right)] = &comparison.links[..]
                && let (Operand::Amount(amount), Operand::Text(text))
                | (Operand::Text(text), Operand::Amount(amount)) = (&comparison.first, right)
                && let Some((_, field)) = amount.lone_field()
                && !text.is_empty()
            {
                texts.0.entry(field.clone()).or_default().waiting.insert(text.clone(), *span);
            }
        }
        texts
    }

    pub fn see(&mut self, word: &Word) {
        for (name, watch) in &mut self.0 {
            let field = word.fields().view(name);
            if let Some((codes, dictionary)) = field.texts()
                && watch.occurring.len() >= dictionary.len().min(MAX_KEPT)
            {
                watch.waiting.retain(|text, _| {
                    dictionary.code(text).is_none_or(|code| !codes.contains(&code))
                });
                continue;
            }
            for text in (0..field.len()).filter_map(|index| field.spelling(index)) {
                watch.waiting.swap_remove(&*text);
                if watch.waiting.is_empty() {
                    break;
                }
                if watch.occurring.len() < MAX_KEPT && !watch.occurring.contains(&*text) {
                    watch.occurring.insert(text.into());
                }
            }
        }
        self.0.retain(|_, watch| !watch.waiting.is_empty());
    }

    pub fn warnings<'a>(&'a self, source: &'a Source) -> impl Iterator<Item = Diagnostic> + 'a {
        let show = |text: &str| excerpt(&spell::quoted(text, '\'')).into_owned();
        let seen = self.0.iter().filter(|(_, watch)| !watch.occurring.is_empty());
        seen.flat_map(move |(field, Watch { waiting, occurring })| {
            waiting.iter().map(move |(text, &span)| {
                let message = format!("the field `{}` is never {}", field_name(field), show(text));
                let warning = Diagnostic::warning(message).at(source, span);
                match nearest(text, occurring.iter().map(|text| &**text)) {
                    Some(close) => {
                        warning.help(format!("the nearest text in it is {}", show(close)))
                    }
                    None => warning,
                }
            })
        })
    }
}
