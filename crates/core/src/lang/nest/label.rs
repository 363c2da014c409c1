//! Reads the label of a transition.

use super::Label;
use crate::base::diagnostic::{Source, Span};
use crate::base::error::{Error, Result};
use crate::base::util::deep;
use crate::data::alphabet::Letters;
use crate::lang::syntax::expr::{Construct, Phrase};
use crate::lang::syntax::{Cursor, Kind, LetterList, Resolver};

/// A label as written.
pub(super) struct WrittenLabel {
    content: Content,
    /// `None` for a bare label.
    marks: Option<Vec<Option<bool>>>,
    pub span: Span,
}

enum Content {
    Marker(Label),
    Any,
    In(LetterList),
    NotIn(LetterList),
    Condition(Phrase),
}

impl WrittenLabel {
    pub fn parse(cursor: &mut Cursor) -> Result<WrittenLabel> {
        let start = cursor.span();
        let is_tuple = cursor.eat("(");
        let content = content(cursor)?;
        if !is_tuple {
            return Ok(WrittenLabel { content, marks: None, span: start.to(cursor.previous()) });
        }
        if let Content::Marker(_) = content {
            let error = cursor.error("a marker has no marks", cursor.previous());
            return Err(error.help("write `^` or `$` alone, at any depth"));
        }
        let mut marks = Vec::new();
        while cursor.eat(",") {
            marks.push(match cursor.text() {
                "0" => Some(false),
                "1" => Some(true),
                "_" => None,
                _ => {
                    let hint = "a mark is `0`, `1` or `_`; a set of letters is written `{a, b}`";
                    return Err(cursor.expected("a mark").help(hint));
                }
            });
            cursor.advance();
        }
        Ok(WrittenLabel { content, marks: Some(marks), span: start.to(cursor.close(")", start)?) })
    }

    /// The label, if it is `^` or `$`.
    pub fn marker(&self) -> Option<Label> {
        match &self.content {
            Content::Marker(marker) => Some(marker.clone()),
            _ => None,
        }
    }

    /// The label in the automaton with the name and the depth of `owner`, if that has a depth.
    pub fn resolve(
        &self,
        source: &Source,
        owner: Option<(&str, usize)>,
        resolver: &mut Resolver,
    ) -> Result<Label> {
        if let (Some(marks), Some((name, depth))) = (&self.marks, owner)
            && marks.len() != depth
        {
            let plural = if marks.len() == 1 { "" } else { "s" };
            let message = format!(
                "this label has {} mark{plural}, but `{name}` is at depth {depth}",
                marks.len()
            );
            return Err(Error::input(message).at(source, self.span).help(match depth {
                0 => "the root has no marks without a `free` line: write the letter alone",
                _ => "write one mark for each free variable and each call above it, the outermost first, or the letter alone",
            }));
        }
        let letters = match &self.content {
            Content::Marker(marker) => return Ok(marker.clone()),
            Content::Any => Letters::ANY,
            Content::In(list) => Letters::In(resolver.letters(list)?),
            Content::NotIn(list) => Letters::Not(Box::new(Letters::In(resolver.letters(list)?))),
            Content::Condition(expr) => condition(source, expr, resolver, false)?,
        };
        Ok(Label::Letter(letters, self.marks.clone().unwrap_or_default()))
    }
}

fn content(cursor: &mut Cursor) -> Result<Content> {
    let letters = |cursor: &mut Cursor| match cursor.kind() {
        Kind::Fixed("{") => cursor.letter_set(),
        Kind::Symbol => Err(cursor
            .expected("a label")
            .help("a letter takes single quotes, and the weight comes after it")),
        _ => cursor.any_name("a label").map(LetterList::from).map_err(|error| {
            error.help("a label is `^`, `$`, a letter, `_`, `{a, b}`, `!{a, b}` or `[p and not q]`")
        }),
    };
    Ok(match cursor.kind() {
        Kind::Fixed("[") => Content::Condition(cursor.enclosed("]")?),
        _ if cursor.eat("^") => Content::Marker(Label::Begin),
        _ if cursor.eat("$") => Content::Marker(Label::End),
        _ if cursor.eat("_") => Content::Any,
        _ if cursor.eat("not") => Content::NotIn(letters(cursor)?),
        _ => Content::In(letters(cursor)?),
    })
}

/// What stands between square brackets. `<->` is spelled out, which doubles its sides.
fn condition(
    source: &Source,
    expr: &Phrase,
    resolver: &mut Resolver,
    is_doubled: bool,
) -> Result<Letters> {
    let expr = expr.bare();
    let mut part =
        |part, doubles: bool| deep(|| condition(source, part, resolver, is_doubled || doubles));
    let not = |letters| Letters::Not(Box::new(letters));
    Ok(match &expr.form {
        Construct::Keyword("true") => Letters::ANY,
        Construct::Keyword("false") => Letters::Or(Vec::new()),
        Construct::Not(inner) => not(part(inner, false)?),
        Construct::And(parts) => {
            Letters::And(parts.iter().map(|it| part(it, false)).collect::<Result<_>>()?)
        }
        Construct::Or(parts) => {
            Letters::Or(parts.iter().map(|it| part(it, false)).collect::<Result<_>>()?)
        }
        Construct::Implies(sides) => {
            Letters::Or(vec![not(part(&sides[0], false)?), part(&sides[1], false)?])
        }
        Construct::Iff(_) if is_doubled => {
            let error = Error::input("a label cannot have one `<->` inside another");
            return Err(error
                .at(source, expr.span)
                .help("write one of them with `and`, `or` and `not`"));
        }
        Construct::Iff(sides) => {
            let both = vec![part(&sides[0], true)?, part(&sides[1], true)?];
            Letters::Or(vec![Letters::And(both.clone()), not(Letters::Or(both))])
        }
        Construct::Name(name) | Construct::Text(name) => {
            Letters::In(vec![resolver.letter(name, expr.span)?])
        }
        Construct::Number(_) => {
            Letters::In(vec![resolver.letter(source.slice(expr.span), expr.span)?])
        }
        _ => {
            let error = Error::input("expected a proposition").at(source, expr.span);
            return Err(error.help("a condition in a label looks like `[p and not q]`"));
        }
    })
}
