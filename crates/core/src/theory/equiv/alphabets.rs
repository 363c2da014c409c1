//! The one alphabet over which two queries are compared, and its classes of letters.

use crate::automata::mtbdd::{Node, Store};
use crate::base::diagnostic::{Span, excerpt};
use crate::base::error::{Error, Result};
use crate::base::util::{IndexSet, Map};
use crate::data::alphabet::{Alphabet, AlphabetKind, LetterId};
use crate::lang::query::Query;
use crate::lang::syntax::spell;

/// The alphabet of the words that both queries read, and what those words are if one side reads
/// more. Propositions add up. Against letters, a proposition tests the letter.
pub(crate) fn shared(left: &Query, right: &Query) -> Result<(Alphabet, Option<String>)> {
    use AlphabetKind::*;
    let sides = [left.alphabet(), right.alphabet()];
    let kinds = sides.map(Alphabet::kind);
    let kind = [Closed, Open, Props].into_iter().find(|kind| kinds.contains(kind)).unwrap_or(Props);
    let mut alphabet = Alphabet::new(kind);
    let closed = || sides.into_iter().filter(|side| side.kind() == Closed);
    // An `alphabet` line gives the order.
    let [first, second] = if kinds[0] == kind { [left, right] } else { [right, left] };
    for name in first.names_in_order().chain(second.names_in_order()) {
        if closed().all(|side| side.find(name).is_some()) {
            alphabet.intern(name, Span::default());
        }
    }
    let [left_name, right_name] = [left, right].map(|query| query.source().name());
    if kind == Closed && alphabet.size() == 0 {
        return Err(Error::input(format!(
            "the alphabets of {left_name} and {right_name} have no letter in common"
        )));
    }
    match sides.map(|side| *side == side.ignoring_case()) {
        [false, false] => {}
        [true, true] => alphabet = alphabet.ignoring_case(),
        _ => {
            return Err(Error::input(format!(
                "only one of {left_name} and {right_name} ignores case"
            )));
        }
    }
    let is_narrowed = kinds[0] != kinds[1] || closed().any(|side| side.size() > alphabet.size());
    let scope = is_narrowed.then(|| match kind {
        Closed => {
            let letters: Vec<_> = alphabet.ids().map(|id| spell::name(alphabet.name(id))).collect();
            format!("on words over {}", excerpt(&letters.join(", ")))
        }
        _ => "on words with one letter a position".to_owned(),
    });
    Ok((alphabet, scope))
}

/// Positions that no label tells apart.
pub(super) struct Class {
    /// What holds at the first of them.
    pub present: Vec<LetterId>,
    /// The indices of the labels that match.
    pub labels: Vec<usize>,
}

/// The classes of `labels`, which are diagrams with leaves 0 and 1.
pub(super) fn classes(
    labels: &[Node],
    store: &mut Store,
    alphabet: &Alphabet,
) -> Result<Vec<Class>> {
    // A set of labels is a smaller set and its last label. The first is the empty set.
    let mut sets = IndexSet::from_iter([None]);
    let mut diagram = Node::leaf(0);
    for (index, &label) in labels.iter().enumerate() {
        diagram = store.apply(diagram, label, &mut Map::default(), &mut |set, matches| {
            Ok(if matches == 1 { sets.insert_full(Some((set, index))).0 } else { set })
        })?;
    }
    let class = |(set, path): (usize, Vec<_>)| {
        let links = std::iter::successors(sets[set], |&(rest, _)| sets[rest]);
        Class { present: alphabet.decode(&path), labels: links.map(|(_, label)| label).collect() }
    };
    Ok(store.samples(diagram).into_iter().map(class).collect())
}
