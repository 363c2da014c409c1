//! Writes an `.att` file.

use std::fmt::Write;

use super::EPSILON;
use super::symbols::{Symbols, natural};
use crate::base::diagnostic::{Diagnostic, Span, excerpt};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::{Limit, Limits};
use crate::base::util::Map;
use crate::data::semiring::ValueKind;
use crate::formats::exchange::{Export, flatten};
use crate::lang::nest::acceptor::weights::{Decimals, Weights};
use crate::lang::nest::acceptor::{Acceptor, Arc, End, Factor};
use crate::lang::query::Query;

/// Writes a query in OpenFst's text format, with its values in [`Query::default_kind`].
///
/// The labels get the numbers that `symbols` has for them. Without it, letters that are positive
/// numbers are their own labels, and for others the result has a new table.
///
/// # Errors
///
/// [`ErrorKind::Hypothesis`] if the query needs what the format lacks: nesting, runs that loop,
/// propositions, fields, or a label for any other letter.
pub fn to_att(query: &Query, symbols: Option<&Symbols>, limits: &Limits) -> Result<Export> {
    let kind = &query.default_kind();
    let weights = Weights { kind, limits };
    let mut acceptor = flatten::acceptor(query, "an .att file", weights)?;
    if !matches!(acceptor.initial[..], [End { weight: None, .. }]) {
        let (start, span) = (acceptor.fresh("start"), Span::default());
        let only = vec![End { state: start, weight: None, span }];
        for End { state, weight, span } in std::mem::replace(&mut acceptor.initial, only) {
            acceptor.arcs.push(Arc { source: start, target: state, letter: None, weight, span });
        }
        acceptor = acceptor.without_epsilons(kind, limits)?.trimmed();
    }
    let mut export = Export { text: String::new(), symbols: None, warnings: Vec::new() };
    if !matches!(kind, ValueKind::MinPlus | ValueKind::Log) {
        export.warnings.push(
            Diagnostic::warning(format!(
                "an .att file names no semiring, and these weights are those of `{kind}`"
            ))
            .help(format!("OpenFst reads them in `minplus` or `log`, and wfo needs -s {kind}")),
        );
    }
    let labels = labels(&acceptor, symbols, &mut export)?;
    write_lines(acceptor, &labels, weights, &mut export)?;
    Ok(export)
}

/// The positive number that a letter spells, if OpenFst's 32 bits hold it.
fn own_label(name: &str) -> Option<u64> {
    natural(name).filter(|&number| !name.starts_with('0') && number <= i32::MAX as u64)
}

/// The label of each letter: its name if all names can be read as such, and else its number.
fn labels(
    acceptor: &Acceptor,
    given: Option<&Symbols>,
    export: &mut Export,
) -> Result<Vec<String>> {
    let names = Vec::from_iter(acceptor.alphabet.ids().map(|id| &**acceptor.alphabet.name(id)));
    if given.is_none() && names.iter().all(|name| own_label(name).is_some()) {
        return Ok(names.into_iter().map(String::from).collect());
    }
    let symbols = match given {
        Some(symbols) => symbols,
        None => export.symbols.insert(new_table(&names)?),
    };
    let number = |name: &&str| {
        symbols.number(name).filter(|&number| number > 0).ok_or_else(|| {
            Error::input(format!("the symbol table has no letter `{}`", excerpt(name)))
        })
    };
    let numbers: Vec<u64> = names.iter().map(number).collect::<Result<_>>()?;
    let mut owners = Map::default();
    for (name, number) in names.iter().zip(&numbers) {
        if let Some(other) = owners.insert(number, name) {
            let [other, name] = [other, name].map(|name| excerpt(name));
            return Err(Error::input(format!(
                "the symbol table has one label for the letters `{other}` and `{name}`"
            )));
        }
    }
    let is_plain = |(name, number): (&&str, &u64)| {
        !name.contains(char::is_whitespace) && natural(name).is_none_or(|own| own == *number)
    };
    if names.iter().zip(&numbers).all(is_plain) {
        return Ok(names.into_iter().map(String::from).collect());
    }
    export.warnings.push(
        Diagnostic::warning("the labels are numbers, since some letter cannot be one as it is")
            .help("to get the letters back, read the file with --symbols"),
    );
    Ok(numbers.iter().map(u64::to_string).collect())
}

fn new_table(names: &[&str]) -> Result<Symbols> {
    let mut symbols = Symbols::default();
    symbols.insert(EPSILON, 0);
    for (name, own) in names.iter().filter_map(|name| Some((name, own_label(name)?))) {
        symbols.insert(name, own);
    }
    let mut next = 0;
    for &name in names.iter().filter(|name| own_label(name).is_none()) {
        if ["", EPSILON].contains(&name) || name.trim() != name || name.contains(['\n', '\r']) {
            let message = format!("a symbol table cannot hold the letter {:?}", excerpt(name));
            return Err(Error::new(ErrorKind::Hypothesis, message));
        }
        while !symbols.names(next).is_empty() {
            next += 1;
        }
        symbols.insert(name, next);
    }
    Ok(symbols)
}

/// Writes state after state. The one initial state comes first, as number 0.
fn write_lines(
    mut acceptor: Acceptor,
    labels: &[String],
    weights: Weights,
    export: &mut Export,
) -> Result<()> {
    let Some(start) = acceptor.initial.first().map(|end| end.state) else {
        export.text = "0\tInfinity\n".to_owned();
        return Ok(());
    };
    let number = |state: usize| if state == start { 0 } else { state + usize::from(state < start) };
    let mut finals: Vec<Option<Factor>> = vec![None; acceptor.states.len()];
    for end in &acceptor.finals {
        let sum = &mut finals[number(end.state)];
        *sum =
            Some(sum.as_ref().map_or(Ok(end.weight.clone()), |it| weights.sum(it, &end.weight))?);
    }
    let mut decimals = Decimals::default();
    let mut line = |start: std::fmt::Arguments, weight: &Factor| {
        let last = match weight {
            Some(number) if number.is_finite() => format!("\t{}", decimals.spell(number)),
            Some(_) => "\tInfinity".to_owned(),
            None => String::new(),
        };
        writeln!(export.text, "{start}{last}").expect("a string takes any text");
        weights.limits.check(Limit::Output, export.text.len(), "the .att file")
    };
    acceptor.arcs.sort_by_key(|arc| number(arc.source));
    let mut arcs = acceptor.arcs.iter().peekable();
    for (state, last) in finals.iter().enumerate() {
        while let Some(arc) = arcs.next_if(|arc| number(arc.source) == state) {
            let label = arc.letter.map_or("0", |letter| &labels[letter.index()]);
            line(format_args!("{state}\t{}\t{label}", number(arc.target)), &arc.weight)?;
        }
        last.iter().try_for_each(|weight| line(format_args!("{state}"), weight))?;
    }
    export.warnings.extend(decimals.warning);
    Ok(())
}
