//! Reads the declarations and the sentence of a `.wfo` file.

use super::Formula;
use super::resolve::{Declaration, resolve};
use crate::base::diagnostic::Source;
use crate::base::error::Result;
use crate::lang::syntax::{Cursor, Header, Kind};

pub(super) fn formula(source: &Source, free: &[&str]) -> Result<Formula> {
    let mut cursor = Cursor::new(source)?;
    let mut header = Header::default();
    let mut declarations = Vec::new();
    loop {
        if (cursor.at("pred") || cursor.at("def")) && cursor.peek(1) != Kind::Fixed("(") {
            declarations.push(declaration(&mut cursor)?);
        } else if !header.take_line(&mut cursor)? {
            break;
        }
    }
    if cursor.kind() == Kind::End {
        let error = cursor.error(format!("{} has no sentence", source.name()), cursor.span());
        return Err(
            error.help("after its declarations a file has one formula, such as `sum x: [a(x)]`")
        );
    }
    if (cursor.at("automaton") || cursor.at("classical")) && cursor.peek(1) == Kind::Name {
        let error =
            cursor.error("this is an automaton, where a formula is expected", cursor.span());
        return Err(error.help("the name of a file of automata ends in .nwa"));
    }
    let sentence = cursor.expression()?;
    let is_ended = cursor.eat(";");
    if cursor.kind() == Kind::End {
        return resolve(source, header, &declarations, &sentence, free);
    }
    let error = cursor.expected("the end of the formula");
    Err(if is_ended || cursor.at("pred") || cursor.at("def") {
        error.help("a file has one sentence, after all its declarations")
    } else if cursor.at(")") || cursor.at("]") {
        error.help("nothing opens this bracket")
    } else {
        cursor.with_hint(&sentence, error)
    })
}

fn declaration(cursor: &mut Cursor) -> Result<Declaration> {
    let is_pred = cursor.at("pred");
    cursor.advance();
    let name = cursor.identifier("a name")?;
    let mut parameters = Vec::new();
    if cursor.at("(") {
        let opening = cursor.advance();
        while !cursor.at(")") && (parameters.is_empty() || cursor.eat(",")) {
            parameters.push(cursor.identifier("a parameter")?);
        }
        cursor.close(")", opening)?;
    }
    cursor.expect(
        "=",
        if is_pred { "pred name(x, y) = condition;" } else { "def name(x, y) = weight;" },
    )?;
    let body = cursor.expression()?;
    cursor.semicolon("the definition")?;
    Ok(Declaration { is_pred, name, parameters, body })
}
