//! Reads an `.att` file.

use super::EPSILON;
use super::symbols::{Symbols, natural};
use crate::base::diagnostic::{Diagnostic, Source, excerpt};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Number;
use crate::base::util::{IndexMap, Name};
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
        let names = labels.letters(label)?;
        let intern = |name: &&str| Some(acceptor.alphabet.intern(name, label.span()));
        let mut letters = Vec::from_iter(names.iter().map(intern));
        letters.iter().skip(1).try_for_each(|_| budget.arc(&weight))?;
        letters.resize(letters.len().max(1), None);
        if weight != Some(Number::INFINITY) {
            let arc = |letter| Arc { source: from, target, letter, weight: weight.clone(), span };
            acceptor.arcs.extend(letters.into_iter().map(arc));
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
        written_labels(source).all(|label| self.number(label).is_some())
    }

    /// The number of a label, if the table has it.
    fn number(self, label: Scanner) -> Option<u64> {
        match (self, natural(label.rest())) {
            _ if label.rest() == EPSILON => Some(0),
            (Labels::Names(symbols), _) => symbols.number(label.rest()),
            (Labels::Numbers(symbols), Some(number @ 1..)) => symbols
                .names(number)
                .first()
                .map(|name| if &**name == EPSILON { 0 } else { number }),
            (_, number) => number,
        }
    }

    /// The letters that a label reads: all names of its number, and none for epsilon.
    fn letters(self, label: Scanner<'a>) -> Result<Vec<&'a str>> {
        match (self, self.number(label)) {
            (_, Some(0)) => Ok(Vec::new()),
            (Labels::Spelled, _) => Ok(vec![label.rest()]),
            (Labels::Numbers(symbols) | Labels::Names(symbols), Some(number)) => {
                Ok(symbols.names(number).iter().map(Name::as_ref).collect())
            }
            (_, None) => {
                Err(label
                    .error(format!("the symbol table has no label `{}`", excerpt(label.rest()))))
            }
        }
    }

    /// A warning if the labels are numbers of the table and also its names, for other letters.
    fn doubt(self, source: &'a Source) -> Option<Diagnostic> {
        let Labels::Numbers(symbols) = self else { return None };
        let names = Some(Labels::Names(symbols)).filter(|names| names.fit(source))?;
        let differs = |&label: &Scanner<'a>| self.number(label) != names.number(label);
        let warning = Diagnostic::warning("the labels are read as the numbers of the symbol table")
            .at(source, written_labels(source).find(differs)?.span());
        Some(
            warning.help("they are names in it too; if those are meant, print the file without it"),
        )
    }
}
