//! Reads a `.daut` file.

use super::OUTSIDE;
use super::context::{Context, character, class, is_comment, letter};
use crate::base::diagnostic::{Source, excerpt};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Number;
use crate::base::util::Set;
use crate::data::alphabet::{AlphabetKind, LetterId};
use crate::data::semiring::ValueKind;
use crate::formats::exchange::scanner::{Scanner, lines};
use crate::lang::nest::Nest;
use crate::lang::nest::acceptor::weights::Weights;
use crate::lang::nest::acceptor::{Acceptor, Arc, Budget, End, Factor};

/// How the names of the states between the letters of one label start.
const INNER: &str = "$in ";
const FORM: &str = "a line looks like `p -> q <3>a, <4>b`, `$ -> p` or `q -> $ <2>`";

/// Reads an automaton in Vcsn's `daut` format, as a classical one in the semiring of its context.
///
/// Epsilon arcs are treated as [`parse_att`](crate::formats::exchange::parse_att) does.
pub fn parse_daut(source: impl Into<Source>, limits: &Limits) -> Result<Nest> {
    let source = source.into();
    let mut budget = Budget::new(format!("the automaton of {}", source.name()), limits);
    let mut lines = lines(&source).filter(|&line| !is_comment(line)).peekable();
    let declared = lines.peek().map(|&line| Context::parse(line, &mut budget)).transpose()?;
    let Context { alphabet, has_words, kind } =
        declared.flatten().inspect(|_| _ = lines.next()).unwrap_or_default();
    let acceptor = Acceptor::new(alphabet, &source);
    let mut reader = Reader { acceptor, has_words, kind, budget, others: Vec::new() };
    lines.try_for_each(|line| reader.line(line))?;
    reader.finish()
}

struct Reader<'a> {
    acceptor: Acceptor,
    has_words: bool,
    kind: ValueKind,
    budget: Budget<'a>,
    /// Arcs on all letters but some, which wait until all letters are known.
    others: Vec<(Arc, Set<LetterId>)>,
}

enum Label {
    /// These letters in a row. With none, it is epsilon.
    Word(Vec<LetterId>),
    In(Vec<LetterId>),
    NotIn(Vec<LetterId>),
}

