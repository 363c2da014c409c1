//! Transition monoids and syntactic monoids, with Green's classes.

use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};

use super::cayley::Cayley;
use super::elements::{Behaviours, Generators};
use super::transitions::{Relations, behaviour_monoid};
use crate::automata::dfa::MinimalDfa;
use crate::automata::two_way::behaviour::Behaviour;
use crate::automata::two_way::classes::Classes;
use crate::automata::two_way::marked::{MarkedLetter, MarkedWord, MarkedWordJson};
use crate::base::budget::Budget;
use crate::base::diagnostic::nearest;
use crate::base::error::{Error, Result};
use crate::base::graph::{Partition, adjacency};
use crate::base::limits::{Limit, Limits};
use crate::base::util::to_json;
use crate::data::alphabet::Alphabet;
use crate::lang::nest::{Automaton, Label, Nest, StateId, on_letters};
use crate::lang::query::Query;

/// With more generators than this, what each stands for is not spelled out.
const LEGEND_ROWS: usize = 64;

/// A finite monoid. Its elements are the numbers below [`size`](Monoid::size), in the order of
/// their least words, so the identity is 0. Methods panic on any other number.
///
/// It displays as a summary and an egg-box table for each D-class.
///
/// ```
/// use wfo_core::{Formula, Limits, analysis::Monoid};
///
/// let sentence = Formula::parse("alphabet a, b; exists x: a(x) and b(x + 1)")?;
/// let monoid = Monoid::of(&sentence.into(), &Limits::default())?;
/// let words: Vec<String> = (0..monoid.size()).map(|element| monoid.word(element)).collect();
/// assert_eq!(words, ["ε", "a", "b", "ab", "ba"]);
/// assert!(monoid.is_aperiodic());
/// # Ok::<(), wfo_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Monoid {
    pub(super) title: String,
    /// The generators that stand for other letters too, with labels for all that they stand for.
    pub(super) legend: Vec<(String, String)>,
    letters: Vec<MarkedLetter>,
    depth: usize,
    generators: Generators,
    cayley: Cayley,
    r_classes: Partition,
    l_classes: Partition,
    is_idempotent: Vec<bool>,
    pub(super) counts: Counts,
}

/// The numbers of idempotents and of Green's classes.
#[derive(Clone, Copy, Debug, Serialize)]
pub(super) struct Counts {
    pub idempotents: usize,
    #[serde(rename = "d_classes")]
    pub d: usize,
    #[serde(rename = "r_classes")]
    pub r: usize,
    #[serde(rename = "l_classes")]
    pub l: usize,
    #[serde(rename = "h_classes")]
    pub h: usize,
}

#[derive(Serialize)]
struct SummaryJson {
    size: usize,
    aperiodic: bool,
    #[serde(flatten)]
    counts: Counts,
}

#[derive(Serialize)]
struct ElementsJson {
    #[serde(flatten)]
    summary: SummaryJson,
    elements: Vec<Box<RawValue>>,
}

#[derive(Serialize)]
struct ElementJson {
    #[serde(flatten)]
    word: MarkedWordJson,
    idempotent: bool,
    d_class: usize,
    row: usize,
    column: usize,
    behaviours: Behaviours,
}

/// One D-class of a [`Monoid`]. Its rows are R-classes, its columns L-classes and its cells
/// H-classes, each in the order of their least elements.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EggBox {
    columns: usize,
    cell_size: usize,
    elements: Vec<usize>,
}

impl EggBox {
    /// The number of R-classes.
    pub fn rows(&self) -> usize {
        self.elements.len() / self.columns / self.cell_size
    }

    /// The number of L-classes.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The elements of one H-class. All have equally many.
    pub fn cell(&self, row: usize, column: usize) -> &[usize] {
        assert!(column < self.columns, "there is no column {column}");
        &self.elements[(row * self.columns + column) * self.cell_size..][..self.cell_size]
    }

    /// All the elements, cell by cell along the rows.
    pub fn elements(&self) -> &[usize] {
        &self.elements
    }
}

impl Monoid {
    /// The transition monoid of the root of a nest, or the syntactic monoid of a Boolean sentence.
    pub fn of(query: &Query, limits: &Limits) -> Result<Monoid> {
        if let Query::Nest(nest) = query {
            return Monoid::of_automaton(nest, &nest.automata[0].name, limits);
        }
        Monoid::syntactic(query, limits)
    }

    /// The syntactic monoid of the language of a Boolean sentence or of an automaton: the transition
    /// monoid of its [`MinimalDfa`].
    pub fn syntactic(query: &Query, limits: &Limits) -> Result<Monoid> {
        if matches!(query, Query::Formula(_)) && query.condition().is_none() {
            let name = query.source().name();
            return Err(Error::input(format!(
                "{name} is not a Boolean sentence, so it has no syntactic monoid"
            ))
            .help(
                "`wfo translate --to sweeping` gives an automaton, which has a transition monoid",
            ));
        }
        let dfa = MinimalDfa::new(query, limits)?;
        let mut nest = dfa.to_nest()?;
        if dfa.states() == 1 {
            // The sink is left out of the nest, which changes the monoid only if it is all there is.
            nest.automata[0].states.clear();
            nest.automata[0].transitions.clear();
        }
        Monoid::new(&nest.alphabet, &nest.automata[0], "syntactic monoid".to_owned(), limits)
    }

