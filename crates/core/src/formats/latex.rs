//! Writes formulas in the notation of mathematics, as LaTeX.

use crate::base::number::Number;
use crate::base::util::deep;
use crate::data::alphabet::Letters;
use crate::data::weight::Weight;
use crate::formats::tex;
use crate::lang::formula::Formula;
use crate::lang::formula::ast::{
    Amount, Base, Binder, Binding, Boolean, BooleanForm, Definition, Operand, Position, Relation,
    Sentence, Weighted, WeightedForm,
};
use crate::lang::pattern::Remainder;
use crate::lang::syntax::expr::Power;

impl Formula {
    /// The formula for LaTeX's math mode, with a line for each definition. It needs `amsmath`.
    pub fn to_latex(&self) -> String {
        let mut writer = Writer { formula: self, out: String::new() };
        let has_lines = !(self.preds.is_empty() && self.defs.is_empty());
        writer.put(if has_lines { "\\begin{aligned}\n& " } else { "" });
        writer.definitions(&self.preds, |it, body| it.boolean(body, Power::Choice));
        writer.definitions(&self.defs, |it, body| it.weighted(body, Power::Choice));
        match &self.sentence {
            Sentence::Boolean(condition) => writer.boolean(condition, Power::Choice),
            Sentence::Weighted(weight) => writer.weighted(weight, Power::Choice),
            Sentence::Count(binding, condition) => {
                writer.binder("\\sum", binding);
                writer.indicator(condition);
            }
            Sentence::Aggregate(statistic, binding, amount) => {
                writer.binder(&format!("\\operatorname*{{{}}}", statistic.keyword()), binding);
                writer.enclose(amount.lone_field().is_none(), |it| it.amount(amount));
            }
        }
        writer.put(if has_lines { "\n\\end{aligned}" } else { "" });
        writer.out
    }
}

struct Writer<'a> {
    formula: &'a Formula,
    out: String,
}

