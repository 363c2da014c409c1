//! Writes formulas in the notation of the paper, as LaTeX.

use crate::base::number::Number;
use crate::base::util::deep;
use crate::data::alphabet::Letters;
use crate::data::weight::Weight;
use crate::formats::lines::{CLOSE, GAP, OPEN, broken};
use crate::formats::tex;
use crate::lang::formula::Formula;
use crate::lang::formula::Part;
use crate::lang::formula::ast::{
    Amount, Base, Binder, Binding, Boolean, BooleanForm, Definition, Operand, Position, Relation,
    Sentence, Weighted, WeightedForm,
};
use crate::lang::pattern::Remainder;
use crate::lang::syntax::expr::Power;

impl Formula {
    /// The formula in the paper's notation for LaTeX's math mode, in lines that fit a page. It
    /// needs `amsmath`.
    pub fn to_latex(&self) -> String {
        match &self.latex_lines()[..] {
            [line] => line.clone(),
            lines => format!("\\begin{{aligned}}\n& {}\n\\end{{aligned}}", lines.join(" \\\\\n& ")),
        }
    }

    pub(crate) fn latex_lines(&self) -> Vec<String> {
        let mut writer = Writer { formula: self, out: String::new(), in_subscript: false };
        writer.definitions(&self.preds, |it, body| it.boolean(body, Power::Choice));
        writer.definitions(&self.defs, |it, body| it.weighted(body, Power::Choice));
        match &self.sentence {
            Sentence::Boolean(condition) => writer.boolean(condition, Power::Choice),
            Sentence::Weighted(weight) => writer.weighted(weight, Power::Choice),
            Sentence::Expression(expression) => {
                writer.verbatim(&self.spell(Part::Expression(expression)))
            }
            Sentence::Table(selection) => writer.verbatim(&self.spell_table(selection)),
            Sentence::Count(binding, condition) => {
                let body = WeightedForm::Indicator(Box::new(condition.clone())).into();
                writer.bind(Binder::Sum, binding, &body);
            }
            Sentence::Aggregate(statistic, binding, amount) => {
                writer.binder(&format!("\\operatorname*{{{}}}", statistic.keyword()), binding);
                writer.enclose(amount.lone_field().is_none(), |it| it.amount(amount));
            }
        }
        writer.out.lines().flat_map(broken).collect()
    }
}

struct Writer<'a> {
    formula: &'a Formula,
    /// With the control characters of `lines`, and a line break after each definition.
    out: String,
    in_subscript: bool,
}

impl Writer<'_> {
    /// What the paper has no notation for, as it is written.
    fn verbatim(&mut self, text: &str) {
        self.put(&format!("\\texttt{{{}}}", tex::escape(text)));
    }

    fn put(&mut self, text: &str) {
        self.out.push_str(text);
    }

    fn enclose(&mut self, is_needed: bool, inner: impl FnOnce(&mut Self)) {
        self.out.extend([OPEN, if is_needed { "(" } else { "" }]);
        deep(|| inner(self));
        self.out.extend([if is_needed { ")" } else { "" }, CLOSE]);
    }

    /// An operator, before which a line may break.
    fn operator(&mut self, sign: &str) {
        self.out.extend([if self.in_subscript { "" } else { GAP }, sign]);
    }

    fn join<T>(
        &mut self,
        separator: &str,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        for (index, item) in items.into_iter().enumerate() {
            match separator {
                _ if index == 0 => {}
                ", " => self.put(separator),
                _ => self.operator(separator),
            }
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
            self.operator("");
            body(self, &definition.body);
            self.put("\n");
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
        self.in_subscript = true;
        self.range(binding);
        self.in_subscript = false;
        self.put("} ");
    }

    /// A binder for each variable. The paper has no `where`, so that becomes a choice.
    fn bind(&mut self, binder: Binder, binding: &Binding, body: &Weighted) {
        for variable in &binding.variables {
            self.put([r"\Sigma_{", r"\Pi_{", r"\Pi^{-1}_{"][binder as usize]);
            self.name("mathit", variable);
            self.put(r"}\, ");
        }
        let Some(filter) = &binding.filter else {
            let is_binder = matches!(body.form, WeightedForm::Bind(..));
            return self.weighted(body, if is_binder { Power::Choice } else { Power::Atom });
        };
        let unit = if binder == Binder::Sum { WeightedForm::Zero } else { WeightedForm::One };
        self.enclose(true, |it| it.choice(filter, body, &unit.into()));
    }

    fn choice(&mut self, condition: &Boolean, then: &Weighted, otherwise: &Weighted) {
        self.boolean(condition, Power::Not);
        self.operator(r" \mathrel{?} ");
        self.weighted(then, Power::Add);
        self.operator(" : ");
        self.weighted(otherwise, Power::Choice);
    }

    /// A quantifier for each variable, and a `where` as a conjunction or an implication.
    fn quantify(&mut self, [sign, connective]: [&str; 2], binding: &Binding, body: &Boolean) {
        for variable in &binding.variables {
            self.put(sign);
            self.name("mathit", variable);
            self.put(r"\, ");
        }
        let Some(filter) = &binding.filter else {
            let is_quantified =
                matches!(body.form, BooleanForm::Exists(..) | BooleanForm::Forall(..));
            return self.boolean(body, if is_quantified { Power::Choice } else { Power::Atom });
        };
        self.enclose(true, |it| {
            it.join(connective, [filter, body], |it, part| it.boolean(part, Power::And))
        });
    }

    fn indicator(&mut self, condition: &Boolean) {
        let [one, zero] = [WeightedForm::One, WeightedForm::Zero].map(Weighted::from);
        self.enclose(true, |it| it.choice(condition, &one, &zero));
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
            BooleanForm::Test(_) => {
                self.verbatim(&self.formula.spell(Part::Boolean(&form.clone().into())))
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
            BooleanForm::Exists(binding, body) => {
                self.quantify([r"\exists ", r" \wedge "], binding, body)
            }
            BooleanForm::Forall(binding, body) => {
                self.quantify([r"\forall ", r" \rightarrow "], binding, body)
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
            WeightedForm::Num(number) => {
                self.verbatim(&format!("num({})", self.formula.spell(Part::Expression(number))))
            }
            WeightedForm::Indicator(condition) => self.indicator(condition),
            WeightedForm::If(condition, then, otherwise) => self.choice(condition, then, otherwise),
            WeightedForm::Add(parts) => {
                self.join(" + ", parts, |it, part| it.weighted(part, Power::Add))
            }
            WeightedForm::Multiply(parts) => {
                self.join(" \\cdot ", parts, |it, part| it.weighted(part, Power::Multiply))
            }
            WeightedForm::Bind(binder, binding, body) => self.bind(*binder, binding, body),
            WeightedForm::Call(def, arguments) => {
                self.name("mathsf", &self.formula.defs[def.index()].name);
                self.arguments(arguments);
            }
        }
    }
}
