//! Reads a pattern: `regex-syntax` parses it, and its tree becomes a [`Regex`] over tests.

use regex_syntax::ast::{self, Ast, ClassSet, ClassSetItem, Flag, RepetitionKind, RepetitionRange};
use regex_syntax::hir::translate::TranslatorBuilder;
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};

use super::names::Plain;
use super::{MAX_SIZE, Pattern, Regex, Test, classes};
use crate::base::diagnostic::{Source, Span, excerpt};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::util::{IndexSet, deep};
use crate::data::alphabet::Letters;
use crate::lang::formula::ast::PredId;
use crate::lang::syntax::{Resolver, Slashed};

/// What the names in a pattern mean.
pub(crate) trait Names<'a> {
    fn resolver(&mut self) -> &mut Resolver<'a>;
    /// The `pred` that `<name>` stands for, or `None` if it stands for a letter.
    fn pred(&mut self, name: &str, span: Span) -> Result<Option<PredId>>;
}

impl Pattern {
    pub fn read<'a>(
        source: &Source,
        written: Slashed,
        names: &mut dyn Names<'a>,
    ) -> Result<Pattern> {
        let (is_dna, mismatches) = flags(source, written.flags)?;
        let plain = Plain::new(source, written.body)?;
        let mut reader =
            Reader { source, plain: &plain, names, is_dna, tests: IndexSet::default() };
        let tree = ast::parse::Parser::new().parse(&plain.text).map_err(|error| {
            let kind = match error.kind() {
                ast::ErrorKind::NestLimitExceeded(_) => ErrorKind::Limit,
                _ => ErrorKind::Input,
            };
            Error::new(kind, format!("in this pattern: {}", error.kind()))
                .at(source, reader.span(error.span()))
        })?;
        let regex = reader.regex(&tree, &mut Mode { ignores_case: false, is_unicode: true })?;
        if regex.size().saturating_mul(mismatches.saturating_add(1)) > MAX_SIZE {
            let message = format!("this pattern passes the limit of {MAX_SIZE} positions");
            return Err(Error::new(ErrorKind::Limit, message)
                .help("repetitions count as written out, and each mismatch counts it all again")
                .help("for a long gap, use two patterns and a bound such as `y - x <= 1000000`")
                .at(source, written.span()));
        }
        let (text, tests) = (source.slice(written.span()).into(), reader.tests.into_iter());
        Ok(Pattern { text, regex, tests: tests.collect(), mismatches })
    }
}

/// Whether the letters are IUPAC codes, and the number of mismatches.
fn flags(source: &Source, span: Span) -> Result<(bool, usize)> {
    let text = source.slice(span);
    let (word, count) = text.split_once('~').unwrap_or((text, "0"));
    if matches!(word, "" | "dna")
        && !count.is_empty()
        && count.bytes().all(|it| it.is_ascii_digit())
    {
        return Ok((word == "dna", count.parse().unwrap_or(usize::MAX)));
    }
    let error = Error::input(format!("`{}` is no flag of a pattern", excerpt(text)))
        .help("the flags are `dna` and a number of mismatches, as in `/GTGYCAGC/dna~2(x, y)`")
        .at(source, span);
    Err(error.help(match word {
        "i" => "to ignore case, start the pattern with `(?i)`",
        _ => r"a slash inside a pattern is written `\/`",
    }))
}

/// The flags such as `(?i)` that are in force.
#[derive(Clone, Copy)]
struct Mode {
    ignores_case: bool,
    is_unicode: bool,
}

impl Mode {
    fn set(&mut self, flags: &ast::Flags) {
        self.ignores_case = flags.flag_state(Flag::CaseInsensitive).unwrap_or(self.ignores_case);
        self.is_unicode = flags.flag_state(Flag::Unicode).unwrap_or(self.is_unicode);
    }
}

struct Reader<'r, 'a> {
    source: &'r Source,
    plain: &'r Plain,
    names: &'r mut dyn Names<'a>,
    is_dna: bool,
    tests: IndexSet<Test>,
}

impl Reader<'_, '_> {
    fn span(&self, span: &ast::Span) -> Span {
        self.plain.span(span.start.offset..span.end.offset)
    }

    fn error(&self, message: impl Into<String>, span: &ast::Span) -> Error {
        Error::input(message).at(self.source, self.span(span))
    }

