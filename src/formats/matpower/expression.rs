//! Expressions, evaluated as they are read.

use std::rc::Rc;

use super::lexer::Token;
use super::script::Script;
use super::table::{Table, Value};
use crate::base::{Faults, excerpt};

/// Binary operators from the loosest to the tightest. A sign binds between the last two.
const LEVELS: [&[&str]; 4] =
    [&["==", "~=", "!=", "<", ">", "<=", ">="], &["+", "-"], &["*", "/", ".*", "./"], &["^", ".^"]];
const POWER: usize = 3;

/// Rows and columns, counted from zero.
pub(super) type Selection = [Vec<usize>; 2];

impl<'a> Script<'a> {
    pub(super) fn expression(&mut self) -> Result<Value, Faults> {
        self.nested(|script| script.binary(0, false))
    }

    /// In a `cell` of a table, a space can end the expression.
    fn binary(&mut self, level: usize, cell: bool) -> Result<Value, Faults> {
        let mut value = self.operand(level, cell)?;
        while let Token::Symbol(operator) = self.lexer.token {
            let starts_cell =
                cell && level == 1 && self.lexer.spaced && !self.lexer.space_follows();
            if !LEVELS[level].contains(&operator) || starts_cell {
                break;
            }
            self.lexer.advance()?;
            let right = match level {
                POWER => self.signed(cell, Self::primary)?,
                _ => self.operand(level, cell)?,
            };
            self.spend(value.size().max(right.size()))?;
            value = value.combine(operator, &right).or_else(|cause| self.lexer.fault(cause))?;
        }
        Ok(value)
    }

    fn operand(&mut self, level: usize, cell: bool) -> Result<Value, Faults> {
        match level {
            POWER => self.primary(cell),
            2 => self.signed(cell, |script, cell| script.binary(POWER, cell)),
            _ => self.binary(level + 1, cell),
        }
    }

    fn signed(
        &mut self,
        cell: bool,
        rest: fn(&mut Self, bool) -> Result<Value, Faults>,
    ) -> Result<Value, Faults> {
        let function: fn(f64) -> f64 = match self.lexer.token {
            Token::Symbol("-") => |x| -x,
            Token::Symbol("+") => |x| x,
            Token::Symbol("~" | "!") => |x| f64::from(x == 0.0),
            _ => return rest(self, cell),
        };
        self.lexer.advance()?;
        let value = self.nested(|script| script.signed(cell, rest))?;
        self.apply(function, &value)
    }

    fn apply(&mut self, function: fn(f64) -> f64, value: &Value) -> Result<Value, Faults> {
        self.spend(value.size())?;
        value.map(function).or_else(|cause| self.lexer.fault(cause))
    }

    fn primary(&mut self, cell: bool) -> Result<Value, Faults> {
        let mut value = self.untransposed(cell)?;
        while self.lexer.take("'")? {
            self.spend(value.size())?;
            value = value.transposed();
        }
        Ok(value)
    }

    fn untransposed(&mut self, cell: bool) -> Result<Value, Faults> {
        let value = match self.lexer.token {
            Token::Number(number) => Value::Number(number),
            Token::Text(text) => Value::Text(text.into()),
            Token::Name(_) => return self.named(cell),
            Token::Symbol("(") => return self.parenthesised(),
            Token::Symbol("[") => return self.nested(Self::table),
            Token::Symbol("{") => return self.names(),
            _ => return self.lexer.unexpected("a value"),
        };
        self.lexer.advance()?;
        Ok(value)
    }

    fn parenthesised(&mut self) -> Result<Value, Faults> {
        self.lexer.expect("(")?;
        let value = self.expression()?;
        self.lexer.expect(")")?;
        Ok(value)
    }

    fn named(&mut self, cell: bool) -> Result<Value, Faults> {
        let line = self.lexer.line;
        let name = self.variable_name()?;
        let called = self.lexer.token == Token::Symbol("(") && !(cell && self.lexer.spaced);
        match (self.variables.get(&name).map(|(value, _)| value.clone()), called) {
            (Some(Value::Table(table)), true) => return self.part_of(&table),
            (Some(value), false) => return Ok(value),
            (None, true) if let Some(function) = function(&name) => {
                let argument = self.parenthesised()?;
                return self.apply(function, &argument);
            }
            (None, false) if let Some(number) = constant(&name) => {
                return Ok(Value::Number(number));
            }
            _ => {}
        }
        let message =
            format!("`{}` is not a variable, table or function that is known here", excerpt(&name));
        Err(Faults::one(format!("line {line}"), message))
    }

