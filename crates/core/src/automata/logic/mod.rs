//! First-order logic in the shared, simplified form that compilers work on.
//!
//! A [`Logic`] keeps each subformula once, up to a renaming that keeps the order of variables: a
//! stored [`Subformula`] numbers its free variables 0, 1, …, and a [`Guard`] says which of the
//! user's variables those are. A variable is always a position of the word, and simplification
//! relies on it; an [`Anchored`] term may fall outside.

mod atom;
mod computed;
mod distance;
mod lower;
mod quantify;
mod regular;
mod substitute;
mod ties;
mod variables;

pub(crate) use computed::{Body, Computation, Computed, derived_from};
pub(crate) use lower::{Lowering, Scope};
pub(crate) use quantify::next_to_eliminate;
pub(crate) use regular::{Congruence, Match, Motif};
pub(crate) use ties::{NEAR, Tie, Ties};
pub(crate) use variables::{Anchor, Anchored, Arguments, Var, Vars};

use crate::base::diagnostic::Span;
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::time::Zone;
use crate::base::util::{IndexMap, Map, Set, id};
use crate::data::alphabet::Letters;
use crate::lang::formula::ast::Comparison;

/// Larger conjunctions stay whole inside others, or a chain of definitions would be quadratic.
const MAX_FLATTENED: usize = 64;

/// How many nodes of a decision diagram weigh as much as one subformula.
pub(crate) const NODES_PER_FORM: usize = 16;

id! {
    /// A [`Subformula`] in a [`Logic`].
    SubformulaId
}

/// A formula: a stored form or its negation, and the variables that its own stand for.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Guard {
    pub form: SubformulaId,
    pub negated: bool,
    pub vars: Vars,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Subformula {
    True,
    /// False outside the word. The term is not before `first` or after `last`.
    Letter(Letters, Anchored),
    /// `term <= anchor`. The term's own anchor is the lesser in the order of [`Anchor`].
    AtMost(Anchored, Anchor),
    /// `term = anchor`, with the anchors ordered likewise.
    Equal(Anchored, Anchor),
    /// One link of a comparison that the paper's logic lacks.
    Compare(Box<Comparison<Anchored>>),
    Computed(Box<Computed>),
    Match(Box<Match>),
    Congruence(Box<Congruence>),
    /// The bit `Level::column` at a position.
    Column(usize, Var),
    /// At least two parts.
    And(Vec<Guard>),
    Iff(Guard, Guard),
    /// The bound variable is free in the body, and is the last of the body's variables.
    Exists(Guard),
}

impl Guard {
    pub fn constant(truth: bool) -> Guard {
        Guard { form: SubformulaId::new(0), negated: !truth, vars: Vars::default() }
    }

    /// The truth value, if this is a constant.
    pub fn as_constant(&self) -> Option<bool> {
        (self.form.index() == 0).then_some(!self.negated)
    }

    #[must_use]
    pub fn not(&self) -> Guard {
        self.negated_if(true)
    }

    #[must_use]
    pub fn negated_if(&self, negate: bool) -> Guard {
        Guard { negated: self.negated != negate, ..self.clone() }
    }

    /// The same formula about other variables.
    #[must_use]
    pub fn with_vars(&self, vars: Vars) -> Guard {
        Guard { form: self.form, negated: self.negated, vars }
    }
}

/// The subformulas of one query.
#[derive(Debug)]
pub(crate) struct Logic {
    /// Each form, with the first place that wrote it.
    forms: IndexMap<Subformula, Span>,
    /// By form.
    ties: Vec<Ties>,
    substituted: Map<(SubformulaId, Arguments), Guard>,
    quantified: Map<(SubformulaId, bool, Vars), Guard>,
    limits: Limits,
    /// Whether a pattern with one open gap becomes its two ends. That suits evaluation, but not DFAs.
    pub splits_gaps: bool,
    pub computations: Vec<Computation>,
    /// That of the dates that have no offset.
    pub zone: Zone,
}