    /// The transition monoid of the automaton of `nest` that is called `name`: that of its four
    /// behaviours or, if it is classical, that of its relations between states.
    pub fn of_automaton(nest: &Nest, name: &str, limits: &Limits) -> Result<Monoid> {
        let names = || nest.automata.iter().map(|automaton| &*automaton.name);
        let Some(index) = names().position(|other| other == name) else {
            let hint = match nearest(name, names()) {
                Some(close) => format!("the nearest name is {close}"),
                None => format!("the root is {}", nest.automata[0].name),
            };
            return Err(
                Error::input(format!("{} has no automaton {name}", nest.source.name())).help(hint)
            );
        };
        let automaton = &nest.automata[index];
        Monoid::new(&nest.alphabet, automaton, format!("transition monoid of {name}"), limits)
            .map_err(|error| error.at(&nest.source, automaton.span))
    }

    fn new(
        alphabet: &Alphabet,
        automaton: &Automaton,
        title: String,
        limits: &Limits,
    ) -> Result<Monoid> {
        let mut classes =
            Classes::by_moves(alphabet, automaton, &on_letters(automaton), 1, limits)?;
        let cayley = generate(automaton, &classes, limits, &format!("the {title}"))?;
        let legend = legend(alphabet, automaton.depth, &mut classes, limits)?;
        let (r_classes, l_classes) = (cayley.r_classes(), cayley.l_classes());
        let mut is_idempotent = Vec::new();
        for element in 0..cayley.size() {
            limits.poll()?;
            is_idempotent.push(cayley.is_idempotent(element, &r_classes));
        }
        // Each R-class meets every L-class of its D-class, and no other.
        let mut met: Vec<_> =
            (0..cayley.size()).map(|it| (r_classes.of(it), l_classes.of(it))).collect();
        met.sort_unstable();
        met.dedup();
        let first_columns = met.chunk_by(|a, b| a.0 == b.0).map(|row| row[0].1);
        let counts = Counts {
            idempotents: is_idempotent.iter().filter(|&&holds| holds).count(),
            d: Partition::by_key(first_columns).count(),
            r: r_classes.count(),
            l: l_classes.count(),
            h: met.len(),
        };
        let generators = Generators::new(automaton, &classes);
        let letters = classes.classes.into_iter().map(|class| class.letter).collect();
        let depth = automaton.depth;
        Ok(Monoid {
            title,
            legend,
            letters,
            depth,
            generators,
            cayley,
            r_classes,
            l_classes,
            is_idempotent,
            counts,
        })
    }

    /// The number of elements, the identity included.
    pub fn size(&self) -> usize {
        self.cayley.size()
    }

    /// Whether it has no group of more than one element.
    pub fn is_aperiodic(&self) -> bool {
        self.counts.h == self.size()
    }

    /// A shortest word for `element`, as the tables show it: `ε`, `ab`, or with marks `(a,0)(b,1)`.
    pub fn word(&self, element: usize) -> String {
        self.tape(element).to_string()
    }

    fn tape(&self, element: usize) -> MarkedWord {
        MarkedWord(self.cayley.word(element).map(|letter| self.letters[letter].clone()).collect())
    }

    /// The element of a word of `a` followed by a word of `b`.
    pub fn product(&self, a: usize, b: usize) -> usize {
        assert!(a < self.size(), "there is no element {a}");
        self.cayley.product(a, b)
    }

    /// Whether `element` is its own square.
    pub fn is_idempotent(&self, element: usize) -> bool {
        self.is_idempotent[element]
    }

    /// The D-classes from the top: none comes before one that it lies below.
    pub fn egg_boxes(&self) -> Vec<EggBox> {
        let egg_box = |members: Vec<usize>| {
            let [rows, columns] = [&self.r_classes, &self.l_classes]
                .map(|classes| Partition::by_key(members.iter().map(|&member| classes.of(member))));
            let mut order: Vec<usize> = (0..members.len()).collect();
            order.sort_by_key(|&at| (rows.of(at), columns.of(at)));
            let cell_size = members.len() / rows.count() / columns.count();
            let elements = order.into_iter().map(|at| members[at]).collect();
            EggBox { columns: columns.count(), cell_size, elements }
        };
        self.cayley.j_classes_by_words().into_iter().map(egg_box).collect()
    }

    /// The size, whether it is aperiodic, and the numbers of idempotents and of Green's classes.
    pub fn to_json(&self) -> String {
        to_json(&self.summary())
    }

    fn summary(&self) -> SummaryJson {
        SummaryJson { size: self.size(), aperiodic: self.is_aperiodic(), counts: self.counts }
    }

