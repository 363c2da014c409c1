//! Any text as LaTeX that prints it, with no package.

use std::fmt::Write;

use crate::base::number::Number;

#[rustfmt::skip]
const SYMBOLS: [(char, &str); 38] = [
    ('α', "alpha"), ('β', "beta"), ('γ', "gamma"), ('δ', "delta"), ('ε', "varepsilon"),
    ('ζ', "zeta"), ('η', "eta"), ('θ', "theta"), ('ι', "iota"), ('κ', "kappa"), ('λ', "lambda"),
    ('μ', "mu"), ('ν', "nu"), ('ξ', "xi"), ('π', "pi"), ('ρ', "rho"), ('σ', "sigma"), ('τ', "tau"),
    ('υ', "upsilon"), ('φ', "varphi"), ('χ', "chi"), ('ψ', "psi"), ('ω', "omega"), ('Γ', "Gamma"),
    ('Δ', "Delta"), ('Θ', "Theta"), ('Λ', "Lambda"), ('Ξ', "Xi"), ('Π', "Pi"), ('Σ', "Sigma"),
    ('Φ', "Phi"), ('Ψ', "Psi"), ('Ω', "Omega"), ('→', "rightarrow"), ('←', "leftarrow"),
    ('…', "ldots"), ('×', "times"), ('·', "cdot"),
];

/// `text` for a typewriter font, which has all of ASCII in its usual places.
///
/// pdfLaTeX stops at a character that its fonts lack, so there such a one shows as its code point,
/// in small underlined digits.
pub(crate) fn escape(text: &str) -> String {
    let mut tex = String::new();
    for letter in text.chars() {
        let code = u32::from(letter);
        let _ = match letter {
            ' ' => write!(tex, "\\ "),
            // A code also keeps a character out of ligatures, and from being active under babel.
            '\\' | '{' | '}' | '$' | '&' | '#' | '^' | '_' | '%' | '~' | '"' | '`' => {
                write!(tex, "{{\\char{code}}}")
            }
            '!'..='~' => write!(tex, "{letter}"),
            'À'..='ÿ' if !"Ð×Þð÷þ".contains(letter) => write!(tex, "{letter}"),
            _ if letter.is_control() => write!(tex, "[U+{code:04X}]"),
            _ => match SYMBOLS.iter().find(|(symbol, _)| *symbol == letter) {
                Some((_, name)) => write!(tex, "\\ensuremath{{\\{name}}}"),
                None => write!(
                    tex,
                    "{{\\ifdefined\\Umathcode {letter}\\else\\underbar{{\\tiny {code:04X}}}\\fi}}"
                ),
            },
        };
    }
    tex
}

/// A name for math mode: in the font `command` if it is plain, and in a typewriter font otherwise.
/// One letter needs no `mathit`, and digits after it are a subscript.
pub(crate) fn name(command: &str, name: &str) -> String {
    let is_plain = name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
    match name.as_bytes() {
        _ if !is_plain => format!("\\texttt{{{}}}", escape(name)),
        [b'0'..=b'9', ..] if name.bytes().all(|it| it.is_ascii_digit()) => name.to_owned(),
        [letter] if command == "mathit" && letter.is_ascii_alphabetic() => name.to_owned(),
        [letter, digits @ ..]
            if command == "mathit"
                && letter.is_ascii_alphabetic()
                && digits.iter().all(u8::is_ascii_digit) =>
        {
            format!("{}_{{{}}}", &name[..1], &name[1..])
        }
        _ => format!("\\{command}{{{}}}", name.replace('_', "\\_")),
    }
}

/// A number for math mode.
pub(crate) fn number(number: &Number) -> String {
    number.to_string().replace("inf", "\\infty ")
}