    fn regex(&mut self, tree: &Ast, mode: &mut Mode) -> Result<Regex> {
        let mut each = |parts: &[Ast]| -> Result<Vec<Regex>> {
            parts.iter().map(|part| deep(|| self.regex(part, mode))).collect()
        };
        Ok(match tree {
            Ast::Empty(_) => Regex::Sequence(Vec::new()),
            Ast::Concat(parts) => Regex::Sequence(each(&parts.asts)?),
            Ast::Alternation(cases) => Regex::Choice(each(&cases.asts)?),
            Ast::Flags(set) => {
                mode.set(&set.flags);
                Regex::Sequence(Vec::new())
            }
            Ast::Group(group) => {
                let mut inner = *mode;
                group.flags().inspect(|flags| inner.set(flags));
                deep(|| self.regex(&group.ast, &mut inner))?
            }
            Ast::Repetition(repetition) => {
                let (least, most) = match repetition.op.kind {
                    RepetitionKind::ZeroOrOne => (0, Some(1)),
                    RepetitionKind::ZeroOrMore => (0, None),
                    RepetitionKind::OneOrMore => (1, None),
                    RepetitionKind::Range(RepetitionRange::Exactly(count)) => (count, Some(count)),
                    RepetitionKind::Range(RepetitionRange::AtLeast(least)) => (least, None),
                    RepetitionKind::Range(RepetitionRange::Bounded(least, most)) => {
                        (least, Some(most))
                    }
                };
                let body = Box::new(deep(|| self.regex(&repetition.ast, mode))?);
                Regex::Repeat { body, least: least as usize, most: most.map(|it| it as usize) }
            }
            Ast::Assertion(assertion) => {
                return Err(self
                    .error("a pattern has no anchors and no word boundaries", &assertion.span)
                    .help("its positions say where it stands: `/ab/(first)`, `/ab/(x, last)`")
                    .help("with no positions, it must match the whole word"));
            }
            Ast::Dot(span) => match self.plain.names.get(&span.start.offset) {
                Some(name) => self.named(name, self.span(span))?,
                None => self.test(Test::Letters(Letters::ANY)),
            },
            Ast::Literal(_) | Ast::ClassPerl(_) | Ast::ClassUnicode(_) | Ast::ClassBracketed(_) => {
                self.class(tree, *mode)?
            }
        })
    }

    fn test(&mut self, test: Test) -> Regex {
        Regex::Test(self.tests.insert_full(test).0)
    }

    fn named(&mut self, name: &str, span: Span) -> Result<Regex> {
        let test = match self.names.pred(name, span)? {
            Some(pred) => Test::Pred(pred),
            None => Test::Letters(Letters::In(vec![self.names.resolver().letter(name, span)?])),
        };
        Ok(self.test(test))
    }

    fn class(&mut self, tree: &Ast, mode: Mode) -> Result<Regex> {
        let class =
            if self.is_dna { self.bases(tree, mode)? } else { self.characters(tree, mode)? };
        let span = self.span(tree.span());
        let condition = classes::condition(class, self.names.resolver(), span)?;
        // A letter that is spelled out must be in a declared alphabet, as in a letter test.
        let is_literal = matches!(tree, Ast::Literal(_));
        if (is_literal && condition.is_none()) || !(self.is_dna || mode.ignores_case) {
            for literal in items(tree).iter().filter_map(literal) {
                let span = self.span(&literal.span);
                self.names.resolver().letter(literal.c.encode_utf8(&mut [0; 4]), span)?;
            }
        }
        Ok(condition.map_or(Regex::Choice(Vec::new()), |it| self.test(Test::Letters(it))))
    }

    fn characters(&self, tree: &Ast, mode: Mode) -> Result<ClassUnicode> {
        let mut builder = TranslatorBuilder::new();
        builder.case_insensitive(mode.ignores_case).unicode(mode.is_unicode);
        let translated = builder.build().translate(&self.plain.text, tree);
        let translated = translated.map_err(|error| {
            self.error(format!("in this pattern: {}", error.kind()), error.span())
        });
        let single = |letter| ClassUnicodeRange::new(letter, letter);
        Ok(match translated?.into_kind() {
            HirKind::Class(Class::Unicode(class)) => class,
            HirKind::Class(Class::Bytes(class)) => {
                class.to_unicode_class().unwrap_or_else(ClassUnicode::empty)
            }
            HirKind::Literal(literal) => {
                ClassUnicode::new(String::from_utf8_lossy(&literal.0).chars().map(single))
            }
            _ => unreachable!("a class or a literal stays one"),
        })
    }

    fn bases(&self, tree: &Ast, mode: Mode) -> Result<ClassUnicode> {
        let mut class = ClassUnicode::empty();
        for item in items(tree) {
            let Some(bases) = literal(&item).and_then(|it| classes::bases(it.c)) else {
                let text = excerpt(self.source.slice(self.span(item.span())));
                return Err(self
                    .error(format!("`{text}` is no IUPAC code"), item.span())
                    .help("the codes are A C G T U R Y S W K M B D H V N; `.` is any letter"));
            };
            class.union(&bases);
        }
        if mode.ignores_case {
            class.case_fold_simple();
        }
        if matches!(tree, Ast::ClassBracketed(it) if it.negated) {
            class.negate();
        }
        Ok(class)
    }
}

/// What a literal or a class lists. One that is no plain list is a single item.
fn items(tree: &Ast) -> Vec<ClassSetItem> {
    match tree {
        Ast::Literal(literal) => vec![ClassSetItem::Literal((**literal).clone())],
        Ast::ClassBracketed(class) => match &class.kind {
            ClassSet::Item(ClassSetItem::Union(union)) => union.items.clone(),
            ClassSet::Item(item) => vec![item.clone()],
            ClassSet::BinaryOp(operation) => vec![ClassSetItem::Empty(operation.span)],
        },
        _ => vec![ClassSetItem::Empty(*tree.span())],
    }
}

fn literal(item: &ClassSetItem) -> Option<&ast::Literal> {
    if let ClassSetItem::Literal(literal) = item { Some(literal) } else { None }
}
