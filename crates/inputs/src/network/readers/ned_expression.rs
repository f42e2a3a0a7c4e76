//! The arithmetic of NED: indices such as `(i+1)%n`, conditions such as `i != j`, and quantities such as `2*5ms`.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::MAX_DEPTH;
use super::cursor::{Cursor, is_name_char};
use cachenet_base::error::Error;
use cachenet_base::text::{Source, quoted};

/// The binary operators, from those that bind the loosest. An operator comes before any that it starts with.
const OPERATORS: [&[&str]; 7] = [
    &["||"],
    &["&&"],
    &["==", "!="],
    &["<=", ">=", "<", ">"],
    &["+", "-"],
    &["*", "/", "%"],
    &["^"],
];

#[derive(Clone, Copy)]
pub(super) struct Value<'a> {
    pub number: f64,
    /// The value's unit as it is written, or an empty string for a plain number.
    pub unit: &'a str,
    /// Whether the value has NED's type `int`, whose division drops the remainder.
    is_int: bool,
}

impl Value<'_> {
    pub fn int(number: f64) -> Self {
        Self {
            number: number.trunc(),
            unit: "",
            is_int: true,
        }
    }

    fn truth(holds: bool) -> Self {
        Self::int(f64::from(holds))
    }

    pub fn holds(self) -> bool {
        self.number != 0.0
    }
}

/// The reason why an expression has no value. It is cheaper to make than an error, and most faults go unreported.
pub(super) struct Fault {
    span: Range<usize>,
    problem: String,
}

impl Fault {
    fn new(span: Range<usize>, problem: String) -> Self {
        Self { span, problem }
    }

    pub fn into_error(self, source: &Source) -> Error {
        source.error(self.span, self.problem).with_help(
            "write a number here, or arithmetic on parameters that get numbers earlier in this file",
        )
    }
}

type Outcome<'a> = Result<Value<'a>, Fault>;

/// What the names in an expression stand for.
#[derive(Default)]
pub(super) struct Scope<'a> {
    /// The network's parameters, and the variables of the open loops.
    pub values: HashMap<&'a str, Value<'a>>,
    /// The size of each vector of submodules.
    pub sizes: HashMap<&'a str, u64>,
    /// The names that some expression has asked for.
    read: RefCell<HashSet<&'a str>>,
}

impl<'a> Scope<'a> {
    pub fn was_read(&self, name: &str) -> bool {
        self.read.borrow().contains(name)
    }

