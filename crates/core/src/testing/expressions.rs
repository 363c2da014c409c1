//! Random expressions and tables over the words of [`typed_word`].

use fastrand::Rng;

use super::{event_word, pick};
use crate::data::field::{Column, FieldType};
use crate::{Field, Number, Word};

/// An [`event_word`] with more fields: times `at` that seldom fall, decimals `cost`, and truths `ok`.
pub(crate) fn typed_word(rng: &mut Rng, length: usize) -> Word {
    let (mut word, mut time) = (event_word(rng, length), 1_706_740_000);
    let falls = rng.u8(..4) == 0;
    let mut column = |kind, number: &mut dyn FnMut(&mut Rng) -> Number| {
        let cells: Vec<_> =
            (0..length).map(|_| (rng.u8(..12) > 0).then(|| Field::Number(number(rng)))).collect();
        Column::from_fields(&cells, Some(kind))
    };
    let at = column(FieldType::Time, &mut |rng| {
        time += 1800 * rng.i64(-i64::from(falls)..3);
        time.into()
    });
    let cost =
        column(FieldType::Number, &mut |rng| Number::from_decimal(rng.i128(-30..300) * 5, 2));
    let ok = column(FieldType::Truth, &mut |rng| rng.i64(0..2).into());
    for (name, column) in [("at", at), ("cost", cost), ("ok", ok)] {
        word.fields_mut().insert_column(name, column);
    }
    word
}

/// A whole query that has expressions in it, and one value.
pub(crate) fn expression_text(rng: &mut Rng) -> String {
    let mut writer = Writer { rng, variables: Vec::new(), has_floats: true };
    let sentence = match writer.rng.u8(..5) {
        0 => writer.bind("exists", |it| it.condition(2)),
        1 => writer.bind("count", |it| it.condition(2)),
        2 => writer.bind("sum", |it| {
            format!(
                "num({}) * prod w where w < {}: [{}] + 2",
                it.exact(1),
                it.position(),
                it.condition(1)
            )
        }),
        3 => writer.aggregate(2),
        _ => format!("{} - 1", writer.number(3)),
    };
    format!("{PREDS}{sentence}")
}

/// A `select`, or a query with `by`.
pub(crate) fn table_text(rng: &mut Rng) -> String {
    let mut writer = Writer { rng, variables: Vec::new(), has_floats: false };
    format!("{PREDS}{}", writer.table())
}

const PREDS: &str =
    "pred busy(u) = (count v: v <= u and a(v)) > 1; pred near(u, v) = abs(u - v) <= 2;\n";

struct Writer<'a> {
    rng: &'a mut Rng,
    variables: Vec<&'static str>,
    /// Sums of floats depend on their order, which must not decide a comparison or a key.
    has_floats: bool,
}