    /// [`to_json`](Monoid::to_json) with one more key, `elements`: each with its word, whether it
    /// is idempotent, its egg-box, row and column, and its behaviours. It stops at [`Limit::Output`].
    pub fn to_json_with_elements(&self, limits: &Limits) -> Result<String> {
        let mut places = vec![(0, 0, 0); self.size()];
        for (number, egg_box) in self.egg_boxes().iter().enumerate() {
            for (cell, elements) in egg_box.elements.chunks(egg_box.cell_size).enumerate() {
                let place = (number, cell / egg_box.columns, cell % egg_box.columns);
                elements.iter().for_each(|&element| places[element] = place);
            }
        }
        // Each is written at once, since the limit is on the text.
        let budget = &mut Budget::new(limits, format!("the list of the {}", self.title));
        let (mut elements, mut bytes) = (Vec::new(), 0);
        for (element, (d_class, row, column)) in places.into_iter().enumerate() {
            let (word, idempotent) =
                (self.tape(element).json(self.depth), self.is_idempotent(element));
            let behaviours = self.generators.behaviours(self.cayley.word(element), budget)?;
            let json =
                to_raw_value(&ElementJson { word, idempotent, d_class, row, column, behaviours });
            let json = json.expect("the keys are strings");
            bytes += json.get().len() + 1;
            self.check_output(bytes, limits)?;
            elements.push(json);
        }
        Ok(to_json(&ElementsJson { summary: self.summary(), elements }))
    }

    /// The text that it displays as, unless that passes [`Limit::Output`].
    pub fn to_text(&self, limits: &Limits) -> Result<String> {
        let mut letters = 0;
        for element in 0..self.size() {
            letters += self.cayley.word(element).count() * (1 + 2 * self.depth) + 8;
            self.check_output(letters, limits)?;
        }
        let text = self.to_string();
        self.check_output(text.len(), limits).map(|()| text)
    }

    /// [`to_text`](Monoid::to_text), and then each element with its behaviours: the pairs of
    /// states between which a run crosses its words, or returns from them.
    pub fn to_text_with_elements(&self, limits: &Limits) -> Result<String> {
        let mut text = self.to_text(limits)?;
        let budget = &mut Budget::new(limits, format!("the list of the {}", self.title));
        for element in 0..self.size() {
            let behaviours = self.generators.behaviours(self.cayley.word(element), budget)?;
            text += &format!("\n\n{}{behaviours}", self.word(element));
            self.check_output(text.len(), limits)?;
        }
        Ok(text)
    }

    fn check_output(&self, bytes: usize, limits: &Limits) -> Result<()> {
        limits.check(Limit::Output, bytes, format_args!("the table of the {}", self.title)).map_err(
            |error| {
                error.help(format!("it has {} elements; --json alone gives a summary", self.size()))
            },
        )
    }
}

/// The monoid of the relations or the behaviours of the classes of letters.
fn generate(
    automaton: &Automaton,
    classes: &Classes,
    limits: &Limits,
    subject: &str,
) -> Result<Cayley> {
    let letters = classes.classes.iter().map(|class| &class.transitions);
    let Some(frame) = automaton.classical else {
        let letters: Vec<_> =
            letters.map(|matched| Behaviour::of_cell(automaton, matched)).collect();
        return behaviour_monoid(&letters, limits, subject, |_, _, _| Ok(false));
    };
    // The two fresh states are no part of the textbook automaton.
    let states = automaton.states.len().saturating_sub(2);
    let number = |state: StateId| {
        let fresh_before = [frame.start, frame.end].into_iter().filter(|&fresh| fresh < state);
        state.index() - fresh_before.count()
    };
    let ends = |&index: &usize| {
        (number(automaton.transitions[index].source), number(automaton.transitions[index].target))
    };
    let letters: Vec<_> =
        letters.map(|matched| adjacency(states, matched.iter().map(ends))).collect();
    Ok(Relations::monoid(states, &letters, limits, subject)?.0)
}

fn legend(
    alphabet: &Alphabet,
    depth: usize,
    classes: &mut Classes,
    limits: &Limits,
) -> Result<Vec<(String, String)>> {
    let mut legend = Vec::new();
    if classes.classes.len() > LEGEND_ROWS {
        return Ok(legend);
    }
    for class in 0..classes.classes.len() {
        let diagram = classes.diagram(class)?;
        let labels = Label::from_diagram(alphabet, &classes.store, diagram, depth, limits)?;
        let labels: Vec<String> = labels.iter().map(|label| label.spell(alphabet)).collect();
        let (letter, labels) = (
            MarkedWord(vec![classes.classes[class].letter.clone()]).to_string(),
            labels.join(" or "),
        );
        let bare = |text: &str| text.replace([' ', '\''], "");
        if bare(&letter) != bare(&labels) {
            legend.push((letter, labels));
        }
    }
    Ok(legend)
}