    fn part_of(&mut self, table: &Table) -> Result<Value, Faults> {
        let [rows, columns] = self.selection(table)?;
        let cells =
            rows.iter().flat_map(|&row| columns.iter().map(move |&column| table.row(row)[column]));
        let lines = rows.iter().map(|&row| table.lines[row]).collect();
        Ok(Table { width: columns.len(), cells: cells.collect(), lines }.into())
    }

    pub(super) fn selection(&mut self, table: &Table) -> Result<Selection, Faults> {
        self.lexer.expect("(")?;
        let rows = self.indices(table.height())?;
        self.lexer.expect(",")?;
        let columns = self.indices(table.width)?;
        self.lexer.expect(")")?;
        self.spend((rows.len() + 1).saturating_mul(columns.len() + 1))?;
        Ok([rows, columns])
    }

    fn indices(&mut self, count: usize) -> Result<Vec<usize>, Faults> {
        if self.lexer.take(":")? {
            return Ok((0..count).collect());
        }
        let first = self.listed_indices(count)?;
        if !self.lexer.take(":")? {
            return Ok(first);
        }
        match (&first[..], &self.listed_indices(count)?[..]) {
            (&[first], &[last]) => Ok((first..=last).collect()),
            _ => self.lexer.fault("a range needs one number at each end"),
        }
    }

    fn listed_indices(&mut self, count: usize) -> Result<Vec<usize>, Faults> {
        let numbers = if self.lexer.token == Token::Name("end") {
            self.lexer.advance()?;
            vec![count as f64]
        } else {
            match self.expression()? {
                Value::Number(number) => vec![number],
                Value::Table(table) => table.cells.clone(),
                _ => return self.lexer.fault("an index must be a number"),
            }
        };
        let index =
            |number: f64| match number.fract() == 0.0 && (1.0..=count as f64).contains(&number) {
                true => Ok(number as usize - 1),
                false => self.lexer.fault(format!("the index {number} is not one of 1 to {count}")),
            };
        numbers.into_iter().map(index).collect()
    }

    fn table(&mut self) -> Result<Value, Faults> {
        let opened = self.lexer.line;
        self.lexer.expect("[")?;
        let mut table = Table::default();
        loop {
            let (line, start) = (self.lexer.line, table.cells.len());
            self.row(&mut table.cells)?;
            let width = table.cells.len() - start;
            if self.lexer.token == Token::End {
                return Err(Faults::one(format!("line {opened}"), "this `[` is never closed"));
            }
            if width > 0 && start > 0 && width != table.width {
                let message =
                    format!("this row has {width} cells, but those above have {}", table.width);
                return Err(Faults::one(format!("line {line}"), message));
            }
            if width > 0 {
                table.width = width;
                table.lines.push(line);
            }
            if self.lexer.take("]")? {
                return Ok(if table.cells.len() == 1 {
                    table.into()
                } else {
                    Value::Table(Rc::new(table))
                });
            }
            self.lexer.advance()?;
        }
    }

    fn row(&mut self, cells: &mut Vec<f64>) -> Result<(), Faults> {
        let mut parted = true;
        while !matches!(self.lexer.token, Token::Symbol(";" | "]") | Token::Newline | Token::End) {
            if !parted && !self.lexer.spaced {
                return self.lexer.unexpected("a space or a comma");
            }
            self.lexer.take_plain_cells(cells)?;
            if self.lexer.token == Token::Symbol(";") {
                break;
            }
            match self.binary(0, true)? {
                Value::Number(number) => cells.push(number),
                _ => return self.lexer.fault("a cell of a table must be one number"),
            }
            parted = self.lexer.take(",")?;
        }
        Ok(())
    }

    fn names(&mut self) -> Result<Value, Faults> {
        self.lexer.expect("{")?;
        while !self.lexer.take("}")? {
            match self.lexer.token {
                Token::Text(_)
                | Token::Number(_)
                | Token::Newline
                | Token::Symbol(";" | "," | "-") => {}
                _ => return self.lexer.unexpected("quoted text, a number or `}`"),
            }
            self.lexer.advance()?;
        }
        Ok(Value::Names)
    }
}

fn constant(name: &str) -> Option<f64> {
    Some(match name {
        "Inf" | "inf" => f64::INFINITY,
        "NaN" | "nan" => f64::NAN,
        "pi" => std::f64::consts::PI,
        "true" => 1.0,
        "false" => 0.0,
        _ => return None,
    })
}

fn function(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "sqrt" => f64::sqrt,
        "abs" => f64::abs,
        "exp" => f64::exp,
        "log" => f64::ln,
        "sin" => f64::sin,
        "cos" => f64::cos,
        "tan" => f64::tan,
        "asin" => f64::asin,
        "acos" => f64::acos,
        "atan" => f64::atan,
        _ => return None,
    })
}
