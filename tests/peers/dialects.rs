//! LTLf against the tools whose grammars wfo reads. Each builds its own automaton from the same
//! text, and `wfo equiv` proves that it has the same language.

use std::fmt::Write;
use std::process::Command;

use fastrand::Rng;

use crate::support::wfo;

fn output(program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program).args(arguments).output();
    let output = output.unwrap_or_else(|cause| panic!("{program}: {cause}"));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Runs one of Spot's programs, from the folder `SPOT` if that is set.
fn spot(program: &str, arguments: &[&str]) -> String {
    let path = std::env::var("SPOT").map(|folder| format!("{folder}/{program}"));
    output(path.as_deref().unwrap_or(program), arguments)
}

/// The spellings to draw from.
struct Grammar {
    atoms: &'static str,
    unary: &'static str,
    binary: &'static str,
}

impl Grammar {
    /// Few operands are in brackets, so that precedence and grouping decide the meaning.
    fn formula(&self, rng: &mut Rng, operands: usize) -> String {
        let pick = |rng: &mut Rng, list: &'static str| {
            rng.choice(Vec::from_iter(list.split(';'))).unwrap()
        };
        let (mut text, mut left) = (String::new(), operands);
        while left > 0 {
            while rng.u8(..5) < 2 {
                text += pick(rng, self.unary);
            }
            let inner = if rng.u8(..4) == 0 { rng.usize(1..=left) } else { 1 };
            match inner {
                1 => text += pick(rng, self.atoms),
                _ => write!(text, "({})", self.formula(rng, inner)).unwrap(),
            }
            left -= inner;
            if left > 0 {
                write!(text, " {} ", pick(rng, self.binary)).unwrap();
            }
        }
        text
    }
}

/// An automaton that accepts by transitions. The arcs are the source, the label, the target, and
/// whether a word may end with that arc.
fn automaton(initial: &str, arcs: &[(&str, String, &str, bool)]) -> String {
    let mut text = format!("props a, b, c; classical automaton A {{ initial {initial}; final f;\n");
    for (source, label, target, accepts) in arcs {
        for target in [*target, "f"].into_iter().take(1 + usize::from(*accepts)) {
            writeln!(text, "{source} -> {target} : [{label}];").unwrap();
        }
    }
    text + "}"
}

fn from_hoa(hoa: &str) -> String {
    let header = |key| hoa.lines().find_map(|line| line.strip_prefix(key)).unwrap();
    let names = Vec::from_iter(header("AP: ").split('"').skip(1).step_by(2));
    let (mut state, mut state_accepts, mut arcs) = ("", false, Vec::new());
    for line in hoa.lines() {
        if let Some(rest) = line.strip_prefix("State: ") {
            (state, state_accepts) = (rest.split(' ').next().unwrap(), rest.ends_with("{0}"));
        } else if let Some((label, rest)) =
            line.strip_prefix('[').and_then(|it| it.split_once("] "))
        {
            let spell = |sign: char| match sign {
                't' => "true".into(),
                'f' => "false".into(),
                '0'..='9' => names[sign as usize - '0' as usize].into(),
                _ => sign.to_string(),
            };
            let (target, accepts) = (rest.split(' ').next().unwrap(), rest.ends_with("{0}"));
            arcs.push((
                state,
                label.chars().map(spell).collect(),
                target,
                accepts || state_accepts,
            ));
        }
    }
    automaton(header("Start: "), &arcs)
}

/// MONA's state 0 reads no letter, and leads to state 1.
fn from_mona(listing: &str) -> String {
    let header = |key| {
        let line = listing.lines().find_map(|line| line.strip_prefix(key)).unwrap();
        Vec::from_iter(line.split_whitespace())
    };
    let (names, finals) =
        (header("DFA for formula with free variables:"), header("Accepting states:"));
    let (mut initial, mut arcs) = ("", Vec::new());
    for line in listing.lines().filter_map(|line| line.strip_prefix("State ")) {
        let (source, rest) = line.split_once(':').unwrap();
        let (bits, target) = rest.split_once("-> state ").unwrap();
        let tests = bits.trim().chars().zip(&names).map(|(bit, name)| match bit {
            '0' => format!(" & !{}", name.to_lowercase()),
            '1' => format!(" & {}", name.to_lowercase()),
            _ => String::new(),
        });
        let label = "true".to_owned() + &String::from_iter(tests);
        arcs.push((source, label, target, finals.contains(&target)));
        initial = if source == "0" { target } else { initial };
    }
    automaton(initial, &arcs)
}

