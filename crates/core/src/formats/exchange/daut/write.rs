//! Writes a `.daut` file.

use std::fmt::Write;

use super::OUTSIDE;
use super::context::spell;
use crate::base::error::{Error, Result};
use crate::base::limits::{Limit, Limits};
use crate::base::number::Number;
use crate::base::util::IndexMap;
use crate::data::alphabet::{AlphabetKind, LetterId};
use crate::data::semiring::ValueKind;
use crate::formats::exchange::{Export, flatten};
use crate::lang::nest::acceptor::weights::{Decimals, Weights};
use crate::lang::nest::acceptor::{Acceptor, Factor};
use crate::lang::query::Query;

/// Writes a query in Vcsn's `daut` format, with its values in [`Query::default_kind`].
///
/// # Errors
///
/// As for [`to_att`](crate::formats::exchange::to_att), and if Vcsn does not have the semiring.
pub fn to_daut(query: &Query, limits: &Limits) -> Result<Export> {
    let kind = &query.default_kind();
    let weights = Weights { kind, limits };
    let acceptor = flatten::acceptor(query, "a .daut file", weights)?;
    let entries = entries(&acceptor, weights)?;
    let weight_set = weight_set(kind, entries.values().flat_map(IndexMap::values).flatten())?;

    let alphabet = &acceptor.alphabet;
    let letters: Vec<String> = alphabet.ids().map(|id| spell(alphabet.name(id))).collect();
    let are_bytes = alphabet.ids().all(|id| alphabet.name(id).len() == 1);
    let listed = match alphabet.kind() {
        AlphabetKind::Closed => format!("({})", letters.concat()),
        _ => String::new(),
    };
    let mut text = match are_bytes {
        true => format!("context = lal_char{listed}, {weight_set}\n"),
        false => format!("context = lal<string{listed}>, {weight_set}\n"),
    };
    let is_plain = |name: &str| {
        !name.is_empty() && name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_')
    };
    let has_names = acceptor.states.iter().all(|name| is_plain(name));
    let state = |state: Option<usize>| match state {
        Some(state) if has_names => acceptor.states[state].to_string(),
        Some(state) => state.to_string(),
        None => OUTSIDE.to_owned(),
    };
    let mut decimals = Decimals::default();
    let mut spell_weight = |number: Number| match number.to_ratio() {
        Some(ratio) if *kind == ValueKind::Rat && !ratio.is_int() => {
            format!("<{}/{}>", ratio.numerator(), ratio.denominator())
        }
        _ => format!("<{}>", decimals.spell(&number)),
    };
    for ((source, target), entry) in entries.into_iter().filter(|(_, entry)| !entry.is_empty()) {
        let item = |(letter, weight): (Option<LetterId>, Factor)| {
            let weight = weight.map(&mut spell_weight);
            weight.unwrap_or_default() + letter.map_or("", |letter| &letters[letter.index()])
        };
        let items: Vec<String> = entry.into_iter().map(item).collect();
        let line = format!("{} -> {} {}", state(source), state(target), items.join(", "));
        writeln!(text, "{}", line.trim_end()).expect("a string takes any text");
        limits.check(Limit::Output, text.len(), "the .daut file")?;
    }
    Ok(Export { text, symbols: None, warnings: decimals.warning.into_iter().collect() })
}

/// For each source and target, where `None` is the outside: the one weight of each letter.
type Entries = IndexMap<(Option<usize>, Option<usize>), IndexMap<Option<LetterId>, Factor>>;

/// Vcsn has at most one transition with a given source, label and target, and none with `zero`.
fn entries(acceptor: &Acceptor, weights: Weights) -> Result<Entries> {
    let initial = acceptor.initial.iter().map(|end| ((None, Some(end.state)), None, &end.weight));
    let finals = acceptor.finals.iter().map(|end| ((Some(end.state), None), None, &end.weight));
    let arcs = acceptor.arcs.iter();
    let arcs = arcs.map(|arc| ((Some(arc.source), Some(arc.target)), arc.letter, &arc.weight));
    let (mut entries, zero) = (Entries::default(), weights.zero()?);
    for (states, letter, weight) in initial.chain(arcs).chain(finals) {
        let sum = entries.entry(states).or_default().entry(letter).or_insert_with(|| zero.clone());
        *sum = weights.sum(sum, weight)?;
    }
    entries.values_mut().for_each(|entry| entry.retain(|_, weight| *weight != zero));
    Ok(entries)
}

/// Vcsn's name for the smallest set of weights that has `numbers`. Its integers have 32 bits.
fn weight_set<'a>(
    kind: &ValueKind,
    mut numbers: impl Iterator<Item = &'a Number>,
) -> Result<&'static str> {
    let is_small = |number: &Number| {
        number.to_ratio().is_some_and(|ratio| {
            i32::try_from(ratio.numerator()).is_ok_and(|it| it < i32::MAX)
                && i32::try_from(ratio.denominator()).is_ok()
        })
    };
    Ok(match kind {
        ValueKind::Bool => "b",
        ValueKind::Mod(2) => "f2",
        ValueKind::Int | ValueKind::Rat if !numbers.all(is_small) => "qmp",
        ValueKind::Int => "z",
        ValueKind::Rat => "q",
        ValueKind::Real => "r",
        ValueKind::MinPlus if numbers.all(|it| it.is_integer() && is_small(it)) => "zmin",
        ValueKind::MinPlus => "rmin",
        ValueKind::Log => "log",
        _ => {
            return Err(Error::input(format!("Vcsn does not have the semiring `{kind}`"))
                .help("it has bool, mod:2, int, rat, real, minplus and log"));
        }
    })
}
