//! Reads a `.nwa` file.
//!
//! States are numbered in the order in which they print: the initial ones, those of the
//! transitions, and then other final ones.

use super::calls;
use super::label::WrittenLabel;
use super::{
    Automaton, AutomatonId, Direction, Frame, Label, Nest, Output, State, StateId, Transition,
};
use crate::base::diagnostic::{Diagnostic, Source, Span, excerpt, nearest};
use crate::base::error::{Error, Result};
use crate::base::util::{IndexSet, Map, Name};
use crate::data::weight::Weight;
use crate::lang::syntax::{Cursor, Header, Kind, Resolver, Spelled, spell};

const TRANSITION: &str = "source -> target : label, weight, move;";

/// An automaton as written.
struct Block {
    name: Spelled,
    is_classical: bool,
    initial: Vec<Entry>,
    finals: Vec<Entry>,
    lines: Vec<Line>,
}

/// An item of an `initial` or a `final` list.
struct Entry {
    state: Spelled,
    output: Output,
}

/// A transition as written.
struct Line {
    source: Spelled,
    target: Spelled,
    label: WrittenLabel,
    output: WrittenOutput,
    direction: Direction,
    span: Span,
}

enum WrittenOutput {
    Constant(Output),
    Call(Spelled),
}

pub(super) fn nest(source: &Source) -> Result<Nest> {
    let mut cursor = Cursor::new(source)?;
    let mut header = Header::default();
    let (mut blocks, mut free) = (Vec::new(), IndexSet::default());
    while cursor.kind() != Kind::End {
        if cursor.eat("free") {
            variables(&mut cursor, &mut free)?;
        } else if !header.take_line(&mut cursor)? {
            blocks.push(block(&mut cursor)?);
        }
    }
    if blocks.is_empty() {
        return Err(cursor
            .error(format!("{} has no automaton", source.name()), cursor.span())
            .help("one looks like `automaton A { initial p; final q; p -> q : a; }`"));
    }
    let depths = calls::depths(source, &call_graph(source, &blocks)?)?;
    let called = blocks.iter().zip(&depths).filter(|(_, depth)| depth.is_some());
    let ids = called
        .enumerate()
        .map(|(index, (block, _))| (&*block.name.name, AutomatonId::new(index)))
        .collect();
    let mut letters = header.resolver(source)?;
    let mut unused_letters = letters.clone();
    let (mut automata, mut slips) = (Vec::new(), Vec::new());
    for (block, depth) in blocks.iter().zip(depths) {
        if let Some(depth) = depth {
            automata.push(block.automaton(source, free.len() + depth, &ids, &mut letters)?);
            continue;
        }
        for line in &block.lines {
            line.label.resolve(source, None, &mut unused_letters)?;
        }
        slips.push(
            Diagnostic::warning(format!("`{}` is never called, and is left out", block.name.name))
                .at(source, block.name.span)
                .help(format!("the root is the first automaton, `{}`", blocks[0].name.name)),
        );
    }
    let source = source.with_slips(slips);
    Ok(Nest {
        alphabet: letters.alphabet,
        semiring: header.semiring,
        free: free.into_iter().collect(),
        automata,
        source,
        unfolded: None,
    })
}

/// The rest of a `free` line.
fn variables(cursor: &mut Cursor, free: &mut IndexSet<Name>) -> Result<()> {
    loop {
        let Spelled { name, span } = cursor.identifier("a variable")?;
        if !free.insert(name.clone()) {
            return Err(cursor.error(format!("`{name}` is declared twice"), span));
        }
        if free.len() > calls::MAX_DEPTH {
            let message = format!("the free variables pass the limit of {}", calls::MAX_DEPTH);
            return Err(cursor.error(message, span));
        }
        if !cursor.eat(",") && (cursor.kind() != Kind::Name || cursor.starts_line()) {
            return cursor.semicolon("the free variables");
        }
    }
}

fn block(cursor: &mut Cursor) -> Result<Block> {
    let is_classical = cursor.eat("classical");
    if !cursor.eat("automaton") {
        let form = "the form is `automaton Name { … }` or `classical automaton Name { … }`";
        return Err(cursor.expected("`automaton`").help(form));
    }
    if cursor.at("one") || cursor.at("inf") {
        let error = cursor.expected("the name of the automaton");
        return Err(error.help("a call of it would be read as a weight; choose another name"));
    }
    let name = cursor.any_name("the name of the automaton")?;
    let opening = cursor.expect("{", "automaton Name { … }")?;
    let mut block =
        Block { name, is_classical, initial: Vec::new(), finals: Vec::new(), lines: Vec::new() };
    loop {
        let is_state = cursor.peek(1) == Kind::Fixed("->");
        if !is_state && cursor.eat("initial") {
            entries(cursor, is_classical, &mut block.initial)?;
        } else if !is_state && cursor.eat("final") {
            entries(cursor, is_classical, &mut block.finals)?;
        } else if cursor.at("}")
            || cursor.kind() == Kind::End
            || (!is_state && (cursor.at("automaton") || cursor.at("classical")))
        {
            cursor.close("}", opening)?;
            cursor.eat(";");
            return Ok(block);
        } else {
            block.lines.push(line(cursor, is_classical)?);
        }
    }
}

