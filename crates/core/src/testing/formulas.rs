//! Random formulas, with hidden variables, positions outside the word, and definitions.
//!
//! At most three variables are nested, and at most one product has a body of several sequences, so
//! that abstract values on words of five letters stay small.

use fastrand::Rng;

use super::{header, pick, regex_text, weight};

/// Any weighted sentence of the paper's logic.
pub(crate) fn formula_text(rng: &mut Rng) -> String {
    Writer::new(rng, &["prod", "rprod"], true).file(|it| it.weighted(4, true))
}

/// Any weighted formula with the free variables x and y.
pub(crate) fn open_text(rng: &mut Rng) -> String {
    Writer::new(rng, &["prod", "rprod"], true).file(|it| {
        it.variables = vec!["x", "y"];
        format!("free x, y;\n{}", it.weighted(3, true))
    })
}

/// A Boolean sentence.
pub(crate) fn sentence_text(rng: &mut Rng) -> String {
    Writer::new(rng, &[], false).file(|it| it.boolean(4))
}

/// A sentence of the restricted fragment.
pub(crate) fn restricted_text(rng: &mut Rng) -> String {
    Writer::new(rng, &[], false).file(|it| it.restricted(3))
}

/// A sentence with no `*`, and with `prod` only or `rprod` only.
pub(crate) fn one_way_text(rng: &mut Rng) -> String {
    let products: &[&str] = if rng.bool() { &["prod"] } else { &["rprod"] };
    Writer::new(rng, products, false).file(|it| it.weighted(4, true))
}

/// A sentence or an aggregate that may read the fields of [`event_word`](super::event_word).
pub(crate) fn event_formula_text(rng: &mut Rng) -> String {
    let writer = Writer::new(rng, &["prod", "rprod"], true);
    Writer { has_fields: true, is_symbolic: false, ..writer }.file(|it| match it.rng.u8(..6) {
        0 => it.boolean(3),
        1 => it.bind("count", 2, 2, |it| it.boolean(2)),
        2 | 3 => {
            let statistic = pick(it.rng, &["max", "min", "avg"]);
            it.bind(statistic, 2, 2, Writer::amount)
        }
        _ => it.weighted(3, true),
    })
}

/// A formula with patterns and remainders, which may read fields too.
pub(crate) fn regular_formula_text(rng: &mut Rng) -> String {
    let (has_fields, writer) = (rng.u8(..3) == 0, Writer::new(rng, &["prod", "rprod"], true));
    let writer = Writer { has_fields, is_regular: true, is_symbolic: false, ..writer };
    writer.file(|it| match it.rng.u8(..4) {
        0 => it.boolean(3),
        1 | 2 => it.bind("count", 2, 2, |it| it.boolean(2)),
        _ => it.weighted(3, true),
    })
}

struct Writer<'a> {
    rng: &'a mut Rng,
    products: &'static [&'static str],
    has_times: bool,
    has_fields: bool,
    is_regular: bool,
    is_symbolic: bool,
    variables: Vec<&'static str>,
    /// The numbers of parameters of `p0`, `p1`, … and of `d0`, `d1`, ….
    preds: Vec<usize>,
    defs: Vec<usize>,
}