#[track_caller]
fn assert_same(formula: &str, dialect: &[&str], automaton: &str) {
    let folder = tempfile::tempdir().unwrap();
    let [ours, theirs] = ["f.ltlf", "a.nwa"].map(|name| folder.path().join(name));
    std::fs::write(&ours, formula).unwrap();
    std::fs::write(&theirs, automaton).unwrap();
    let files = [ours.to_str().unwrap(), theirs.to_str().unwrap()];
    let run = wfo(&[&["equiv", "-s", "bool"], &files[..], dialect].concat());
    assert_eq!(run.status, 0, "{formula}\n{}{}", run.stdout, run.stderr);
}

#[test]
fn formulas_mean_what_they_mean_to_spot() {
    let grammar = Grammar {
        atoms: "a;b;c;a;b;c;a=0;b=1;c =0;b̅;c̄;\"a\";/* b */c;true;FALSE",
        unary: "!;~;¬;X;○;◯;();X[!];X [!] ;Ⓧ;F;<>;◇;⋄;♢;G;[];□;⬜;◻;X[0];X[2];X[2!];F[1:3];F[0..2!];\
                F[2,1];G[1:3];G[1 to 2!];F[1:];F[2:$!];G[2..inf];G[1:!]",
        binary: "&;&&;*;/\\;∧;∩;|;||;+;\\/;∨;∪;xor;^;⊕;->;-->;=>;→;⟶;⇒;⟹;<->;<-->;<=>;↔;⇔;\
                 U;U;U;R;R;V;W;W;W;M;M;M",
    };
    let mut formulas =
        Vec::from_iter((0..300).map(|seed| grammar.formula(&mut Rng::with_seed(seed), 5)));
    for (seed, style) in ["--utf8", "--spin", "--wring", "--spot"].into_iter().enumerate() {
        let seed = format!("--seed={seed}");
        let random =
            spot("randltl", &["-n30", &seed, style, "--ltl-priorities=strongX=1", "a", "b", "c"]);
        formulas.extend(random.lines().map(String::from));
    }
    let arguments = Vec::from_iter(formulas.iter().flat_map(|formula| ["-f", formula]));
    let automata = spot("ltlf2dfa", &arguments);
    let automata = Vec::from_iter(automata.split_terminator("--END--\n"));
    assert_eq!(automata.len(), formulas.len());
    assert!(automata.iter().filter(|hoa| hoa.contains("State: 4")).count() > 100);
    for (formula, hoa) in formulas.iter().zip(automata) {
        assert_same(formula, &[], &from_hoa(hoa));
        assert_same(formula, &["--dialect", "spot"], &from_hoa(hoa));
    }
}

#[test]
fn formulas_mean_what_they_mean_to_ltlf2dfa() {
    const TRANSLATE: &str = "
import sys
from ltlf2dfa.parser.ltlf import LTLfParser
from ltlf2dfa.parser.ppltl import PPLTLParser
from ltlf2dfa.base import MonaProgram
parse = PPLTLParser() if sys.argv[1] == 'past' else LTLfParser()
for text in sys.argv[2:]:
    print(MonaProgram(parse(text)).mona_program(), end='\\0')";
    let python = std::env::var("PYO3_PYTHON").unwrap_or_else(|_| "python3".into());
    let future = Grammar {
        atoms: "a;b;c;a;b;c;a;b;c;true;last",
        unary: "!;~;X ;WX ;F ;G ",
        binary: "&;&&;|;||;->;->;=>;<->;<=>;U;U;R;R",
    };
    // Under an implication, LTLf2DFA 2.0.0 mistranslates chains of `S`, and fails on `start`.
    let past = Grammar { atoms: "a;b;c;start", unary: "!;Y ;WY ;O ;H ", binary: "&;|;S;S" };
    for (tense, grammar, start) in [("future", future, ""), ("past", past, "O a & ")] {
        let formula = |seed| start.to_owned() + &grammar.formula(&mut Rng::with_seed(seed), 5);
        let formulas = Vec::from_iter((0..80).map(formula));
        let arguments = ["-c", TRANSLATE, tense].into_iter().chain(formulas.iter().map(|it| &**it));
        let programs = output(&python, &Vec::from_iter(arguments));
        assert_eq!(programs.matches('\0').count(), formulas.len());
        for (formula, program) in formulas.iter().zip(programs.split('\0')) {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, program).unwrap();
            let listing = output("mona", &["-q", "-n", "-u", "-w", file.path().to_str().unwrap()]);
            assert_same(formula, &["--dialect", "ltlf2dfa"], &from_mona(&listing));
        }
    }
}
