//! Reads a formula by recursive descent.

use super::steps::{Step, constant};
use super::{FlowQuantity, Measure, Quantity, Relation};
use crate::shape::Profile;
use crate::text::{quoted, suggestion};

/// The most characters in a formula.
const LONGEST: usize = 10_000;

/// The deepest nesting of brackets, signs and powers.
const DEEPEST: usize = 64;

const FUNCTIONS: [(&str, Step); 9] = [
    ("sqrt", Step::Sqrt),
    ("exp", Step::Exp),
    ("ln", Step::Ln),
    ("sin", Step::Sin),
    ("cos", Step::Cos),
    ("tanh", Step::Tanh),
    ("abs", Step::Abs),
    ("min", Step::Min),
    ("max", Step::Max),
];

type Parsed<T = ()> = Result<T, String>;

pub(super) struct Parser<'a> {
    /// What is still to be read.
    rest: &'a str,
    points: &'a [&'a str],
    steps: Vec<Step>,
    depth: usize,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, points: &'a [&'a str]) -> Parsed<Self> {
        if text.chars().count() > LONGEST {
            return Err(format!("the formula passes the limits of {LONGEST} characters, nested {DEEPEST} deep"));
        }
        Ok(Self { rest: text.trim_start(), points, steps: Vec::new(), depth: 0 })
    }

    pub fn formula(&mut self) -> Parsed<(String, Vec<Step>)> {
        let start = self.rest;
        self.sum()?;
        let text = start[..start.len() - self.rest.len()].trim().to_owned();
        if constant(&self.steps).is_some_and(|value| !value.is_finite()) {
            return Err(format!("{} is not a finite number", quoted(&text)));
        }
        Ok((text, std::mem::take(&mut self.steps)))
    }

    pub fn relation(&mut self) -> Parsed<Option<Relation>> {
        let found = [Relation::AtLeast, Relation::AtMost, Relation::Equal].into_iter().find(|r| self.eat(r.sign()));
        if found.is_none() && self.rest.starts_with(['<', '>', '=', '≥', '≤']) {
            return Err(self.expected(">=, <= or =="));
        }
        Ok(found)
    }

    pub fn finish(&self) -> Parsed {
        if self.rest.is_empty() { Ok(()) } else { Err(self.expected("+ - * / ^ or the end of the formula")) }
    }

    fn expected(&self, wanted: &str) -> String {
        let place = if self.rest.is_empty() { "the end".to_owned() } else { quoted(self.rest) };
        format!("expected {wanted} at {place}")
    }

    fn take(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.rest = rest.trim_start();
        taken
    }

    fn eat(&mut self, sign: &str) -> bool {
        self.rest.starts_with(sign) && !self.take(sign.len()).is_empty()
    }

    fn chain(&mut self, operators: [(&str, Step); 2], operand: fn(&mut Self) -> Parsed) -> Parsed {
        operand(self)?;
        while let Some((_, step)) = operators.iter().find(|(sign, _)| self.eat(sign)) {
            operand(self)?;
            self.steps.push(*step);
        }
        Ok(())
    }

    fn sum(&mut self) -> Parsed {
        self.chain([("+", Step::Add), ("-", Step::Subtract)], Self::product)
    }

    fn product(&mut self) -> Parsed {
        self.chain([("*", Step::Multiply), ("/", Step::Divide)], Self::signed)
    }

    /// Every recursion passes through here.
    fn signed(&mut self) -> Parsed {
        if self.depth > DEEPEST {
            return Err(format!("the formula is nested more deeply than the limit of {DEEPEST}"));
        }
        self.depth += 1;
        if self.eat("-") {
            self.signed()?;
            self.steps.push(Step::Negate);
        } else if self.eat("+") {
            self.signed()?;
        } else {
            self.power()?;
        }
        self.depth -= 1;
        Ok(())
    }

    fn power(&mut self) -> Parsed {
        self.atom()?;
        if self.eat("^") || self.eat("**") {
            let step = self.folded(Self::signed)?.map_or(Step::Power, Step::FixedPower);
            self.steps.push(step);
        }
        Ok(())
    }

    /// Reads a part. If it is a plain number, returns that in place of leaving its steps.
    fn folded(&mut self, part: fn(&mut Self) -> Parsed) -> Parsed<Option<f64>> {
        let start = self.steps.len();
        part(self)?;
        let value = constant(&self.steps[start..]);
        if value.is_some() {
            self.steps.truncate(start);
        }
        Ok(value)
    }

    fn sign(&mut self, sign: &str) -> Parsed {
        if self.eat(sign) { Ok(()) } else { Err(self.expected(sign)) }
    }

    fn bracketed(&mut self) -> Parsed {
        self.sign("(")?;
        self.sum()?;
        self.sign(")")
    }

    /// Two or more, in brackets. All but the last are joined by `step`.
    fn arguments(&mut self, step: Step) -> Parsed {
        self.sign("(")?;
        self.sum()?;
        self.sign(",")?;
        self.sum()?;
        while self.eat(",") {
            self.steps.push(step);
            self.sum()?;
        }
        self.sign(")")
    }

    /// A place or a range, in brackets.
    fn profile(&mut self, name: &str, profile: Profile) -> Parsed<Measure> {
        let place = |parser: &mut Self| {
            let x = parser.folded(Self::sum)?.filter(|x| (0.0..=1.0).contains(x));
            x.ok_or_else(|| format!("{name}(x) needs a number x from 0 to 1, or a range such as 0.2..0.6"))
        };
        self.sign("(")?;
        let from = place(self)?;
        let measure = match if self.eat("..") { place(self)? } else { from } {
            to if to < from => {
                return Err(format!("the range of {name}({from}..{to}) runs backward; write {to}..{from}"));
            }
            to if to == from => Measure::At(profile, from),
            to => Measure::Over(profile, [from, to]),
        };
        self.sign(")").map(|()| measure)
    }

    fn atom(&mut self) -> Parsed {
        let step = match self.rest.chars().next() {
            Some('(') => return self.bracketed(),
            Some('0'..='9' | '.') if !self.rest.starts_with("..") => Step::Number(self.number()?),
            Some(letter) if letter.is_alphabetic() || letter == '_' => self.named()?,
            _ => return Err(self.expected("a number, a quantity or (")),
        };
        self.steps.push(step);
        Ok(())
    }

    fn number(&mut self) -> Parsed<f64> {
        let bytes = self.rest.as_bytes();
        let belongs = |k: usize| match bytes[k] {
            b'0'..=b'9' | b'e' | b'E' => true,
            b'.' => bytes.get(k + 1) != Some(&b'.'),
            b'+' | b'-' => matches!(bytes[k - 1], b'e' | b'E'),
            _ => false,
        };
        let text = self.take((0..bytes.len()).take_while(|&k| belongs(k)).count());
        text.parse().ok().filter(|x: &f64| x.is_finite()).ok_or_else(|| format!("{} is not a number", quoted(text)))
    }

    fn named(&mut self) -> Parsed<Step> {
        let end = self.rest.find(|c: char| !(c.is_alphanumeric() || c == '_' || c == '.'));
        let name = self.take(end.unwrap_or(self.rest.len()));
        if let Some((_, function)) = FUNCTIONS.iter().find(|(known, _)| *known == name) {
            let read =
                if matches!(function, Step::Min | Step::Max) { self.arguments(*function) } else { self.bracketed() };
            return read.map(|()| *function);
        }
        match name.strip_prefix("initial.") {
            _ if name == "pi" => Ok(Step::Number(std::f64::consts::PI)),
            _ if self.points.is_empty() => coordinate(name),
            Some(name) => self.quantity(name).map(Step::Initial),
            None => self.quantity(name).map(Step::Current),
        }
    }

    fn quantity(&mut self, full_name: &str) -> Parsed<Quantity> {
        let (point, name) = full_name.rsplit_once('.').map_or((None, full_name), |(point, name)| (Some(point), name));
        let point = point.map(|point| self.point(point)).transpose()?;
        if let Some((_, quantity)) = FlowQuantity::NAMES.iter().find(|(known, _)| *known == name) {
            let point = point.or((self.points.len() == 1).then_some(0)).ok_or_else(|| {
                format!("with several points, say whose `{name}` is meant, as in `{}.{name}`", self.points[0])
            })?;
            return Ok(Quantity::Flow(point, *quantity));
        }
        if let Some((_, profile)) = Measure::PROFILES.into_iter().find(|(known, _)| *known == name) {
            return self.profile(name, profile).map(Quantity::Shape);
        }
        let measure = Measure::NAMES.iter().find(|(known, _)| *known == name);
        measure.map(|(_, measure)| Quantity::Shape(*measure)).ok_or_else(|| unknown(name, self.rest.starts_with('(')))
    }

    fn point(&self, name: &str) -> Parsed<usize> {
        self.points.iter().position(|point| !name.is_empty() && *point == name).ok_or_else(|| {
            let known = self.points.iter().copied().filter(|point| !point.is_empty()).chain(["initial"]);
            format!("no point is named {}; {}", quoted(name), suggestion(name, known))
        })
    }
}

fn coordinate(name: &str) -> Parsed<Step> {
    let known = || format!("x, y, pi, {}", FUNCTIONS.map(|(name, _)| name).join(", "));
    let axis = ["x", "y"].iter().position(|&axis| axis == name);
    axis.map(Step::Coordinate).ok_or_else(|| format!("unknown name {}. Known: {}", quoted(name), known()))
}

fn unknown(name: &str, called: bool) -> String {
    let (kind, known): (_, Vec<_>) = if called {
        ("function", FUNCTIONS.iter().map(|(name, _)| *name).chain(Measure::PROFILES.map(|(name, _)| name)).collect())
    } else {
        let flow = FlowQuantity::NAMES.iter().map(|(name, _)| *name);
        ("quantity", flow.chain(Measure::NAMES.map(|(name, _)| name)).chain(["thickness(x)", "camber(x)"]).collect())
    };
    format!("unknown {kind} {}; {}", quoted(name), suggestion(name, known))
}
