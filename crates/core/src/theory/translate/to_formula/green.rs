//! First-order logic for the paths inside one component of an aperiodic automaton, by
//! Schützenberger's induction on the J-order of the component's monoid.
//!
//! A word is the element m if it has a prefix in the R-class of m and a suffix in its L-class, and
//! does not fall below its J-class. The shortest such prefix is an element from higher up and one
//! more letter, and likewise the suffix. A word falls at a letter after a suffix in the J-class,
//! and whether it does depends on that suffix's L-class alone. With one `pred` for each class, the
//! formula has a size linear in the Cayley graph.

use super::definitions::{Purpose, Role};
use super::language::FormulaWriter;
use super::sketch::{Operator, Pos, Sketch};
use crate::automata::labels::Labels;
use crate::automata::mtbdd::Node;
use crate::base::error::Result;
use crate::base::graph::{Partition, adjacency};
use crate::base::limits::Limits;
use crate::base::util::{IndexMap, IndexSet, Map, deep};
use crate::theory::analysis::{Cayley, Relation, Relations};
use crate::theory::translate::machines::machine::Machine;

/// The transitions inside a component, whose states are numbered from 0.
pub(crate) type Moves = Vec<(usize, Node, usize)>;

/// One of Green's relations. The ends of a word decide R and L.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Green {
    R,
    L,
    J,
}

/// The monoid of a component, and the conditions that have been written for it.
pub(crate) struct Component {
    /// The letters of each generator.
    letters: Vec<Node>,
    monoid: Cayley,
    relations: Relations,
    /// The R-, L- and J-classes, and the members of each.
    classes: [Partition; 3],
    members: [Vec<Vec<usize>>; 3],
    /// For each R-class and L-class, the elements from outside that one letter takes into it.
    entries: [Vec<Vec<(usize, usize)>>; 2],
    conditions: Map<(Green, usize), Sketch>,
    sets: Map<Vec<usize>, Sketch>,
}

/// The members of each component of `machine`, and the transitions on letters among them.
pub(crate) fn inner_moves(machine: &Machine, components: &Partition) -> Vec<(Vec<usize>, Moves)> {
    let mut inner: Vec<_> = components.members().into_iter().map(|it| (it, Moves::new())).collect();
    for edge in
        machine.edges.iter().filter(|it| components.of(it.source) == components.of(it.target))
    {
        let (members, moves) = &mut inner[components.of(edge.source)];
        let place = |state| members.partition_point(|&member| member < state);
        moves.extend(
            edge.read.letters().map(|letters| (place(edge.source), letters, place(edge.target))),
        );
    }
    inner
}

/// Whether a sweeping machine is aperiodic, which it is if each component of each sweep is.
pub(crate) fn is_aperiodic(
    machine: &Machine,
    labels: &mut Labels,
    limits: &Limits,
) -> Result<bool> {
    let sweeps = machine.without_markers();
    for (members, moves) in inner_moves(&sweeps, &sweeps.components()) {
        if members.len() > 1
            && !Component::new(members.len(), &moves, labels, limits)?.is_aperiodic()
        {
            return Ok(false);
        }
    }
    Ok(true)
}

impl Component {
    pub fn new(
        states: usize,
        moves: &Moves,
        labels: &mut Labels,
        limits: &Limits,
    ) -> Result<Component> {
        let mut generators: IndexMap<Relation, Node> = IndexMap::default();
        for (class, taken) in labels.classes(moves.iter().map(|it| it.1).chain([Node::TRUE]))? {
            let mut relation = adjacency(
                states,
                taken.iter().filter_map(|&it| moves.get(it)).map(|it| (it.0, it.2)),
            );
            for successors in &mut relation {
                successors.sort_unstable();
                successors.dedup();
            }
            let letters = generators.entry(relation).or_insert(Node::FALSE);
            *letters = labels.or(*letters, class)?;
        }
        // Equal monoids then give equal definitions, however the states are numbered.
        generators.sort_by_cached_key(|_, &letters| labels.sample(letters));
        let (relations, letters): (Vec<_>, Vec<_>) = generators.into_iter().unzip();
        let (monoid, relations) =
            Relations::monoid(states, &relations, limits, "the monoid of a component")?;
        labels.charge(monoid.size() * (letters.len() + states))?;
        let classes = [monoid.r_classes(), monoid.l_classes(), monoid.j_classes()];
        let mut entries = [0, 1].map(|side| vec![Vec::new(); classes[side].count()]);
        for element in 0..monoid.size() {
            for letter in 0..letters.len() {
                for (side, product) in [monoid.right(element, letter), monoid.left(letter, element)]
                    .into_iter()
                    .enumerate()
                {
                    if classes[side].of(product) != classes[side].of(element) {
                        entries[side][classes[side].of(product)].push((letter, element));
                    }
                }
            }
        }
        let members = classes.each_ref().map(Partition::members);
        let (conditions, sets) = (Map::default(), Map::default());
        Ok(Component { letters, monoid, relations, classes, members, entries, conditions, sets })
    }

