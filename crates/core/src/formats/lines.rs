//! Breaks a formula of LaTeX into lines that fit a page.
//!
//! The text has three control characters: two around each group, and one at each gap. A group that
//! does not fit the rest of its line breaks at those gaps after which the next part does not fit.

pub(super) const OPEN: &str = "\u{1}";
pub(super) const CLOSE: &str = "\u{2}";
pub(super) const GAP: &str = "\u{3}";

/// The width of a line, and of one `\quad`, in letters.
const WIDTH: usize = 62;
const INDENT: usize = 2;
const MAX_INDENTS: usize = 10;

/// The lines of `text`, each with its indentation.
pub(super) fn broken(text: &str) -> Vec<String> {
    let is_control = |letter: char| ('\u{1}'..='\u{3}').contains(&letter);
    let pieces: Vec<(&str, &str)> = text
        .split_inclusive(is_control)
        .map(|piece| piece.split_at(piece.trim_end_matches(is_control).len()))
        .collect();
    // For each gap, the width up to the next gap of its group or of one around it.
    let (mut reaches, mut waiting) = (vec![0; pieces.len()], Vec::<(usize, usize, usize)>::new());
    let (mut depth, mut column) = (0, 0);
    for (index, &(piece, control)) in pieces.iter().enumerate() {
        column += width(piece);
        depth = depth + usize::from(control == OPEN) - usize::from(control == CLOSE);
        let is_last = index + 1 == pieces.len();
        if control == GAP || is_last {
            while let Some((gap, _, start)) = waiting.pop_if(|it| is_last || it.1 >= depth) {
                reaches[gap] = column - start;
            }
            waiting.push((index, depth, column));
        }
    }
    // For each open group, the indentation of its later lines, and the line of its last gap.
    let (mut lines, mut groups) = (vec![String::new()], vec![(1, 0)]);
    let (mut indents, mut column) = (0, 0);
    for ((piece, control), reach) in pieces.into_iter().zip(reaches) {
        let line = lines.len() - 1;
        lines[line] += piece;
        column += width(piece);
        match control {
            OPEN => groups.push((MAX_INDENTS.min(indents + 1), line)),
            CLOSE => drop(groups.pop()),
            GAP => {
                let (own, since) = groups.last_mut().expect("the outermost group stays");
                // After a part of several lines, the next starts a line too.
                if (column + reach > WIDTH || *since < line) && column > (*own + 2) * INDENT {
                    (indents, column) = (*own, *own * INDENT);
                    lines.push(r"\quad ".repeat(indents));
                }
                *since = lines.len() - 1;
            }
            _ => {}
        }
    }
    lines.iter().map(|line| line.trim_end().to_owned()).collect()
}

/// About how many letters wide `math` is set.
fn width(math: &str) -> usize {
    let visible = |text: &str| -> usize {
        let of = |letter| match letter {
            '{' | '}' | '_' | '^' | ' ' => 0,
            '+' | '<' | '>' | '=' | ':' | '-' | '?' => 2,
            _ => 1,
        };
        text.chars().map(of).sum()
    };
    let mut parts = math.split('\\');
    let first = visible(parts.next().unwrap_or_default());
    let of_command = |part: &str| {
        let rest = part.trim_start_matches(|letter: char| letter.is_ascii_alphabetic());
        let is_font = part.starts_with("math") || part.starts_with("text");
        visible(rest) + if is_font || rest.len() == part.len() { 0 } else { 2 }
    };
    first + parts.map(of_command).sum::<usize>()
}
