//! Any text as LaTeX that prints it, with no package.

use std::fmt::Write;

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