impl Reader<'_> {
    fn line(&mut self, mut line: Scanner) -> Result<()> {
        let whole = line;
        let source = state(&mut line, "$pre")?;
        if line.peek().is_none() || is_comment(line) {
            return Ok(());
        }
        line.eat("->");
        let target = state(&mut line, "$post")?;
        if source == "$post" || target == "$pre" {
            return Err(whole.error("no arc leaves `$post` or enters `$pre`").help(FORM));
        }
        let is_quoted = opens_quotes(line) && line.eat("\"");
        loop {
            line.skip_space();
            let (weight, is_zero) = self.weight(&mut line)?;
            line.skip_space();
            let before = line;
            let is_zero = is_zero | line.eat("\\z");
            let label = self.label(&mut line, is_quoted)?;
            let span = whole.span();
            match (&*source, &*target, label) {
                (OUTSIDE, OUTSIDE, _) => return Err(whole.error("this line has no state")),
                _ if is_zero => {}
                (OUTSIDE, name, Label::Word(word)) if word.is_empty() => {
                    let state = self.acceptor.state(name);
                    self.budget.arc(&weight)?;
                    self.acceptor.initial.push(End { state, weight, span });
                }
                (name, OUTSIDE, Label::Word(word)) if word.is_empty() => {
                    let state = self.acceptor.state(name);
                    self.budget.arc(&weight)?;
                    self.acceptor.finals.push(End { state, weight, span });
                }
                (OUTSIDE, ..) | (_, OUTSIDE, _) => {
                    let error = line.since(before).error("a line with `$` has a weight at most");
                    return Err(error.help(FORM));
                }
                (source, target, label) => {
                    let [source, target] = [source, target].map(|name| self.acceptor.state(name));
                    self.arcs(Arc { source, target, letter: None, weight, span }, label)?;
                }
            }
            line.skip_space();
            if !line.eat(",") {
                break;
            }
            line.skip_space();
            if ends_label(line, is_quoted) {
                return Err(line.error("expected a label after the comma").help(FORM));
            }
        }
        if is_quoted && !line.eat("\"") {
            return Err(line.error("expected a comma or the closing `\"`"));
        }
        line.skip_space();
        if line.peek().is_some() && !is_comment(line) {
            return Err(line.error("expected a comma or the end of the line").help(FORM));
        }
        Ok(())
    }

    /// The weight in angle brackets, if there is one, and whether it is `oo`, which is `zero`.
    fn weight(&self, line: &mut Scanner) -> Result<(Factor, bool)> {
        let start = *line;
        if !line.eat("<") && !line.eat("⟨") {
            return Ok((None, false));
        }
        let inside = line.take_while(|letter| !matches!(letter, '>' | '⟩'));
        line.bump().ok_or_else(|| start.error("this weight has no closing `>`"))?;
        let number = match inside.rest().trim() {
            "oo" | "∞" => Number::INFINITY,
            text => text.parse().map_err(|error| inside.blame(error))?,
        };
        if self.kind == ValueKind::Bool && ![Number::ZERO, Number::ONE].contains(&number) {
            return Err(inside
                .error("a Boolean weight is 0 or 1")
                .help("name the weights on the first line, as in `context = lal_char, z`"));
        }
        let (is_zero, weight) = (number == Number::INFINITY, Some(number));
        let weights = Weights { kind: &self.kind, limits: self.budget.limits };
        weights.normal(&weight).map_err(|error| inside.blame(error))?;
        Ok((weight, is_zero))
    }

    fn label(&mut self, line: &mut Scanner, is_quoted: bool) -> Result<Label> {
        let start = *line;
        if line.eat("\\e") || line.eat("ε") || is_quoted && line.eat("\\\\e") {
            return Ok(Label::Word(Vec::new()));
        }
        let (label, names): (fn(_) -> _, _) = if line.eat("[") {
            let label = if line.eat("^") { Label::NotIn } else { Label::In };
            (label, class(line, ']', is_quoted, &mut self.budget)?)
        } else {
            let mut names = Vec::new();
            while !ends_label(*line, is_quoted) {
                self.budget.spend(1)?;
                names.push(letter(line, is_quoted)?);
            }
            if names.len() > 1 && !self.has_words {
                return Err(line
                    .since(start)
                    .error("in this context a label is one letter")
                    .help("write `a, b` for either letter, and `'ab'` for one with a long name"));
            }
            (Label::Word, names)
        };
        let (place, alphabet) = (line.since(start), &mut self.acceptor.alphabet);
        let letter = |name: String| match alphabet.find(&name) {
            None if alphabet.kind() == AlphabetKind::Closed => {
                Err(place.error(format!("the context has no letter `{}`", excerpt(&name))))
            }
            _ => Ok(alphabet.intern(&name, place.span())),
        };
        Ok(label(names.into_iter().map(letter).collect::<Result<_>>()?))
    }

    fn arcs(&mut self, mut arc: Arc, label: Label) -> Result<()> {
        match label {
            Label::In(mut letters) => {
                letters.sort_unstable();
                letters.dedup();
                letters.into_iter().try_for_each(|letter| self.push(&arc, Some(letter)))
            }
            Label::NotIn(letters) => {
                self.budget.arc(&arc.weight)?;
                self.others.push((arc, letters.into_iter().collect()));
                Ok(())
            }
            Label::Word(mut word) => {
                let (last, target) = (word.pop(), arc.target);
                for letter in word {
                    // `state` refuses such names, so no later line takes this one.
                    arc.target =
                        self.acceptor.state(&format!("{INNER}{}", self.acceptor.states.len()));
                    self.push(&arc, Some(letter))?;
                    (arc.source, arc.weight) = (arc.target, None);
                }
                self.push(&Arc { target, ..arc }, last)
            }
        }
    }

    fn push(&mut self, arc: &Arc, letter: Option<LetterId>) -> Result<()> {
        self.acceptor.arcs.push(Arc { letter, ..arc.clone() });
        self.budget.arc(&arc.weight)
    }

    fn finish(mut self) -> Result<Nest> {
        for (arc, excluded) in std::mem::take(&mut self.others) {
            let mut letters = self.acceptor.alphabet.ids().filter(|it| !excluded.contains(it));
            letters.try_for_each(|letter| self.push(&arc, Some(letter)))?;
        }
        self.acceptor.into_nest(self.kind, self.budget.limits)
    }
}

/// Whether the labels are between double quotes. One that stands alone is a letter.
fn opens_quotes(mut line: Scanner) -> bool {
    let has_pair = line.eat("\"") && line.rest().contains('"');
    line.skip_space();
    has_pair && line.peek() != Some(',') && !is_comment(line)
}

fn ends_label(line: Scanner, is_quoted: bool) -> bool {
    let ends = |next: char| next == ',' || next.is_whitespace() || is_quoted && next == '"';
    line.peek().is_none_or(ends) || is_comment(line)
}

fn is_in_state(letter: char) -> bool {
    letter.is_alphanumeric() || "_-.$".contains(letter)
}

/// Reads the name of a state, and the space around it. `outside` is the long name of `$` there.
fn state(line: &mut Scanner, outside: &str) -> Result<String> {
    line.skip_space();
    let (start, mut name) = (*line, String::new());
    if line.eat("\"") {
        while !line.eat("\"") {
            line.peek().ok_or_else(|| start.error("this state has no closing `\"`"))?;
            name.push(character(line, false)?);
        }
    } else {
        while !line.rest().starts_with("->")
            && (line.eat("\\") || line.peek().is_some_and(is_in_state))
        {
            name.extend(line.bump());
        }
    }
    if name.is_empty() || name.starts_with(INNER) {
        return Err(start.error("expected a state").help(FORM));
    }
    line.skip_space();
    Ok(if name == outside { OUTSIDE.into() } else { name })
}