fn state(cursor: &mut Cursor) -> Result<Spelled> {
    if cursor.kind() == Kind::Symbol { Ok(cursor.take_name()) } else { cursor.any_name("a state") }
}

fn entries(cursor: &mut Cursor, is_classical: bool, entries: &mut Vec<Entry>) -> Result<()> {
    while !cursor.at(";") {
        let mut entry = Entry { state: state(cursor)?, output: Output::One };
        if cursor.at(":") && !is_classical {
            return Err(cursor
                .error("only a `classical` automaton has initial and final weights", cursor.span())
                .help("write `classical automaton`, or put the weight on a transition"));
        }
        if cursor.eat(":") {
            match output(cursor)? {
                WrittenOutput::Constant(output) => entry.output = output,
                WrittenOutput::Call(child) => return Err(call_on_marker(cursor, &child)),
            }
        }
        entries.push(entry);
        if !cursor.eat(",") {
            break;
        }
    }
    cursor.semicolon("the list of states")
}

fn call_on_marker(cursor: &Cursor, child: &Spelled) -> Error {
    cursor.error("no call is made on a marker", child.span).help(format!(
        "a call marks a letter; if `{}` is a symbol, it needs double quotes",
        child.name
    ))
}

fn line(cursor: &mut Cursor, is_classical: bool) -> Result<Line> {
    let source = state(cursor)?;
    if let Some(keyword) = nearest(&source.name, ["initial", "final"]).filter(|_| !cursor.at("->"))
    {
        let error = cursor.error(format!("unknown declaration `{}`", source.name), source.span);
        return Err(error.help(format!("did you mean `{keyword}`?")));
    }
    cursor.expect("->", TRANSITION)?;
    let target = state(cursor)?;
    cursor.expect(":", TRANSITION)?;
    let label = WrittenLabel::parse(cursor)?;
    let mut weight = WrittenOutput::Constant(Output::One);
    let mut written_move = None;
    if cursor.eat(",") {
        // With one item after the label, `left` and `right` are the move.
        let is_move =
            (cursor.at("left") || cursor.at("right")) && cursor.peek(1) != Kind::Fixed(",");
        if !is_move {
            weight = output(cursor)?;
        }
        if is_move || cursor.eat(",") {
            written_move = Some((direction(cursor)?, cursor.previous()));
        }
    }
    let span = source.span.to(cursor.previous());
    cursor
        .semicolon("the transition")
        .map_err(|error| error.help(format!("the form is `{TRANSITION}`")))?;

    let natural =
        if label.marker() == Some(Label::End) { Direction::Left } else { Direction::Right };
    let (direction, move_span) = written_move.unwrap_or((natural, span));
    if label.marker().is_some() {
        if is_classical {
            return Err(cursor
                .error("a `classical` automaton does not read the markers", label.span)
                .help("write `initial p: weight;` and `final q: weight;`, or drop `classical`"));
        }
        if direction != natural {
            let error = cursor.error("this move leaves the tape", move_span);
            return Err(error.help("a transition moves right on `^` and left on `$`"));
        }
        if let WrittenOutput::Call(child) = &weight {
            return Err(call_on_marker(cursor, child));
        }
    }
    if is_classical && direction == Direction::Left {
        let error = cursor.error("a `classical` automaton moves right only", move_span);
        return Err(error.help("drop `classical` for a two-way automaton"));
    }
    Ok(Line { source, target, label, output: weight, direction, span })
}

fn output(cursor: &mut Cursor) -> Result<WrittenOutput> {
    let weight = match cursor.kind() {
        Kind::Symbol => Weight::Symbol(cursor.take_name().name),
        Kind::Number | Kind::Fixed("inf") => Weight::Number(cursor.number()?),
        _ if cursor.eat("-") => Weight::Number(cursor.number()?.negated()),
        _ if cursor.eat("one") => return Ok(WrittenOutput::Constant(Output::One)),
        _ => {
            return cursor
                .any_name("a weight or the name of an automaton")
                .map(WrittenOutput::Call);
        }
    };
    Ok(WrittenOutput::Constant(Output::Weight(weight)))
}

