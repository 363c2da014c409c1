//! What is legal in LTLf but probably not meant.

use super::lex::Token;
use crate::base::diagnostic::{Diagnostic, Source, Span, excerpt};
use crate::base::util::Set;

/// Warnings on words such as `Grant`, which is `G rant`. None is needed for `Ga` and `Gp1`, nor
/// where the shorter name also stands alone.
pub(super) fn split_words(source: &Source, tokens: &[(Token, Span)]) -> Vec<Diagnostic> {
    let spelled = |span: Span| source.slice(span);
    let is_capital = |(token, span): &(Token, Span)| {
        matches!(token, Token::Unary(_) | Token::Binary(_))
            && spelled(*span).bytes().all(|byte| byte.is_ascii_uppercase())
    };
    let (mut alone, mut joined) = (Set::default(), Vec::new());
    for (index, (token, span)) in tokens.iter().enumerate() {
        let Token::Atom(name) = token else { continue };
        let mut first = index;
        while first > 0
            && is_capital(&tokens[first - 1])
            && tokens[first - 1].1.end == tokens[first].1.start
        {
            first -= 1;
        }
        if first == index || spelled(*span).starts_with('"') {
            alone.insert(&**name);
        } else if name.chars().skip(1).any(char::is_alphabetic) {
            joined.push((&**name, &tokens[first..=index]));
        }
    }
    joined.retain(|(name, _)| alone.insert(name));
    let warning = |(_, parts): &(&str, &[(Token, Span)])| {
        let span = parts[0].1.to(parts[parts.len() - 1].1);
        let apart = parts.iter().map(|(_, span)| spelled(*span)).collect::<Vec<_>>().join(" ");
        let (word, apart) = (excerpt(spelled(span)), excerpt(&apart));
        Diagnostic::warning(format!("`{word}` is read as `{apart}`"))
            .at(source, span)
            .help(format!("if it is one name, write `\"{word}\"`; if not, write `{apart}`"))
    };
    joined.iter().map(warning).collect()
}

/// The warning on a formula that looks only at the past, where the first position has none.
pub(super) fn no_past(source: &Source, span: Span) -> Diagnostic {
    Diagnostic::warning("the formula is read at the first position, which has no past")
        .at(source, span)
        .help("`F(WX false & …)` reads it at the last, and so does --dialect ltlf2dfa")
}