    /// Passes an expression, and gives its value.
    pub fn evaluate(&self, cursor: &mut Cursor<'a>) -> Outcome<'a> {
        self.choice(cursor, 0)
    }

    /// Passes an expression that may be `condition ? a : b`.
    fn choice(&self, cursor: &mut Cursor<'a>, depth: usize) -> Outcome<'a> {
        let first = self.binary(cursor, 0, depth)?;
        if !cursor.eat("?") {
            return Ok(first);
        }
        let then = self.choice(cursor, depth + 1)?;
        expect(cursor, ":")?;
        let otherwise = self.choice(cursor, depth + 1)?;
        Ok(if first.holds() { then } else { otherwise })
    }

    /// Passes operands joined by the operators of this `level`, or by tighter ones.
    fn binary(&self, cursor: &mut Cursor<'a>, level: usize, depth: usize) -> Outcome<'a> {
        let Some(operators) = OPERATORS.get(level) else {
            return self.operand(cursor, depth);
        };
        let start = cursor.at;
        let mut left = self.binary(cursor, level + 1, depth)?;
        while let Some(&operator) = operators.iter().find(|operator| cursor.eat(operator)) {
            // Powers group from the right.
            let right = match operator {
                "^" => self.binary(cursor, level, depth + 1)?,
                _ => self.binary(cursor, level + 1, depth)?,
            };
            let mixed = || Fault::new(cursor.since(start), "this expression mixes units".into());
            left = combine(left, operator, right).ok_or_else(mixed)?;
        }
        Ok(left)
    }

    fn operand(&self, cursor: &mut Cursor<'a>, depth: usize) -> Outcome<'a> {
        let start = cursor.at;
        if depth >= MAX_DEPTH {
            let problem = format!("the file nests more than {MAX_DEPTH} deep");
            return Err(Fault::new(start..start, problem));
        }
        if cursor.eat("-") {
            return self.operand(cursor, depth + 1).map(|value| Value {
                number: -value.number,
                ..value
            });
        }
        if cursor.eat("!") {
            return self
                .operand(cursor, depth + 1)
                .map(|value| Value::truth(!value.holds()));
        }
        if cursor.eat("(") {
            let value = self.choice(cursor, depth + 1)?;
            return expect(cursor, ")").map(|()| value);
        }
        if let Some(value) = literal(cursor) {
            return Ok(value);
        }
        let name = cursor
            .take_while(is_name_char)
            .ok_or_else(|| missing(cursor, "a number"))?;
        let value = match name.text {
            "true" | "false" => Some(Value::truth(name.text == "true")),
            "sizeof" if cursor.eat("(") => {
                let size = cursor
                    .take_while(is_name_char)
                    .and_then(|vector| self.sizes.get(vector.text));
                expect(cursor, ")")?;
                size.map(|&size| Value::int(size as f64))
            }
            _ if cursor.eat("(") => {
                let mut arguments = vec![self.choice(cursor, depth + 1)?];
                if cursor.eat(",") {
                    arguments.push(self.choice(cursor, depth + 1)?);
                }
                expect(cursor, ")")?;
                call(name.text, &arguments)
            }
            _ => {
                self.read.borrow_mut().insert(name.text);
                self.values.get(name.text).copied()
            }
        };
        let problem = || format!("{} has no fixed value in this file", quoted(name.text));
        value.ok_or_else(|| Fault::new(cursor.since(start), problem()))
    }
}

fn missing(cursor: &Cursor, wanted: &str) -> Fault {
    let problem = format!("expected {wanted} in this expression");
    Fault::new(cursor.at..cursor.at, problem)
}

fn expect(cursor: &mut Cursor, mark: &str) -> Result<(), Fault> {
    if cursor.eat(mark) {
        Ok(())
    } else {
        Err(missing(cursor, &format!("`{mark}`")))
    }
}

/// Passes a number and its unit. The dots of a range such as `0..5` are no part of a number.
fn literal<'a>(cursor: &mut Cursor<'a>) -> Option<Value<'a>> {
    let rest = cursor.rest();
    let digits_from = |at: usize| at + rest[at..].bytes().take_while(u8::is_ascii_digit).count();
    let whole = digits_from(0);
    let has_point = rest[whole..].starts_with('.') && !rest[whole..].starts_with("..");
    let mut end = if has_point {
        digits_from(whole + 1)
    } else {
        whole
    };
    if let Some(exponent) = rest[end..].strip_prefix(['e', 'E']) {
        let digits = end + 1 + usize::from(exponent.starts_with(['+', '-']));
        if digits_from(digits) > digits {
            end = digits_from(digits);
        }
    }
    let number = rest[..end].parse().ok()?;
    cursor.take(end);
    let mut ahead = *cursor;
    let unit = ahead
        .take_while(char::is_alphabetic)
        .filter(|word| !["if", "for"].contains(&word.text));
    if unit.is_some() {
        *cursor = ahead;
    }
    Some(Value {
        number,
        unit: unit.map_or("", |unit| unit.text),
        is_int: end == whole && unit.is_none(),
    })
}

/// The result of an operator, unless the units do not allow it.
fn combine<'a>(left: Value<'a>, operator: &str, right: Value<'a>) -> Option<Value<'a>> {
    let unit = match (operator, left.unit, right.unit) {
        ("*", "", unit) | ("*" | "/", unit, "") => unit,
        ("/", own, other) if own == other => "",
        ("*" | "/" | "^", own, other) if !own.is_empty() || !other.is_empty() => return None,
        (_, own, other) => (own == other).then_some(own)?,
    };
    let is_int = left.is_int && right.is_int;
    let [a, b] = [left.number, right.number];
    let number = match operator {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" if is_int => (a / b).trunc(),
        "/" => a / b,
        "%" => a % b,
        "^" => a.powf(b),
        "||" => return Some(Value::truth(left.holds() || right.holds())),
        "&&" => return Some(Value::truth(left.holds() && right.holds())),
        "==" => return Some(Value::truth(a == b)),
        "!=" => return Some(Value::truth(a != b)),
        "<=" => return Some(Value::truth(a <= b)),
        ">=" => return Some(Value::truth(a >= b)),
        "<" => return Some(Value::truth(a < b)),
        _ => return Some(Value::truth(a > b)),
    };
    Some(Value {
        number,
        unit,
        is_int,
    })
}

/// The result of one of NED's functions, unless it is random or unknown.
fn call<'a>(function: &str, arguments: &[Value<'a>]) -> Option<Value<'a>> {
    let real = |number, like: Value<'a>| {
        Some(Value {
            number,
            unit: like.unit,
            is_int: false,
        })
    };
    match (function, arguments) {
        ("default", &[value]) => Some(value),
        ("int", &[value]) if value.unit.is_empty() => Some(Value::int(value.number.floor())),
        ("double", &[value]) => real(value.number, value),
        ("floor", &[value]) => real(value.number.floor(), value),
        ("ceil", &[value]) => real(value.number.ceil(), value),
        ("sqrt", &[value]) if value.unit.is_empty() => real(value.number.sqrt(), value),
        ("pow", &[base, exponent]) => real(combine(base, "^", exponent)?.number, base),
        ("min", &[a, b]) => Some(if combine(a, "<", b)?.holds() { a } else { b }),
        ("max", &[a, b]) => Some(if combine(a, ">", b)?.holds() { a } else { b }),
        _ => None,
    }
}
