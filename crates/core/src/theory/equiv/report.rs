//! The outcome of a comparison, as text and as JSON.

use std::fmt;

use serde::Serialize;

use crate::base::error::Error;
use crate::base::util::to_json;
use crate::data::semiring::{Value, ValueJson, ValueKind};
use crate::data::word::Word;

/// Longer values are cut short in the text.
const MAX_SHOWN: usize = 2000;

/// The answer to whether two queries agree. It displays as `equal`, `different` or `undecided`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// They are proved to agree on every word.
    Equal,
    /// They differ on [`Report::word`].
    Different,
    /// There is no proof, and no word that was tried tells them apart.
    Undecided,
}

/// A [`Verdict`] with its proof, its word, or how far the search went. It displays as text.
#[derive(Clone, Debug)]
pub struct Report {
    pub(super) finding: Finding,
    pub(super) kind: ValueKind,
    pub(super) names: [String; 2],
    /// The words that were compared, if one side reads more.
    pub(super) scope: Option<String>,
    /// Whether some letter has several characters.
    pub(super) tokens: bool,
    pub(super) obstacle: Option<Error>,
}

#[derive(Clone, Debug)]
pub(super) enum Finding {
    Equal(Proof),
    Different(Difference),
    Undecided(Coverage),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Proof {
    Identical,
    Bisimilar,
    Numerals,
    Totals,
    Dfas,
    Subsets,
    Numbers,
    Sequences,
}

#[derive(Clone, Debug)]
pub(super) struct Difference {
    pub word: Word,
    /// Absent where they are too large to hold.
    pub values: Option<[Value; 2]>,
    pub is_shortest: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Coverage {
    /// The length up to which all words were tried.
    pub all_up_to: Option<usize>,
    pub random_words: usize,
    pub longest: usize,
}

#[derive(Serialize)]
struct ReportJson<'a> {
    verdict: String,
    semiring: String,
    word: Option<String>,
    #[serde(flatten)]
    finding: FindingJson,
    #[serde(skip_serializing_if = "Option::is_none")]
    scope: Option<&'a str>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum FindingJson {
    Equal {
        proof: &'static str,
    },
    Different {
        #[serde(skip_serializing_if = "Option::is_none")]
        letters: Option<Vec<String>>,
        shortest: bool,
        values: Option<[ValueJson; 2]>,
    },
    Undecided {
        all_up_to: Option<usize>,
        random_words: usize,
        longest: usize,
    },
}

impl Report {
    /// The answer.
    pub fn verdict(&self) -> Verdict {
        match self.finding {
            Finding::Equal(_) => Verdict::Equal,
            Finding::Different(_) => Verdict::Different,
            Finding::Undecided(_) => Verdict::Undecided,
        }
    }

    /// The kind of value that was compared.
    pub fn semiring(&self) -> &ValueKind {
        &self.kind
    }

    /// A word on which the queries differ. An unused letter stands for "any other".
    pub fn word(&self) -> Option<&Word> {
        self.difference().map(|difference| &difference.word)
    }

    /// Whether there is a [`word`](Report::word), and no shorter one tells the queries apart.
    pub fn is_shortest(&self) -> bool {
        self.difference().is_some_and(|difference| difference.is_shortest)
    }

    /// The two values on the [`word`](Report::word), unless they are very large.
    pub fn values(&self) -> Option<&[Value; 2]> {
        self.difference()?.values.as_ref()
    }

    /// The limit that stopped an exact decision, unless the search found a shortest word anyway.
    pub fn obstacle(&self) -> Option<&Error> {
        self.obstacle.as_ref().filter(|_| !self.is_shortest())
    }

    /// One JSON object with `verdict`, `semiring` and `word`, and what else the text says.
    pub fn to_json(&self) -> String {
        let finding = match &self.finding {
            Finding::Equal(proof) => FindingJson::Equal { proof: proof.reason() },
            Finding::Different(Difference { word, values, is_shortest }) => {
                FindingJson::Different {
                    letters: self.tokens.then(|| positions(word)),
                    shortest: *is_shortest,
                    values: values.as_ref().map(|values| values.each_ref().map(Value::json)),
                }
            }
            &Finding::Undecided(Coverage { all_up_to, random_words, longest }) => {
                let longest = longest.max(all_up_to.unwrap_or(0));
                FindingJson::Undecided { all_up_to, random_words, longest }
            }
        };
        to_json(&ReportJson {
            verdict: self.verdict().to_string(),
            semiring: self.kind.to_string(),
            word: self.word().map(|word| self.spell(word)),
            finding,
            scope: self.scope.as_deref(),
        })
    }

    fn difference(&self) -> Option<&Difference> {
        if let Finding::Different(difference) = &self.finding { Some(difference) } else { None }
    }

    /// The word as `-w` takes it.
    fn spell(&self, word: &Word) -> String {
        positions(word).join(if self.tokens { " " } else { "" })
    }

    fn write_difference(&self, f: &mut fmt::Formatter<'_>, difference: &Difference) -> fmt::Result {
        let Difference { word, values, is_shortest } = difference;
        let has_spaces =
            self.tokens && positions(word).iter().any(|it| it.contains(char::is_whitespace));
        let spelled =
            if has_spaces { to_json(&positions(word)) } else { to_json(&self.spell(word)) };
        let rank = if *is_shortest { "a shortest such word" } else { "perhaps not the shortest" };
        write!(f, "on {spelled} (length {}, {rank})", word.len())?;
        let names = if self.names[0] == self.names[1] {
            ["first", "second"]
        } else {
            self.names.each_ref().map(|it| &**it)
        };
        for (name, value) in names.iter().zip(values.iter().flatten()) {
            let text = value.to_string();
            let shown = &text[..text.floor_char_boundary(MAX_SHOWN)];
            write!(f, "\n  {name}: {shown}{}", if shown.len() < text.len() { "…" } else { "" })?;
        }
        Ok(())
    }
}

fn positions(word: &Word) -> Vec<String> {
    word.iter().map(|cell| Word::from_iter([cell.into_owned()]).to_string()).collect()
}

impl Proof {
    fn reason(self) -> &'static str {
        match self {
            Proof::Identical => "the two say the same thing",
            Proof::Bisimilar => "the two automata have the same runs, one for one",
            Proof::Numerals => "the two give the same single sequence, read as a number",
            Proof::Totals => "the two accept the same words, with the same sum of weights",
            Proof::Dfas => "the two have the same minimal DFA",
            Proof::Subsets => "the two automata accept the same words",
            Proof::Numbers => "the two weighted automata agree over the rationals",
            Proof::Sequences => "the two automata give each letter the same weights, equally often",
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["equal", "different", "undecided"][*self as usize])
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} in {}", self.verdict(), self.kind)?;
        let scope = self.scope.as_ref().map_or(String::new(), |scope| format!(", {scope}"));
        match &self.finding {
            Finding::Equal(proof) => write!(f, "{scope}: {}", proof.reason()),
            Finding::Different(difference) => {
                f.write_str(" ")?;
                self.write_difference(f, difference)
            }
            Finding::Undecided(Coverage { all_up_to: None, .. }) => {
                write!(f, "{scope}: even the empty word passes a limit")
            }
            Finding::Undecided(Coverage { all_up_to: Some(length), random_words, longest }) => {
                write!(f, "{scope}: no difference on any word up to length {length}")?;
                if *random_words > 0 {
                    write!(f, ", nor on {random_words} random words up to length {longest}")?;
                }
                Ok(())
            }
        }
    }
}
