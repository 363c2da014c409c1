//! Random patterns.

use fastrand::Rng;

use super::pick;

/// The text between the slashes. It may use `names`, and without those the `regex` crate reads it.
pub(crate) fn regex_text(rng: &mut Rng, depth: usize, names: &[String]) -> String {
    let Some(below) = depth.checked_sub(1) else {
        return match rng.usize(..2 * names.len() + 1) {
            index if index < names.len() => format!("<{}>", names[index]),
            _ => {
                pick(rng, &["a", "a", "a", "b", "b", "c", ".", "[ab]", "[^a]", "[b-c]"]).to_owned()
            }
        };
    };
    let [one, other] = [below, rng.usize(..=below)].map(|depth| regex_text(rng, depth, names));
    match rng.u8(..12) {
        0..=2 => format!("{one}{other}"),
        3 | 4 => format!("{other}{one}"),
        5 | 6 => format!("({one}|{other})"),
        7 => format!("({one}{})", pick(rng, &["|", "|[a&&b]", ""])),
        _ => {
            let counts = ["*", "*", "+", "+?", "?", "{2}", "{0,2}", "{1,3}", "{2,}", "{0}"];
            format!("({one}){}", pick(rng, &counts))
        }
    }
}
