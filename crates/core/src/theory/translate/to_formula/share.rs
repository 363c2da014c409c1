//! Makes a definition of each long part that a formula repeats, up to the names of its variables.
//!
//! The part that saves most goes first. Each round is quadratic in the depth of the formula.

use super::definitions::{Definition, Purpose, Role};
use super::sketch::{Base, Operator, Pos, Sketch};
use crate::base::util::{IndexMap, IndexSet, deep};

/// The most nodes of a formula that is searched, and the most definitions that are made.
const MAX_NODES: usize = 3_000;
const MAX_SHARED: usize = 24;

/// About the bytes of a definition without its body, and the fewest that one must save.
pub(super) const HEAD: usize = 20;
const WORTH: usize = 12;

/// The definitions that `sentence` needs, new ones included, each after those that it calls.
pub(super) fn share(mut list: Vec<Definition>, sentence: &mut Sketch) -> Vec<Definition> {
    for _ in 0..MAX_SHARED {
        list = in_order(list, sentence);
        let bodies = || list.iter().map(|it| &it.body).chain([&*sentence]);
        if bodies().flat_map(Sketch::nodes).nth(MAX_NODES).is_some() {
            break;
        }
        let is_long = |it: &&Sketch| it.size() > 2 && it.bytes() > HEAD;
        let mut counts: IndexMap<Sketch, usize> = IndexMap::default();
        for part in bodies().flat_map(|body| body.nodes().skip(1)).filter(is_long) {
            let (pattern, negated) =
                (pattern(part).0, is_condition(part).then(|| pattern(&part.clone().not()).0));
            *counts
                .entry(negated.filter(|it| counts.contains_key(it)).unwrap_or(pattern))
                .or_default() += 1;
        }
        let saved = |(part, count): &(Sketch, usize)| {
            let call =
                Sketch::atom(Operator::Call(0), part.free().into_iter().map(Pos::of).collect());
            ((count - 1) * part.bytes()).saturating_sub(count * call.bytes() + HEAD)
        };
        let Some((body, _)) = counts.into_iter().max_by_key(saved).filter(|it| saved(it) >= WORTH)
        else {
            break;
        };
        let number = list.len();
        for whole in list.iter_mut().map(|it| &mut it.body).chain([&mut *sentence]) {
            whole.parts.iter_mut().for_each(|part| replace(part, &body, number));
        }
        let purpose = match is_condition(&body) {
            true => Purpose::new(Role::Condition, "holds", ""),
            false => Purpose::new(Role::Value, "part", ""),
        };
        list.push(Definition { parameters: body.free().into_iter().collect(), body, purpose });
    }
    in_order(list, sentence)
}

/// Whether a part with parts of its own is a condition.
fn is_condition(part: &Sketch) -> bool {
    use Operator::{And, Exists, Forall, Not, Or};
    matches!(part.op, And | Or | Not | Exists | Forall)
}

/// `part` with its variables numbered in order of appearance, and those that were free.
fn pattern(part: &Sketch) -> (Sketch, Vec<Pos>) {
    let free = part.free();
    let bases = part.nodes().flat_map(|node| &node.at).map(|at| at.base);
    let order = IndexSet::from_iter(bases.filter(|base| free.contains(base)));
    let mut names =
        Vec::from_iter(order.iter().zip(0..).map(|(&it, n)| (it, Pos::of(Base::Var(n)))));
    (part.numbered(&mut names, order.len()), order.into_iter().map(Pos::of).collect())
}

/// Puts a call to the definition `number` wherever `part` has its body or the negation of that.
fn replace(part: &mut Sketch, body: &Sketch, number: usize) {
    for is_negated in [false, true] {
        if !part.parts.is_empty() && (!is_negated || is_condition(part)) {
            let (own, arguments) = pattern(&part.clone().negated_if(is_negated));
            if own == *body {
                *part = Sketch::atom(Operator::Call(number), arguments).negated_if(is_negated);
                return;
            }
        }
    }
    part.parts.iter_mut().for_each(|inner| replace(inner, body, number));
}

/// The definitions that `sentence` needs, each after those that it calls.
fn in_order(mut list: Vec<Definition>, sentence: &mut Sketch) -> Vec<Definition> {
    fn visit(body: &Sketch, list: &[Definition], order: &mut IndexSet<usize>) {
        for node in body.nodes() {
            if let Operator::Call(index) = node.op
                && !order.contains(&index)
            {
                deep(|| visit(&list[index].body, list, order));
                order.insert(index);
            }
        }
    }
    fn renumber(body: &mut Sketch, order: &IndexSet<usize>) {
        if let Operator::Call(index) = &mut body.op {
            *index = order.get_index_of(index).expect("each call has been visited");
        }
        body.parts.iter_mut().for_each(|part| renumber(part, order));
    }
    let mut order = IndexSet::default();
    visit(sentence, &list, &mut order);
    list = order.iter().map(|&index| list[index].clone()).collect();
    list.iter_mut()
        .map(|it| &mut it.body)
        .chain([sentence])
        .for_each(|body| renumber(body, &order));
    list
}