    /// Whether the R-class and the L-class of an element determine it.
    pub fn is_aperiodic(&self) -> bool {
        let cells =
            (0..self.monoid.size()).map(|it| (self.class(Green::R, it), self.class(Green::L, it)));
        Partition::by_key(cells).count() == self.monoid.size()
    }

    fn class(&self, green: Green, element: usize) -> usize {
        self.classes[green as usize].of(element)
    }

    /// The condition that the interval leads from one of `sources` to one of `targets`.
    pub fn leads(
        &mut self,
        sources: &[usize],
        targets: &[usize],
        writer: &mut FormulaWriter,
    ) -> Result<Sketch> {
        let leads = |&element: &usize| {
            let mut reached =
                sources.iter().flat_map(|&source| self.relations.successors(element, source));
            reached.any(|state| targets.contains(state))
        };
        writer.pool.labels.charge(self.monoid.size() * sources.len())?;
        let (inside, outside): (Vec<usize>, Vec<usize>) = (0..self.monoid.size()).partition(leads);
        // The least J-class costs most, since it takes all the others to say what leads into it.
        let lowest = |set: &[usize]| set.iter().map(|&element| self.class(Green::J, element)).max();
        if (lowest(&inside), inside.len()) <= (lowest(&outside), outside.len()) {
            self.set(inside, writer)
        } else {
            Ok(self.set(outside, writer)?.not())
        }
    }

    /// The condition that the interval is one of `elements`.
    fn set(&mut self, elements: Vec<usize>, writer: &mut FormulaWriter) -> Result<Sketch> {
        if let Some(known) = self.sets.get(&elements) {
            return Ok(known.clone());
        }
        let mut boxes: IndexMap<usize, IndexMap<usize, Vec<usize>>> = IndexMap::default();
        for &element in &elements {
            let row = boxes
                .entry(self.class(Green::J, element))
                .or_default()
                .entry(self.class(Green::R, element));
            row.or_default().push(self.class(Green::L, element));
        }
        let cases = boxes.into_iter().map(|(class, rows)| self.cells(class, rows, writer));
        let body = Sketch::or(cases.collect::<Result<Vec<_>>>()?);
        let comment = || match elements[..] {
            [only] => format!(
                "The letters between {{low}} and {{high}} act like {}.",
                self.word(only, writer)
            ),
            _ => String::new(),
        };
        let purpose = Purpose::new(Role::Condition, "acts", comment());
        let set = writer.definitions.define(body, purpose)?;
        self.sets.insert(elements, set.clone());
        Ok(set)
    }

    /// The condition for some elements of the J-class `class`, given as the L-classes that each
    /// R-class has of them.
    fn cells(
        &mut self,
        class: usize,
        rows: IndexMap<usize, Vec<usize>>,
        writer: &mut FormulaWriter,
    ) -> Result<Sketch> {
        if class == 0 {
            let mut neutral =
                (0..self.letters.len()).filter(|&letter| self.monoid.right(0, letter) == 0);
            return writer.only(neutral.next().map_or(Node::FALSE, |letter| self.letters[letter]));
        }
        let members = &self.members[Green::J as usize][class];
        let width = self.members[Green::R as usize][self.class(Green::R, members[0])].len();
        let height = members.len() / width;
        let mut blocks: IndexMap<Vec<usize>, Vec<usize>> = IndexMap::default();
        for (row, mut columns) in rows {
            columns.sort_unstable();
            blocks.entry(columns).or_default().push(row);
        }
        let falls = self.condition(Green::J, class, writer)?;
        let mut cases = Vec::new();
        for (columns, rows) in blocks {
            let needs_end = columns.len() < width;
            let needs_start = !needs_end || rows.len() < height || falls != Sketch::FALSE;
            let mut sides = Vec::new();
            for (is_needed, green, classes) in
                [(needs_start, Green::R, rows), (needs_end, Green::L, columns)]
            {
                if is_needed {
                    let each =
                        classes.into_iter().map(|class| self.condition(green, class, writer));
                    sides.push(Sketch::or(each.collect::<Result<Vec<_>>>()?));
                }
            }
            cases.push(Sketch::and(sides));
        }
        Ok(Sketch::and([Sketch::or(cases), falls.not()]))
    }

