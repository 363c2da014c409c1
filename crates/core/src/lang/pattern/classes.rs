//! Classes of characters and IUPAC codes, as conditions on a letter.

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use crate::base::diagnostic::Span;
use crate::base::error::Result;
use crate::data::alphabet::{AlphabetKind, Letters};
use crate::lang::syntax::Resolver;

#[rustfmt::skip]
const IUPAC: [(char, &str); 16] = [
    ('A', "A"), ('C', "C"), ('G', "G"), ('T', "T"), ('U', "TU"),
    ('R', "AG"), ('Y', "CT"), ('S', "CG"), ('W', "AT"), ('K', "GT"), ('M', "AC"),
    ('B', "CGT"), ('D', "AGT"), ('H', "ACT"), ('V', "ACG"), ('N', "ACGT"),
];

/// The bases of an IUPAC code, in the case of the code.
pub(super) fn bases(code: char) -> Option<ClassUnicode> {
    let (_, bases) = IUPAC.iter().find(|(known, _)| known.eq_ignore_ascii_case(&code))?;
    let cased = |base: char| if code.is_lowercase() { base.to_ascii_lowercase() } else { base };
    Some(ClassUnicode::new(bases.chars().map(cased).map(|it| ClassUnicodeRange::new(it, it))))
}

/// The condition for a class, or `None` if no letter can meet it. A class that has most characters
/// is the negation of the others, and so has the letters that are no characters as well.
pub(super) fn condition(
    mut class: ClassUnicode,
    resolver: &mut Resolver,
    span: Span,
) -> Result<Option<Letters>> {
    let is_negated = class.iter().map(ClassUnicodeRange::len).sum::<usize>() > 0x11_0000 / 2;
    if is_negated {
        class.negate();
    }
    let letters = resolver.known_of(class.iter().map(|range| range.start()..=range.end()), span)?;
    let alphabet = &resolver.alphabet;
    let is_all = alphabet.kind() == AlphabetKind::Closed && letters.len() == alphabet.size();
    Ok(match (is_negated, letters.is_empty()) {
        (false, true) => None,
        (false, false) => Some(Letters::In(letters)),
        (true, true) => Some(Letters::ANY),
        (true, false) => (!is_all).then(|| Letters::Not(Box::new(Letters::In(letters)))),
    })
}