fn direction(cursor: &mut Cursor) -> Result<Direction> {
    if cursor.eat("left") {
        Ok(Direction::Left)
    } else if cursor.eat("right") {
        Ok(Direction::Right)
    } else {
        Err(cursor.expected("`left` or `right`").help(format!("the form is `{TRANSITION}`")))
    }
}

/// Finds the automaton that each call names.
fn call_graph<'a>(source: &Source, blocks: &'a [Block]) -> Result<Vec<calls::Caller<'a>>> {
    let mut indices = Map::default();
    for (index, Block { name, .. }) in blocks.iter().enumerate() {
        if indices.insert(&*name.name, index).is_some() {
            return Err(Error::input(format!("two automata are called `{}`", name.name))
                .at(source, name.span));
        }
    }
    let find = |child: &Spelled| {
        let name = &*child.name;
        indices.get(name).map(|&index| (index, child.span)).ok_or_else(|| {
            let known =
                blocks.iter().map(|block| &*block.name.name).chain(["one", "left", "right"]);
            let hint = match nearest(name, known) {
                _ if name == "zero" => {
                    "a transition of weight `zero` is one that is left out".to_owned()
                }
                Some(close) if close == name => format!("the form is `{TRANSITION}`"),
                Some(close) => format!("did you mean `{close}`?"),
                None => {
                    format!("a symbol has double quotes: {}", excerpt(&spell::quoted(name, '"')))
                }
            };
            Error::input(format!("no automaton is called `{}`", excerpt(name)))
                .at(source, child.span)
                .help(hint)
        })
    };
    let caller = |block: &'a Block| {
        let calls = block.lines.iter().filter_map(|line| match &line.output {
            WrittenOutput::Call(child) => Some(find(child)),
            WrittenOutput::Constant(_) => None,
        });
        Ok(calls::Caller { name: &block.name.name, calls: calls.collect::<Result<_>>()? })
    };
    blocks.iter().map(caller).collect()
}

impl Block {
    fn automaton(
        &self,
        source: &Source,
        depth: usize,
        ids: &Map<&str, AutomatonId>,
        letters: &mut Resolver,
    ) -> Result<Automaton> {
        let ends = self.lines.iter().flat_map(|line| [&line.source, &line.target]);
        let mentions = self
            .initial
            .iter()
            .map(|it| &it.state)
            .chain(ends)
            .chain(self.finals.iter().map(|it| &it.state));
        let mut names: IndexSet<Name> = mentions.map(|state| state.name.clone()).collect();
        let frame = self
            .is_classical
            .then(|| Frame { start: fresh(&mut names, "start"), end: fresh(&mut names, "end") });
        let id = |state: &Spelled| {
            StateId::new(names.get_index_of(&state.name).expect("collected above"))
        };

        let mut transitions = Vec::new();
        for line in &self.lines {
            transitions.push(Transition {
                source: id(&line.source),
                target: id(&line.target),
                label: line.label.resolve(source, Some((&self.name.name, depth)), letters)?,
                output: match &line.output {
                    WrittenOutput::Constant(output) => output.clone(),
                    WrittenOutput::Call(child) => Output::Call(ids[&*child.name]),
                },
                direction: line.direction,
                span: line.span,
            });
        }
        let state = |name: &Name| State { name: name.clone(), is_initial: false, is_final: false };
        let mut states: Vec<State> = names.iter().map(state).collect();
        if let Some(Frame { start, end }) = frame {
            states[start.index()].is_initial = true;
            states[end.index()].is_final = true;
            let on_marker = |entry: &Entry, (source, target), label, direction| Transition {
                source,
                target,
                label,
                output: entry.output.clone(),
                direction,
                span: entry.state.span,
            };
            let entering = self
                .initial
                .iter()
                .map(|it| on_marker(it, (start, id(&it.state)), Label::Begin, Direction::Right));
            let leaving = self
                .finals
                .iter()
                .map(|it| on_marker(it, (id(&it.state), end), Label::End, Direction::Left));
            transitions = entering.chain(transitions).chain(leaving).collect();
        } else {
            self.initial
                .iter()
                .for_each(|entry| states[id(&entry.state).index()].is_initial = true);
            self.finals.iter().for_each(|entry| states[id(&entry.state).index()].is_final = true);
        }
        let Spelled { name, span } = self.name.clone();
        Ok(Automaton { name, depth, states, transitions, classical: frame, comment: None, span })
    }
}

/// Adds a state whose name starts with `stem` and is not taken.
fn fresh(names: &mut IndexSet<Name>, stem: &str) -> StateId {
    let mut name = stem.to_owned();
    while !names.insert(name.as_str().into()) {
        name.push('_');
    }
    StateId::new(names.len() - 1)
}
