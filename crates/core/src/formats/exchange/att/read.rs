//! Reads an `.att` file.

use super::EPSILON;
use super::symbols::{Symbols, natural};
use crate::base::diagnostic::{Diagnostic, Source, excerpt};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Number;
use crate::base::util::IndexMap;
use crate::data::alphabet::{Alphabet, AlphabetKind};
use crate::data::semiring::ValueKind;
use crate::formats::exchange::scanner::{Scanner, lines};
use crate::lang::nest::Nest;
use crate::lang::nest::acceptor::{Acceptor, Arc, Budget, End};

/// What the line of an arc has in an `.att` file. A weight may follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Columns {
    /// The source, the target and the label.
    Acceptor,
    /// The source, the target and the label twice.
    Transducer,
}

/// Reads an acceptor in OpenFst's text format, as a classical automaton in `minplus`.
///
/// A label is the letter that it spells, or the one that `symbols` has for it. Epsilon arcs must
/// form no cycle. Their weights are folded anew in whichever built-in semiring is asked for.
pub fn parse_att(
    source: impl Into<Source>,
    columns: Columns,
    symbols: Option<&Symbols>,
    limits: &Limits,
) -> Result<Nest> {
    let source = source.into();
    let (labels, mut slips) = (Labels::of(&source, symbols), Vec::new());
    slips.extend(labels.doubt(&source));
    slips.extend(doubled_labels(&source).filter(|_| columns == Columns::Acceptor));
    let mut acceptor = Acceptor::new(Alphabet::new(AlphabetKind::Open), &source.with_slips(slips));
    let mut budget = Budget::new(format!("the automaton of {}", source.name()), limits);
    let mut finals = IndexMap::default();
    for line in lines(&source) {
        let (fields, span) = (Vec::from_iter(line.fields().take(6)), line.span());
        let (label, last) = split(line, &fields, columns)?;
        let from = state(&mut acceptor, fields[0])?;
        if acceptor.initial.is_empty() {
            acceptor.initial.push(End { state: from, weight: None, span: fields[0].span() });
        }
        let weight = last.map(weight).transpose()?;
        budget.arc(&weight)?;
        let Some(label) = label else {
            // As in OpenFst, a state has the last final weight that is written.
            finals.insert(from, End { state: from, weight, span });
            continue;
        };
        let target = state(&mut acceptor, fields[1])?;
        let letter = labels.letter(label)?.map(|name| acceptor.alphabet.intern(name, label.span()));
        if weight != Some(Number::INFINITY) {
            acceptor.arcs.push(Arc { source: from, target, letter, weight, span });
        }
    }
    acceptor.finals.extend(finals.into_values().filter(|end| end.weight != Some(Number::INFINITY)));
    acceptor.into_nest(ValueKind::MinPlus, limits)
}

/// The label of a line, if it is an arc, and its weight.
fn split<'a>(
    line: Scanner,
    fields: &[Scanner<'a>],
    columns: Columns,
) -> Result<(Option<Scanner<'a>>, Option<Scanner<'a>>)> {
    match (columns, fields) {
        (_, [_] | [_, _]) => Ok((None, fields.get(1).copied())),
        (Columns::Acceptor, [_, _, label] | [_, _, label, _]) => {
            Ok((Some(*label), fields.get(3).copied()))
        }
        (Columns::Transducer, [_, _, input, output] | [_, _, input, output, _]) => {
            if input.rest() == output.rest() {
                return Ok((Some(*input), fields.get(4).copied()));
            }
            Err(line
                .error("the two labels differ, so this transducer is no acceptor")
                .help("`fstproject` keeps one side"))
        }
        (Columns::Acceptor, _) => Err(line
            .error(format!("this line has {} columns", line.fields().count()))
            .help("an arc is `source target label [weight]`, and a final state `state [weight]`")
            .help("if each arc has its label twice, use --transducer")),
        (Columns::Transducer, _) => Err(line
            .error(format!("this line has {} columns", line.fields().count()))
            .help("with --transducer, an arc is `source target label label [weight]`")),
    }
}

fn state(acceptor: &mut Acceptor, field: Scanner) -> Result<usize> {
    match natural(field.rest()) {
        Some(number) => Ok(acceptor.state(&number.to_string())),
        None => Err(field
            .error(format!("expected the number of a state, found `{}`", excerpt(field.rest())))),
    }
}

fn weight(field: Scanner) -> Result<Number> {
    match &*field.rest().to_ascii_lowercase() {
        "infinity" | "+infinity" => Ok(Number::INFINITY),
        "-infinity" => Ok(Number::NEG_INFINITY),
        _ => field.rest().parse().map_err(|error| field.blame(error)),
    }
}

/// A transducer with no weights also reads as an acceptor whose weights are its labels.
fn doubled_labels(source: &Source) -> Option<Diagnostic> {
    let mut arcs = lines(source).filter(|line| line.fields().nth(2).is_some()).peekable();
    let first = arcs.peek()?.span();
    let field = |line: Scanner<'_>, index| line.fields().nth(index).map(|it| it.rest().to_owned());
    arcs.all(|line| field(line, 2) == field(line, 3)).then(|| {
        Diagnostic::warning("the weight of every arc is its label")
            .at(source, first)
            .help("if these are the two labels of a transducer, use --transducer")
    })
}

/// How the labels of a file stand for letters.
#[derive(Clone, Copy)]
enum Labels<'a> {
    Spelled,
    Numbers(&'a Symbols),
    Names(&'a Symbols),
}

fn written_labels(source: &Source) -> impl Iterator<Item = Scanner<'_>> {
    lines(source).filter_map(|line| line.fields().nth(2)).filter(|label| label.rest() != EPSILON)
}

impl<'a> Labels<'a> {
    fn of(source: &Source, symbols: Option<&'a Symbols>) -> Labels<'a> {
        let Some(symbols) = symbols else { return Labels::Spelled };
        let (numbers, names) = (Labels::Numbers(symbols), Labels::Names(symbols));
        let has_name = written_labels(source).any(|label| natural(label.rest()).is_none());
        if has_name || !numbers.fit(source) && names.fit(source) { names } else { numbers }
    }

    fn fit(self, source: &Source) -> bool {
        written_labels(source).all(|label| self.letter(label).is_ok())
    }

    /// The letter of a label, or `None` for epsilon.
    fn letter(self, label: Scanner<'a>) -> Result<Option<&'a str>> {
        let (text, number) = (label.rest(), natural(label.rest()));
        let found = match self {
            _ if text == EPSILON => Some(None),
            Labels::Names(symbols) => symbols.number(text).map(|it| (it > 0).then_some(text)),
            _ if number == Some(0) => Some(None),
            Labels::Numbers(symbols) => (number.and_then(|number| symbols.name(number)))
                .map(|name| (name != EPSILON).then_some(name)),
            Labels::Spelled => Some(Some(text)),
        };
        found.ok_or_else(|| {
            label.error(format!("the symbol table has no label `{}`", excerpt(text)))
        })
    }

    /// A warning if the labels are numbers of the table and also its names, for other letters.
    fn doubt(self, source: &'a Source) -> Option<Diagnostic> {
        let Labels::Numbers(symbols) = self else { return None };
        let names = Some(Labels::Names(symbols)).filter(|names| names.fit(source))?;
        let differs = |&label: &Scanner<'a>| self.letter(label).ok() != names.letter(label).ok();
        let warning = Diagnostic::warning("the labels are read as the numbers of the symbol table")
            .at(source, written_labels(source).find(differs)?.span());
        Some(
            warning.help("they are names in it too; if those are meant, print the file without it"),
        )
    }
}