    /// The condition that the interval has a prefix in an R-class, has a suffix in an L-class, or
    /// falls out of a J-class.
    fn condition(
        &mut self,
        green: Green,
        class: usize,
        writer: &mut FormulaWriter,
    ) -> Result<Sketch> {
        if let Some(known) = self.conditions.get(&(green, class)) {
            return Ok(known.clone());
        }
        // For each letter, what may stand beside it: elements, or for a fall L-classes.
        let mut beside = vec![IndexSet::default(); self.letters.len()];
        if green == Green::J {
            for &element in &self.members[green as usize][class] {
                for (letter, beside) in beside.iter_mut().enumerate() {
                    let falls = self.class(green, self.monoid.right(element, letter)) != class;
                    beside.extend(falls.then(|| self.class(Green::L, element)));
                }
            }
        } else {
            self.entries[green as usize][class]
                .iter()
                .for_each(|&(letter, it)| beside[letter].extend([it]));
        }
        let mut groups: IndexMap<Vec<usize>, Node> = IndexMap::default();
        for (beside, &letters) in
            beside.into_iter().zip(&self.letters).filter(|it| !it.0.is_empty())
        {
            let group = groups.entry(Vec::from_iter(beside)).or_insert(Node::FALSE);
            *group = writer.pool.labels.or(*group, letters)?;
        }
        let mut cases = Vec::new();
        for (beside, letters) in groups {
            let [before, after] = deep(|| match green {
                Green::R => self.set(beside, writer).map(|set| [set, Sketch::TRUE]),
                Green::L => self.set(beside, writer).map(|set| [Sketch::TRUE, set]),
                Green::J => {
                    let ends =
                        beside.into_iter().map(|class| self.condition(Green::L, class, writer));
                    Ok([Sketch::or(ends.collect::<Result<Vec<_>>>()?), Sketch::TRUE])
                }
            })?;
            cases.push(writer.around(&before, letters, &after)?);
        }
        let word = self.word(self.members[green as usize][class][0], writer);
        let (name, comment) = match green {
            Green::R => (
                "starts",
                format!("Between {{low}} and {{high}}, a prefix is in the R-class of {word}."),
            ),
            Green::L => (
                "ends",
                format!("Between {{low}} and {{high}}, a suffix is in the L-class of {word}."),
            ),
            Green::J => (
                "falls",
                format!("Between {{low}} and {{high}}, a letter leaves the J-class of {word}."),
            ),
        };
        let purpose = Purpose::new(Role::Condition, name, comment);
        let condition = writer.definitions.define(Sketch::or(cases), purpose)?;
        self.conditions.insert((green, class), condition.clone());
        Ok(condition)
    }

    /// A shortest word for `element`, without marks.
    fn word(&self, element: usize, writer: &FormulaWriter) -> String {
        writer.spell(self.monoid.word(element).map(|letter| self.letters[letter]))
    }
}

impl FormulaWriter<'_, '_> {
    /// The condition that the interval has only `letters`.
    fn only(&mut self, letters: Node) -> Result<Sketch> {
        if letters == Node::FALSE {
            return Ok(Sketch::equal(Pos::LOW.plus(1), Pos::HIGH));
        }
        let at = self.definitions.variable();
        let body =
            Sketch::or([Sketch::within(Pos::LOW, at, Pos::HIGH).not(), self.label(letters, at)?]);
        Ok(Sketch::bind(Operator::Forall, at, body))
    }
}