impl Writer<'_> {
    fn put(&mut self, text: &str) {
        self.out.push_str(text);
    }

    fn enclose(&mut self, is_needed: bool, inner: impl FnOnce(&mut Self)) {
        self.put(if is_needed { "\\left(" } else { "" });
        deep(|| inner(self));
        self.put(if is_needed { "\\right)" } else { "" });
    }

    fn join<T>(
        &mut self,
        separator: &str,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        for (index, item) in items.into_iter().enumerate() {
            self.put(if index > 0 { separator } else { "" });
            write(self, item);
        }
    }

    /// A name, in the font `command` if it is plain and in a typewriter font otherwise.
    fn name(&mut self, command: &str, name: &str) {
        self.put(&tex::name(command, name));
    }

    fn definitions<Body>(
        &mut self,
        definitions: &[Definition<Body>],
        body: impl Fn(&mut Self, &Body),
    ) {
        for definition in definitions {
            self.name("mathsf", &definition.name);
            self.put("(");
            self.join(", ", &definition.parameters, |it, name| it.name("mathit", name));
            self.put(") := ");
            body(self, &definition.body);
            self.put(" \\\\\n& ");
        }
    }

    fn arguments<'p>(&mut self, arguments: impl IntoIterator<Item = &'p Position>) {
        self.put("(");
        self.join(", ", arguments, Self::position);
        self.put(")");
    }

    fn position(&mut self, position: &Position) {
        match &position.base {
            Base::Variable(name) => self.name("mathit", name),
            Base::First => self.put("\\mathrm{first}"),
            Base::Last => self.put("\\mathrm{last}"),
        }
        if position.offset != 0 {
            self.put(&format!("{:+}", position.offset));
        }
    }

    fn number(&mut self, number: &Number) {
        self.put(&tex::number(number));
    }

    fn amount(&mut self, amount: &Amount) {
        for (index, term) in amount.terms.iter().enumerate() {
            let is_negative = term.factor < Number::ZERO;
            self.put(if is_negative {
                " - "
            } else if index > 0 {
                " + "
            } else {
                ""
            });
            let factor = if is_negative { term.factor.negated() } else { term.factor.clone() };
            if factor != Number::ONE {
                self.put(&format!("{factor} \\cdot "));
            }
            self.enclose(term.position.offset != 0, |it| it.position(&term.position));
            if let Some(field) = &term.field {
                self.put(".");
                self.name("mathrm", field);
            }
        }
        if amount.terms.is_empty() || amount.constant != Number::ZERO {
            self.put(if !amount.terms.is_empty() && amount.constant > Number::ZERO {
                " + "
            } else {
                ""
            });
            self.number(&amount.constant);
        }
    }

    fn chain<T>(&mut self, first: &T, links: &[(Relation, T)], write: impl Fn(&mut Self, &T)) {
        write(self, first);
        for (relation, next) in links {
            self.put([" < ", " \\le ", " = ", " \\ne ", " \\ge ", " > "][*relation as usize]);
            write(self, next);
        }
    }

    /// The variables of `binding`, and after a bar its filter.
    fn range(&mut self, binding: &Binding) {
        self.join(", ", &binding.variables, |it, name| it.name("mathit", name));
        if let Some(filter) = &binding.filter {
            self.put(" \\,\\mid\\, ");
            self.boolean(filter, Power::Iff);
        }
    }

    fn binder(&mut self, operator: &str, binding: &Binding) {
        self.put(&format!("{operator}_{{"));
        self.range(binding);
        self.put("} ");
    }

    fn indicator(&mut self, condition: &Boolean) {
        self.put("\\left[");
        self.boolean(condition, Power::Choice);
        self.put("\\right]");
    }

    fn boolean(&mut self, condition: &Boolean, loosest: Power) {
        let form = &condition.form;
        let is_quantified = matches!(form, BooleanForm::Exists(..) | BooleanForm::Forall(..));
        let power = if is_quantified { Power::Choice } else { form.power() };
        self.enclose(power < loosest, |it| it.boolean_form(form));
    }

    fn boolean_form(&mut self, form: &BooleanForm) {
        match form {
            BooleanForm::Constant(truth) => self.put(if *truth { "\\top " } else { "\\bot " }),
            BooleanForm::And(parts) if parts.is_empty() => self.put("\\top "),
            BooleanForm::Or(parts) if parts.is_empty() => self.put("\\bot "),
            BooleanForm::Letter(Letters::In(letters), position) => {
                self.put(if letters.len() == 1 { "P_{" } else { "P_{\\{" });
                self.join(", ", letters, |it, &letter| {
                    it.name("mathit", it.formula.alphabet.name(letter))
                });
                self.put(if letters.len() == 1 { "}" } else { "\\}}" });
                self.arguments([position]);
            }
            BooleanForm::Letter(letters, position) => {
                self.boolean(&Boolean::testing(letters, position), Power::Not)
            }
            BooleanForm::Order(first, links) => self.chain(first, links, Self::position),
            BooleanForm::Compare(comparison) => {
                self.chain(&comparison.first, &comparison.links, |it, operand| match operand {
                    Operand::Text(text) => it.put(&format!("\\texttt{{'{}'}}", tex::escape(text))),
                    Operand::Amount(amount) => it.amount(amount),
                })
            }
            BooleanForm::Match(pattern, positions) => {
                self.put(&format!("\\texttt{{{}}}", tex::escape(&pattern.text)));
                if !positions.is_empty() {
                    self.arguments(positions);
                }
            }
            BooleanForm::Remainders(chain) => {
                self.chain(&chain.first, &chain.links, |it, operand| match operand {
                    Remainder::Constant(number) => it.number(number),
                    Remainder::Of(amount, divisor) => {
                        it.enclose(!amount.is_one_word(), |it| it.amount(amount));
                        it.put(&format!(" \\bmod {{{divisor}}}"));
                    }
                })
            }
            BooleanForm::Not(inner) => {
                self.put("\\neg ");
                self.boolean(inner, Power::Atom);
            }
            BooleanForm::And(parts) => {
                self.join(" \\wedge ", parts, |it, part| it.boolean(part, Power::And))
            }
            BooleanForm::Or(parts) => {
                self.join(" \\vee ", parts, |it, part| it.boolean(part, Power::Or))
            }
            BooleanForm::Implies(a, b) => {
                self.join(" \\rightarrow ", [a, b], |it, part| it.boolean(part, Power::Or))
            }
            BooleanForm::Iff(a, b) => {
                self.join(" \\leftrightarrow ", [a, b], |it, part| it.boolean(part, Power::Or))
            }
            BooleanForm::Exists(binding, body) | BooleanForm::Forall(binding, body) => {
                self.put(if matches!(form, BooleanForm::Exists(..)) {
                    "\\exists "
                } else {
                    "\\forall "
                });
                self.enclose(binding.filter.is_some(), |it| it.range(binding));
                self.put(".\\; ");
                self.boolean(body, Power::Choice);
            }
            BooleanForm::Call(pred, arguments) => {
                self.name("mathsf", &self.formula.preds[pred.index()].name);
                self.arguments(arguments);
            }
        }
    }

    fn weighted(&mut self, weight: &Weighted, loosest: Power) {
        let is_signed =
            matches!(&weight.form, WeightedForm::Weight(Weight::Number(it)) if *it < Number::ZERO);
        let power = if is_signed { Power::Choice } else { weight.form.power() };
        self.enclose(power < loosest, |it| it.weighted_form(&weight.form));
    }

    fn weighted_form(&mut self, form: &WeightedForm) {
        match form {
            WeightedForm::Zero => self.put("\\mathbf{0}"),
            WeightedForm::One => self.put("\\mathbf{1}"),
            WeightedForm::Add(parts) if parts.is_empty() => self.put("\\mathbf{0}"),
            WeightedForm::Multiply(parts) if parts.is_empty() => self.put("\\mathbf{1}"),
            WeightedForm::Weight(Weight::Number(number)) => self.number(number),
            WeightedForm::Weight(Weight::Symbol(symbol)) if symbol.is_empty() => {
                self.put("\\varepsilon ")
            }
            WeightedForm::Weight(Weight::Symbol(symbol)) => self.name("mathtt", symbol),
            WeightedForm::Amount(amount) => {
                self.enclose(amount.lone_field().is_none(), |it| it.amount(amount))
            }
            WeightedForm::Indicator(condition) => self.indicator(condition),
            WeightedForm::If(condition, then, otherwise) => {
                self.boolean(condition, Power::Atom);
                self.put(" \\mathrel{?} ");
                self.weighted(then, Power::Add);
                self.put(" : ");
                self.weighted(otherwise, Power::Choice);
            }
            WeightedForm::Add(parts) => {
                self.join(" + ", parts, |it, part| it.weighted(part, Power::Add))
            }
            WeightedForm::Multiply(parts) => {
                self.join(" \\cdot ", parts, |it, part| it.weighted(part, Power::Multiply))
            }
            WeightedForm::Bind(binder, binding, body) => {
                self.binder(
                    match binder {
                        Binder::Sum => "\\sum",
                        Binder::Prod => "\\prod",
                        Binder::Rprod => "\\prod^{\\leftarrow}",
                    },
                    binding,
                );
                let is_binder = matches!(body.form, WeightedForm::Bind(..));
                self.weighted(body, if is_binder { Power::Choice } else { Power::Multiply });
            }
            WeightedForm::Call(def, arguments) => {
                self.name("mathsf", &self.formula.defs[def.index()].name);
                self.arguments(arguments);
            }
        }
    }
}
