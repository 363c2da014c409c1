//! Reads what only the outermost query has: `select`, its columns, and `by`.

use super::expr::Phrase;
use super::{Cursor, Kind, Spelled};
use crate::base::diagnostic::Span;
use crate::base::error::Result;

/// What follows the declarations of a file.
pub(crate) struct Question {
    pub head: Head,
    pub keys: Vec<Titled>,
}

pub(crate) enum Head {
    Phrase(Phrase),
    Select(Select),
}

pub(crate) struct Select {
    /// The place of the keyword and the variables.
    pub span: Span,
    pub is_disjoint: bool,
    pub variables: Vec<Spelled>,
    pub filter: Option<Phrase>,
    pub columns: Vec<Titled>,
}

/// A column or a key, and the name that `as` gives it.
pub(crate) struct Titled {
    pub phrase: Phrase,
    pub name: Option<Spelled>,
}

impl Question {
    /// The phrase that the text ends with.
    pub fn last(&self) -> Option<&Phrase> {
        self.keys.last().map(|key| &key.phrase).or(match &self.head {
            Head::Phrase(phrase) => Some(phrase),
            Head::Select(select) => {
                select.columns.last().map(|it| &it.phrase).or(select.filter.as_ref())
            }
        })
    }
}

impl Cursor<'_> {
    pub fn question(&mut self) -> Result<Question> {
        let selects =
            self.at("select") && matches!(self.peek(1), Kind::Name | Kind::Fixed(":" | "where"));
        let head =
            if selects { Head::Select(self.select()?) } else { Head::Phrase(self.expression()?) };
        let keys = if self.eat("by") { self.titled()? } else { Vec::new() };
        Ok(Question { head, keys })
    }

    fn select(&mut self) -> Result<Select> {
        let start = self.advance();
        let is_disjoint = self.eat("disjoint");
        let mut variables = Vec::new();
        while !variables.is_empty() && self.eat(",") || self.at_variable() && !self.at("by") {
            if self.at("disjoint") {
                return Err(self
                    .expected("a variable")
                    .help("the form is `select disjoint x y where …`"));
            }
            variables.push(self.identifier("a variable")?);
        }
        let span = start.to(self.previous());
        let filter = if self.eat("where") { Some(self.filter()?) } else { None };
        let columns = if self.eat(":") { self.titled()? } else { Vec::new() };
        if filter.is_none()
            && columns.is_empty()
            && !(self.at("by") || self.at(";") || self.kind() == Kind::End)
        {
            return Err(self
                .expected("`where` or `:`")
                .help("the form is `select x y where condition: column, column by key`"));
        }
        Ok(Select { span, is_disjoint, variables, filter, columns })
    }

    fn titled(&mut self) -> Result<Vec<Titled>> {
        let mut list = Vec::new();
        while list.is_empty() || self.eat(",") {
            let phrase = self.expression()?;
            let name = match self.eat("as") {
                true if self.kind() == Kind::Symbol => Some(self.take_name()),
                true => Some(self.any_name("a name for the column")?),
                false => None,
            };
            list.push(Titled { phrase, name });
        }
        Ok(list)
    }
}