impl Logic {
    pub fn new(limits: &Limits) -> Logic {
        let forms = IndexMap::from_iter([(Subformula::True, Span::default())]);
        Logic {
            forms,
            ties: vec![Ties::NONE],
            substituted: Map::default(),
            quantified: Map::default(),
            limits: limits.clone(),
            splits_gaps: false,
            computations: Vec::new(),
            zone: Zone::default(),
        }
    }

    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// A stored form, about its own variables 0, 1, ….
    pub fn form(&self, id: SubformulaId) -> &Subformula {
        self.entry(id).0
    }

    /// Where the user wrote the form; nowhere if simplification made it.
    pub fn span(&self, id: SubformulaId) -> Span {
        *self.entry(id).1
    }

    fn entry(&self, id: SubformulaId) -> (&Subformula, &Span) {
        self.forms.get_index(id.index()).expect("the id comes from this logic")
    }

    /// Records where the user wrote `guard`, unless a place is known.
    pub fn locate(&mut self, guard: &Guard, span: Span) {
        let known = &mut self.forms[guard.form.index()];
        if known.is_nowhere() {
            *known = span;
        }
    }

    /// The form of `guard` about the guard's variables, without its negation. A bound variable is
    /// numbered after them, and `lowest` at least.
    pub fn open(&self, guard: &Guard, lowest: usize) -> Subformula {
        let vars = &guard.vars;
        match self.form(guard.form) {
            Subformula::Exists(body) => {
                Subformula::Exists(body.with_vars(vars.with(vars.fresh(lowest))))
            }
            form => form.renamed(|var| vars[var.index()]),
        }
    }

    /// Whether `test` holds for some subformula of `guard` with the number of its variables.
    pub fn has(&self, guard: &Guard, test: impl Fn(&Subformula, usize) -> bool) -> bool {
        let (mut pending, mut seen) = (vec![guard], Set::default());
        while let Some(guard) = pending.pop() {
            let form = self.form(guard.form);
            match form {
                _ if !seen.insert(guard.form) => {}
                _ if test(form, guard.vars.len()) => return true,
                Subformula::And(parts) => pending.extend(parts),
                Subformula::Iff(a, b) => pending.extend([a, b]),
                Subformula::Exists(body) => pending.push(body),
                Subformula::Match(found) => pending.extend(&found.motif.tests),
                _ => {}
            }
        }
        false
    }

    /// Whether `guard` compares what several positions hold, which no automaton can.
    pub fn relates_events(&self, guard: &Guard) -> bool {
        self.ties(guard).strongest == Tie::Fields
    }