impl<'a> Writer<'a> {
    const NAMES: [&'static str; 3] = ["x", "y", "z"];

    fn new(rng: &'a mut Rng, products: &'static [&'static str], has_times: bool) -> Self {
        let is_symbolic = rng.u8(..3) == 0;
        let (variables, preds, defs) = Default::default();
        Writer {
            rng,
            products,
            has_times,
            has_fields: false,
            is_regular: false,
            is_symbolic,
            variables,
            preds,
            defs,
        }
    }

    fn file(mut self, sentence: impl FnOnce(&mut Self) -> String) -> String {
        let mut text = header(self.rng);
        for _ in 0..self.rng.usize(..4) {
            let arity = [0, 1, 1, 1, 2, 2][self.rng.usize(..6)];
            self.variables = Self::NAMES[..arity].to_vec();
            self.rng.shuffle(&mut self.variables);
            let parameters = self.variables.join(", ");
            if self.products.is_empty() || self.rng.bool() {
                text +=
                    &format!("pred p{}({parameters}) = {};\n", self.preds.len(), self.boolean(2));
                self.preds.push(arity);
            } else {
                text += &format!(
                    "def d{}({parameters}) = {};\n",
                    self.defs.len(),
                    self.weighted(2, false)
                );
                self.defs.push(arity);
            }
        }
        self.variables.clear();
        text + &sentence(&mut self)
    }

    fn position(&mut self) -> String {
        let base = match self.variables.is_empty() || self.rng.u8(..7) == 0 {
            true => pick(self.rng, &["first", "last"]),
            false => pick(self.rng, &self.variables),
        };
        base.to_owned()
            + pick(self.rng, &["", "", "", "", "", "", "", "", " + 1", " - 1", " + 2", " - 2"])
    }

    fn relation(&mut self) -> &'static str {
        pick(self.rng, &["<", "<", "<=", "<=", "=", "!=", ">=", ">"])
    }

    fn call(&mut self, prefix: &str, index: usize, arity: usize) -> String {
        let arguments: Vec<String> = (0..arity).map(|_| self.position()).collect();
        format!("{prefix}{index}({})", arguments.join(", "))
    }

    fn can_bind(&self) -> bool {
        self.variables.len() < 3
    }

    /// A binder of up to `most` variables, with a filter in one of `odds` cases.
    fn bind(
        &mut self,
        keyword: &str,
        most: usize,
        odds: u8,
        body: impl FnOnce(&mut Self) -> String,
    ) -> String {
        let outside = self.variables.len();
        for _ in 0..if most > 1 && outside < 2 && self.rng.u8(..3) == 0 { 2 } else { 1 } {
            let fresh = Self::NAMES[self.variables.len() % 3];
            self.variables.push(if self.rng.u8(..5) == 0 {
                pick(self.rng, &Self::NAMES)
            } else {
                fresh
            });
        }
        let variables = self.variables[outside..].join(" ");
        let has_filter = odds > 0 && self.rng.u8(..odds) == 0;
        let filter = if has_filter { format!(" where {}", self.boolean(1)) } else { String::new() };
        let body = body(self);
        self.variables.truncate(outside);
        format!("({keyword} {variables}{filter}: {body})")
    }

    fn field(&mut self) -> String {
        format!("({}).{}", self.position(), pick(self.rng, &["time", "amount", "amount", "who"]))
    }

    fn amount(&mut self) -> String {
        match self.rng.u8(..8) {
            0 => format!("{} - {}", self.field(), self.field()),
            1 => format!("2 * {} + 1", self.field()),
            2 => format!("{} - ({})", self.position(), self.position()),
            3 => format!("{} + ({}) / 2", self.field(), self.position()),
            4 => format!("-2 * ({})", self.position()),
            _ => self.field(),
        }
    }

    fn regular(&mut self) -> String {
        let ([a, b], relation) = ([(); 2].map(|()| self.position()), self.relation());
        let unary = (0..self.preds.len()).filter(|&index| self.preds[index] == 1);
        let names: Vec<String> = unary.map(|index| format!("p{index}")).collect();
        let depth = self.rng.usize(1..4);
        let pattern = regex_text(self.rng, depth, &names);
        let flags = pick(self.rng, &["", "", "", "", "~1", "~2"]);
        match self.rng.u8(..12) {
            0 => format!("({a}) % {} {relation} 1", self.rng.u8(2..5)),
            1 => format!("({a} - ({b})) % 3 {relation} {}", self.rng.u8(..3)),
            2 => format!("({a}) % 2 {relation} (2 * ({b})) % -3 or last % 2 = 0"),
            3 => format!("/{pattern}/{flags}"),
            4..=6 => format!("/{pattern}/{flags}({a})"),
            _ => format!("/{pattern}/{flags}({a}, {b})"),
        }
    }

    fn atom(&mut self) -> String {
        if self.is_regular && self.rng.bool() {
            return self.regular();
        }
        if self.has_fields && self.rng.u8(..3) == 0 {
            return match self.rng.u8(..5) {
                0 => format!(
                    "{} {} {}",
                    self.field(),
                    self.relation(),
                    pick(self.rng, &["'Bob'", "'2'", "'02'"])
                ),
                1 => format!("0 < {} {} 3", self.amount(), self.relation()),
                2 => format!("{} {} {}", self.amount(), self.relation(), self.amount()),
                _ => format!("{} {} {}", self.amount(), self.relation(), self.rng.i8(-1..4)),
            };
        }
        match self.rng.u8(..20) {
            0 => pick(self.rng, &["true", "false"]).to_owned(),
            1..=4 if !self.preds.is_empty() => {
                let index = self.rng.usize(..self.preds.len());
                self.call("p", index, self.preds[index])
            }
            5..=10 => format!("{} {} {}", self.position(), self.relation(), self.position()),
            11 => {
                let [a, b, c] = [(); 3].map(|()| self.position());
                format!("{a} {} {b} {} {c}", self.relation(), self.relation())
            }
            _ => {
                let letters =
                    pick(self.rng, &["a", "a", "a", "b", "b", "'c'", "{a, c}", "{'a'..'b'}"]);
                format!("{letters}({})", self.position())
            }
        }
    }

    fn boolean(&mut self, depth: usize) -> String {
        let Some(below) = depth.checked_sub(1) else { return self.atom() };
        let roll = if self.variables.is_empty() && self.rng.bool() { 0 } else { self.rng.u8(..12) };
        match roll {
            0..=2 if self.can_bind() => {
                let quantifier = pick(self.rng, &["exists", "forall"]);
                self.bind(quantifier, 2, 3, |it| it.boolean(below))
            }
            3 => format!("not {}", self.boolean(below)),
            4..=8 => {
                let operator =
                    pick(self.rng, &[" and ", " and ", " and ", " or ", " or ", " -> ", " <-> "]);
                let count = if self.rng.u8(..5) == 0 { 3 } else { 2 };
                let parts: Vec<String> = (0..count).map(|_| self.boolean(below)).collect();
                format!("({})", parts.join(operator))
            }
            _ => self.atom(),
        }
    }

    fn choice(&mut self, mut branch: impl FnMut(&mut Self) -> String) -> String {
        let depth = self.rng.usize(..3);
        let (condition, then, otherwise) = (self.boolean(depth), branch(self), branch(self));
        match self.rng.bool() {
            true => format!("(if {condition} then {then} else {otherwise})"),
            false => format!("({condition} ? {then} : {otherwise})"),
        }
    }

    fn leaf(&mut self) -> String {
        match self.rng.u8(..14) {
            0 => "zero".to_owned(),
            1 => "one".to_owned(),
            2 | 3 => format!("[{}]", self.boolean(1)),
            4..=6 if self.has_fields => self.field(),
            _ => weight(self.rng, self.is_symbolic).to_owned(),
        }
    }

    /// A formula with at most one sequence in its value.
    fn single(&mut self, depth: usize) -> String {
        let Some(below) = depth.checked_sub(1) else { return self.leaf() };
        match self.rng.u8(..6) {
            0 if self.can_bind() => {
                let product = pick(self.rng, self.products);
                self.bind(product, 2, 2, |it| it.single(below))
            }
            1 if self.has_times => format!("({} * {})", self.single(below), self.single(below)),
            0..=3 => self.choice(|it| it.single(below)),
            _ => self.leaf(),
        }
    }

    /// `may_grow` allows a product of sums, whose value grows exponentially with the word.
    fn weighted(&mut self, depth: usize, may_grow: bool) -> String {
        let Some(below) = depth.checked_sub(1) else { return self.leaf() };
        let must_bind = self.variables.is_empty() && self.rng.bool();
        let roll = self.rng.u8(..if must_bind { 6 } else { 15 });
        match roll {
            0..=2 if self.can_bind() => self.bind("sum", 2, 2, |it| it.weighted(below, may_grow)),
            3..=5 if self.can_bind() => {
                let product = pick(self.rng, self.products);
                match may_grow && self.rng.u8(..3) > 0 {
                    true => self.bind(product, 1, 2, |it| it.few(below)),
                    false => self.bind(product, 2, 2, |it| it.single(below.min(2))),
                }
            }
            6 | 7 => {
                format!("({} + {})", self.weighted(below, may_grow), self.weighted(below, may_grow))
            }
            8 | 9 if self.has_times => format!(
                "({} * {})",
                self.weighted(below, false),
                self.weighted(below.min(1), false)
            ),
            10..=12 if !self.defs.is_empty() => {
                let index = self.rng.usize(..self.defs.len());
                self.call("d", index, self.defs[index])
            }
            8..=13 => self.choice(|it| it.weighted(below, may_grow)),
            _ => self.leaf(),
        }
    }

    /// A formula with only a few different sequences in its value.
    fn few(&mut self, depth: usize) -> String {
        match self.rng.u8(..4) {
            0 if depth > 0 => self.choice(|it| it.few(depth - 1)),
            0 | 1 if self.can_bind() => self.bind("sum", 1, 2, |it| it.choice(Writer::leaf)),
            2 if self.can_bind() => {
                format!("({} + {})", self.leaf(), self.bind("sum", 1, 1, Writer::leaf))
            }
            _ => format!("({} + {})", self.leaf(), self.single(depth.min(1))),
        }
    }

    fn restricted(&mut self, depth: usize) -> String {
        match (depth, self.rng.u8(..10)) {
            (0, 0) => "zero".to_owned(),
            (1.., 0..=3) if self.variables.len() < 2 => {
                self.bind("sum", 1, 2, |it| it.restricted(depth - 1))
            }
            (1.., 4 | 5) => {
                format!("({} + {})", self.restricted(depth - 1), self.restricted(depth - 1))
            }
            (1.., 6 | 7) => self.choice(|it| it.restricted(depth - 1)),
            _ => self.bind("prod", 1, 0, |it| it.step(2)),
        }
    }

    fn step(&mut self, depth: usize) -> String {
        match depth > 0 && self.rng.u8(..3) > 0 {
            true => self.choice(|it| it.step(depth - 1)),
            false => weight(self.rng, self.is_symbolic).to_owned(),
        }
    }
}