impl Writer<'_> {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        pick(self.rng, choices)
    }

    fn position(&mut self) -> String {
        let base = match self.variables.is_empty() || self.rng.u8(..10) == 0 {
            true => self.pick(&["first", "last"]),
            false => pick(self.rng, &self.variables),
        };
        format!("{base}{}", self.pick(&["", "", "", "", "", " + 1", " - 1", " + 3"]))
    }

    fn field(&mut self, names: &[&'static str]) -> String {
        format!("({}).{}", self.position(), self.pick(names))
    }

    fn relation(&mut self) -> &'static str {
        self.pick(&["<", "<=", "=", "=", "!=", ">=", ">"])
    }

    /// Declares `count` variables, and gives a condition that ties them to those before.
    fn declare(&mut self, count: usize) -> String {
        let mut parts = vec!["true".to_owned()];
        for _ in 0..count {
            let own = ["x", "y", "z"][self.variables.len()];
            for _ in 0..if self.variables.is_empty() { 0 } else { self.rng.usize(..3) } {
                let other = pick(self.rng, &self.variables);
                parts.push(match self.rng.u8(..14) {
                    0..=2 => format!("{other} < {own}"),
                    3 => format!("{own} <= {other}"),
                    4 => format!("{other} - 1 <= {own} <= {other} + {}", self.pick(&["2", "40"])),
                    5 => format!("{own} = {other} + 1"),
                    6 => format!("0 <= {own}.at - {other}.at <= 1h"),
                    7 => format!("{own}.cost {} {other}.cost + 1", self.relation()),
                    8 => format!(
                        "{own}.{} = {other}.{}",
                        self.pick(&["who", "who", "amount"]),
                        self.pick(&["who", "who", "amount"])
                    ),
                    9 => format!("letter({own}) {} letter({other})", self.relation()),
                    10 => format!("(not exists m: {other} < m < {own} and c(m))"),
                    11 => format!("/a[ab]*c?/({other}, {own})"),
                    12 if self.rng.bool() => format!("{other} % 3 = {}", self.rng.u8(..3)),
                    12 => format!("({own} - {other}) % 2 = 1"),
                    _ => format!("(a({own}) <-> b({other}))"),
                });
            }
            self.variables.push(own);
            parts.extend(
                self.rng.bool().then(|| format!("{}({own})", self.pick(&["a", "{a, b}", "not c"]))),
            );
        }
        parts.extend((self.rng.u8(..3) == 0).then(|| self.condition(1)));
        parts.join(" and ")
    }

    fn bind(&mut self, keyword: &str, body: impl FnOnce(&mut Self) -> String) -> String {
        let outside = self.variables.len();
        let count = self.rng.usize(1..=2.min(3 - outside));
        let (filter, body) = (self.declare(count), body(self));
        format!(
            "({keyword} {} where {filter}: {body})",
            self.variables.split_off(outside).join(" ")
        )
    }

    fn aggregate(&mut self, depth: usize) -> String {
        match self.rng.u8(..8) {
            0 | 1 => self.bind("count", |it| it.condition(depth - 1)),
            2 => {
                let kind = self.pick(&["maxplus", "minplus", "mod:7", "rat"]);
                format!(
                    "value({kind}, {})",
                    self.bind("sum", |it| format!(
                        "({} ? 2 : 3) * prod w where w <= {}: a(w) ? 5 : 1",
                        it.condition(depth - 1),
                        it.position()
                    ))
                )
            }
            _ => {
                let keyword = self.pick(&["sum", "max", "min", "avg", "median"]);
                self.bind(keyword, |it| format!("{} - 0", it.number(depth - 1)))
            }
        }
    }

    fn exact(&mut self, depth: usize) -> String {
        let had_floats = std::mem::take(&mut self.has_floats);
        let number = self.number(depth);
        self.has_floats = had_floats;
        number
    }

    fn number(&mut self, depth: usize) -> String {
        let below = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 6 } else { 18 }) {
            0 => self.pick(&["2", "-3", "0.25", "(1/3)", "400000000000000000"]).to_owned(),
            1 => format!("({})", self.position()),
            2..=4 => self.field(&["amount", "cost", "cost", "ok", "who", "at"]),
            5 => format!("({} - {})", self.field(&["cost"]), self.field(&["cost", "time"])),
            6..=8 => format!(
                "({} {} {})",
                self.number(below),
                self.pick(&["+", "-", "*"]),
                self.number(below)
            ),
            9 => format!(
                "({} {} ({} + 7))",
                self.exact(below),
                self.pick(&["/", "%"]),
                self.exact(below)
            ),
            10 => format!(
                "({} ? {} : {})",
                self.condition(below),
                self.number(below),
                self.number(below)
            ),
            11 => format!(
                "{}({})",
                self.pick(&["abs", "floor", "ceil", "round", "-"]),
                self.exact(below)
            ),
            12 if self.has_floats => {
                format!("{}({})", self.pick(&["sqrt", "log"]), self.field(&["cost"]))
            }
            12 => format!("round({}, {})", self.exact(below), self.pick(&["1", "-1"])),
            13 => format!(
                "{}({})",
                self.pick(&["hour", "day", "weekday", "minute"]),
                self.field(&["at"])
            ),
            14 => format!("[{}]", self.condition(below)),
            _ if self.variables.len() < 3 => self.aggregate(depth),
            _ => self.number(below),
        }
    }

    fn text(&mut self) -> String {
        match self.rng.u8(..6) {
            0 | 1 => format!("letter({})", self.position()),
            2 => format!("text({}, {})", self.position(), self.position()),
            3 => format!("date({})", self.field(&["at"])),
            _ => self.field(&["who", "amount"]),
        }
    }

    fn condition(&mut self, depth: usize) -> String {
        let below = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 9 } else { 18 }) {
            0 | 1 => format!("{}({})", self.pick(&["a", "b", "busy"]), self.position()),
            2 => format!("near({}, {})", self.position(), self.position()),
            3 => format!("{} {} {}", self.text(), self.relation(), self.text()),
            4 => format!("{} in ('a', 'Bob', '02')", self.text()),
            5 => format!("{} matches /^[aB0]/", self.text()),
            6 => format!(
                "{} {} {}",
                self.field(&["at", "who"]),
                self.relation(),
                self.pick(&["2024-02-01", "'2024-02-01'", "'2024-01-31T23:26:40Z'"])
            ),
            7 => format!("({}{})", self.field(&["ok"]), self.pick(&["", " = true"])),
            8 => format!("missing({})", self.field(&["amount", "who"])),
            9..=13 => format!("{} {} {}", self.exact(depth), self.relation(), self.exact(below)),
            14 => format!("not {}", self.condition(below)),
            15 if self.variables.len() < 3 => self.bind("exists", |it| it.condition(below)),
            _ => format!(
                "({} {} {})",
                self.condition(below),
                self.pick(&["and", "or"]),
                self.condition(below)
            ),
        }
    }

    fn cell(&mut self, depth: usize) -> String {
        match self.rng.u8(..5) {
            0 | 1 => self.text(),
            2 => self.condition(depth),
            _ => self.exact(depth),
        }
    }

    fn list(&mut self, prefix: &str, most: usize, item: fn(&mut Self) -> String) -> String {
        let items: Vec<_> = (0..self.rng.usize(1..=most))
            .map(|index| format!("({}) as {prefix}{index}", item(self)))
            .collect();
        items.join(", ")
    }

    fn reducer(&mut self) -> String {
        match self.rng.u8(..10) {
            0 | 1 => "count()".to_owned(),
            2 => format!("count({}) / count()", self.condition(0)),
            3 => format!("{}({})", self.pick(&["distinct", "min", "max"]), self.cell(0)),
            4 => format!("quantile({}, 0.3)", self.exact(0)),
            _ => format!(
                "{}({} - {})",
                self.pick(&["sum", "avg", "min", "max"]),
                self.exact(0),
                self.exact(0)
            ),
        }
    }

    fn table(&mut self) -> String {
        let count = [0, 1, 1, 2, 2, 2, 2, 3][self.rng.usize(..8)];
        let filter = self.declare(count);
        let head = format!("{} where {filter}", self.variables.join(" "));
        let select = if count == 2 && self.rng.u8(..5) == 0 { "select disjoint" } else { "select" };
        let keys = self.list("k", 3, |it| it.cell(0));
        match self.rng.u8(..8) {
            0 if count > 0 => format!(
                "sum {head}: ({} ? 2 : -2) * ({} ? 1 : 3) by {keys}",
                self.condition(0),
                self.condition(0)
            ),
            1 if count > 0 => format!(
                "{} by {keys}",
                match self.pick(&["count", "max", "avg"]) {
                    "count" => format!("count {head}: {}", self.condition(0)),
                    keyword => format!("{keyword} {head}: {}", self.exact(1)),
                }
            ),
            2 => format!("{select} {head}: {}", self.list("c", 2, Writer::reducer)),
            3 | 4 => format!(
                "{select} {head}: {}, k0 as again by {keys}",
                self.list("c", 2, Writer::reducer)
            ),
            _ => format!("{select} {head}: {}", self.list("c", 3, |it| it.cell(2))),
        }
    }
}