    /// The parts of `guard` if it is a conjunction, and else `guard` alone.
    pub fn conjuncts(&self, guard: &Guard) -> Vec<Guard> {
        match self.form(guard.form) {
            Subformula::True if !guard.negated => Vec::new(),
            Subformula::And(parts) if !guard.negated => {
                parts.iter().map(|part| part.with_vars(guard.vars.select(&part.vars))).collect()
            }
            _ => vec![guard.clone()],
        }
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = Guard>) -> Result<Guard> {
        let mut flat = Vec::new();
        for part in parts {
            match self.form(part.form) {
                Subformula::And(inner) if inner.len() > MAX_FLATTENED => flat.push(part),
                _ => flat.extend(self.conjuncts(&part)),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        if flat.iter().any(|part| {
            part.as_constant().is_some() || part.negated && flat.binary_search(&part.not()).is_ok()
        }) {
            return Ok(Guard::constant(false));
        }
        match &flat[..] {
            [] => Ok(Guard::constant(true)),
            [only] => Ok(only.clone()),
            _ => self.intern(&Subformula::And(flat)),
        }
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = Guard>) -> Result<Guard> {
        Ok(self.and(parts.into_iter().map(|part| part.not()))?.not())
    }

    pub fn iff(&mut self, a: &Guard, b: &Guard) -> Result<Guard> {
        let negate = a.negated != b.negated;
        let (a, b) = (a.negated_if(a.negated), b.negated_if(b.negated));
        let (a, b) = if a < b { (a, b) } else { (b, a) };
        let same = if a == b {
            Guard::constant(true)
        } else if a.as_constant().is_some() {
            b
        } else {
            self.intern(&Subformula::Iff(a, b))?
        };
        Ok(same.negated_if(negate))
    }

    /// `exists var: body`, as it stands. [`Logic::exists`] also pushes the quantifier inward.
    pub fn bind(&mut self, var: Var, body: &Guard) -> Result<Guard> {
        if !body.vars.contains(&var) {
            // Any other free variable already shows that the word has a position.
            let inhabited = if body.vars.is_empty() {
                self.inside(Anchored::FIRST)?
            } else {
                Guard::constant(true)
            };
            return self.and([inhabited, body.clone()]);
        }
        if body.vars.last() != Some(&var) {
            let last = body.vars.fresh(0);
            let body =
                self.substitute(body, |other| if other == var { last } else { other }.into())?;
            return self.bind(last, &body);
        }
        let own = body.with_vars(Vars::first(body.vars.len()));
        let form = self.store(Subformula::Exists(own), body.vars.len() - 1)?;
        Ok(Guard { form, negated: false, vars: body.vars.without(var) })
    }

    /// The guard for a form that binds nothing.
    fn intern(&mut self, form: &Subformula) -> Result<Guard> {
        let mut mentioned = Vec::new();
        form.renamed(|var| {
            mentioned.push(var);
            var
        });
        let vars: Vars = mentioned.into_iter().collect();
        let form = self.store(form.renamed(|var| vars.rank(var)), vars.len())?;
        Ok(Guard { form, negated: false, vars })
    }

    fn store(&mut self, form: Subformula, arity: usize) -> Result<SubformulaId> {
        self.charge(0)?;
        let ties = self.ties_of(&form, arity);
        let entry = self.forms.entry(form);
        let id = SubformulaId::new(entry.index());
        entry.or_default();
        self.ties.resize(self.forms.len(), ties);
        Ok(id)
    }

    /// Checks the budget, counting `more` subformulas that the caller keeps.
    pub fn charge(&self, more: usize) -> Result<()> {
        let kept = self.forms.len() + self.substituted.len() + self.quantified.len() + more;
        self.limits.check(
            Limit::Nodes,
            kept * NODES_PER_FORM,
            "the formula, with its definitions applied to their arguments,",
        )
    }
}

impl Subformula {
    /// Whether this is an atom that may be beyond first-order logic.
    pub fn is_regular(&self) -> bool {
        matches!(self, Subformula::Match(_) | Subformula::Congruence(_))
    }

    /// The form with its free variables renamed in a way that keeps their order.
    fn renamed(&self, mut rename: impl FnMut(Var) -> Var) -> Subformula {
        let mut guard =
            |guard: &Guard| guard.with_vars(guard.vars.iter().map(|&var| rename(var)).collect());
        match self {
            Subformula::True => Subformula::True,
            Subformula::And(parts) => Subformula::And(parts.iter().map(guard).collect()),
            Subformula::Iff(a, b) => Subformula::Iff(guard(a), guard(b)),
            Subformula::Exists(_) => unreachable!("a bound variable needs a fresh number"),
            Subformula::Letter(letters, term) => {
                Subformula::Letter(letters.clone(), term.renamed(rename))
            }
            Subformula::AtMost(term, anchor) => {
                Subformula::AtMost(term.renamed(&mut rename), anchor.renamed(rename))
            }
            Subformula::Equal(term, anchor) => {
                Subformula::Equal(term.renamed(&mut rename), anchor.renamed(rename))
            }
            Subformula::Compare(link) => {
                Subformula::Compare(Box::new(link.map(&mut |term| term.renamed(&mut rename))))
            }
            Subformula::Computed(it) => {
                Subformula::Computed(Box::new(it.map(|term| term.renamed(&mut rename))))
            }
            Subformula::Match(found) => Subformula::Match(Box::new(found.renamed(rename))),
            Subformula::Congruence(it) => {
                Subformula::Congruence(Box::new(it.map(|anchor| anchor.renamed(&mut rename))))
            }
            Subformula::Column(column, var) => Subformula::Column(*column, rename(*var)),
        }
    }
}
