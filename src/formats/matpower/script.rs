//! The statements of a case file. Many cases convert their units after the tables, so the
//! statements are run, and one that cannot be run is refused.

use std::collections::HashMap;
use std::rc::Rc;

use super::columns;
use super::lexer::{Lexer, Token};
use super::table::Value;
use crate::base::{Faults, excerpt};

const DEEPEST: usize = 40;
/// Cells that statements may touch for each byte of the file, which keeps reading linear.
const WORK_PER_BYTE: usize = 8;
const LEAST_WORK: usize = 100_000;

pub(super) struct Script<'a> {
    pub lexer: Lexer<'a>,
    /// Each with the line that set it. A field is kept under its whole name, such as `mpc.bus`.
    pub variables: HashMap<String, (Value, usize)>,
    depth: usize,
    work_left: usize,
}

/// Runs a case file, and returns the fields of its result, each with the line that set it.
pub(super) fn run(text: &str) -> Result<HashMap<String, (Value, usize)>, Faults> {
    let work_left = LEAST_WORK + WORK_PER_BYTE * text.len();
    let mut script =
        Script { lexer: Lexer::new(text)?, variables: HashMap::new(), depth: 0, work_left };
    let prefix = format!("{}.", script.header()?);
    if script.block()? == Token::Name("end") {
        script.lexer.advance()?;
        script.skip_separators()?;
    }
    if script.lexer.token != Token::End {
        return script.lexer.unexpected("the end of the file");
    }
    let field = |(name, value): (String, _)| Some((name.strip_prefix(&prefix)?.to_owned(), value));
    Ok(script.variables.into_iter().filter_map(field).collect())
}

impl<'a> Script<'a> {
    pub fn nested<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<T, Faults>,
    ) -> Result<T, Faults> {
        if self.depth == DEEPEST {
            return self.lexer.fault(format!("is nested more than {DEEPEST} deep"));
        }
        self.depth += 1;
        let value = read(self);
        self.depth -= 1;
        value
    }

    pub fn spend(&mut self, cells: usize) -> Result<(), Faults> {
        let Some(left) = self.work_left.checked_sub(cells) else {
            return self.lexer.fault("the statements compute too much for a file of this size");
        };
        self.work_left = left;
        Ok(())
    }

    pub fn variable_name(&mut self) -> Result<String, Faults> {
        let mut name = self.lexer.name()?.to_owned();
        while self.lexer.take(".")? {
            name.extend([".", self.lexer.name()?]);
        }
        Ok(name)
    }

    fn skip_separators(&mut self) -> Result<(), Faults> {
        while matches!(self.lexer.token, Token::Newline | Token::Symbol(";" | ",")) {
            self.lexer.advance()?;
        }
        Ok(())
    }

    /// The name of the case's result.
    fn header(&mut self) -> Result<&'a str, Faults> {
        self.skip_separators()?;
        if self.lexer.token != Token::Name("function") {
            return Ok("mpc");
        }
        self.lexer.advance()?;
        let listed = self.lexer.take("[")?;
        let result = self.lexer.name()?;
        if listed && !self.lexer.take("]")? {
            return self
                .lexer
                .fault("this is a version 1 case: save it again with MATPOWER's `savecase`");
        }
        self.lexer.expect("=")?;
        while !matches!(self.lexer.token, Token::Newline | Token::Symbol(";") | Token::End) {
            self.lexer.advance()?;
        }
        Ok(result)
    }

    /// Runs statements up to a word that ends a block, and returns that word.
    fn block(&mut self) -> Result<Token<'a>, Faults> {
        loop {
            self.skip_separators()?;
            match self.lexer.token {
                Token::End | Token::Name("end" | "else" | "elseif") => return Ok(self.lexer.token),
                Token::Name("if") => self.nested(Self::conditional)?,
                Token::Name("define_constants") => self.define_constants()?,
                Token::Symbol("[") => self.name_columns()?,
                Token::Name(_) => self.assignment()?,
                _ => return self.lexer.unexpected("a statement"),
            }
            if !matches!(self.lexer.token, Token::Newline | Token::Symbol(";" | ",") | Token::End) {
                return self.lexer.unexpected("the end of the statement");
            }
        }
    }

    fn conditional(&mut self) -> Result<(), Faults> {
        let opened = self.lexer.line;
        let mut taken = false;
        while self.lexer.token != Token::Name("end") {
            if self.lexer.token == Token::End {
                return Err(Faults::one(format!("line {opened}"), "this `if` has no `end`"));
            }
            let keyword = self.lexer.name()?;
            if !taken && (keyword == "else" || self.condition()?) {
                taken = true;
                self.block()?;
            } else {
                self.skip_block()?;
            }
        }
        self.lexer.advance()
    }

    fn condition(&mut self) -> Result<bool, Faults> {
        match self.expression()? {
            Value::Number(number) if !number.is_nan() => Ok(number != 0.0),
            _ => self.lexer.fault("the condition of an `if` must be one number"),
        }
    }

    fn skip_block(&mut self) -> Result<(), Faults> {
        let (mut blocks, mut brackets) = (0, 0);
        loop {
            match self.lexer.token {
                Token::End => return Ok(()),
                Token::Symbol("(" | "[" | "{") => brackets += 1,
                Token::Symbol(")" | "]" | "}") => brackets -= 1,
                _ if brackets != 0 => {}
                Token::Name("end" | "else" | "elseif") if blocks == 0 => return Ok(()),
                Token::Name("end") => blocks -= 1,
                Token::Name("if" | "for" | "while" | "switch" | "try") => blocks += 1,
                _ => {}
            }
            self.lexer.advance()?;
        }
    }

    fn define<'n>(
        &mut self,
        constants: impl Iterator<Item = (&'n str, f64)>,
    ) -> Result<(), Faults> {
        for (name, value) in constants {
            self.spend(1)?;
            self.variables.insert(name.into(), (Value::Number(value), self.lexer.line));
        }
        Ok(())
    }

    fn define_constants(&mut self) -> Result<(), Faults> {
        self.define(columns::all())?;
        self.lexer.advance()
    }

    /// `[PQ, PV, ...] = idx_bus`
    fn name_columns(&mut self) -> Result<(), Faults> {
        self.lexer.expect("[")?;
        let mut names = Vec::new();
        while !self.lexer.take("]")? {
            names.push(if self.lexer.take("~")? { "~" } else { self.lexer.name()? });
            self.lexer.take(",")?;
        }
        self.lexer.expect("=")?;
        let Some(values) =
            columns::returned_by(self.lexer.name()?).filter(|v| v.len() >= names.len())
        else {
            return self
                .lexer
                .fault("only the columns of idx_bus, idx_brch, idx_gen and idx_cost can be named");
        };
        if self.lexer.take("(")? {
            self.lexer.expect(")")?;
        }
        self.define(names.into_iter().zip(values))
    }

    fn assignment(&mut self) -> Result<(), Faults> {
        let line = self.lexer.line;
        let name = self.variable_name()?;
        let refuse = |message| Err(Faults::one(format!("line {line}"), message));
        if self.lexer.take("=")? {
            let value = self.expression()?;
            self.variables.insert(name, (value, line));
            return Ok(());
        }
        let Some((Value::Table(table), _)) = self.variables.get(&name).cloned() else {
            return refuse(format!(
                "`{}` starts a statement that cannot be evaluated",
                excerpt(&name)
            ));
        };
        let [rows, columns] = self.selection(&table)?;
        drop(table);
        self.lexer.expect("=")?;
        let cells = match self.expression()? {
            Value::Number(number) => vec![number],
            Value::Table(part) if (part.height(), part.width) == (rows.len(), columns.len()) => {
                part.cells.clone()
            }
            _ => {
                return refuse(format!(
                    "the value must be one number, or {} by {}",
                    rows.len(),
                    columns.len()
                ));
            }
        };
        let mut copied = 0;
        if let Some((Value::Table(table), _)) = self.variables.get_mut(&name) {
            copied = if Rc::strong_count(table) > 1 { table.cells.len() } else { 0 };
            let table = Rc::make_mut(table);
            let places =
                rows.iter().flat_map(|row| columns.iter().map(move |column| (row, column)));
            for ((row, column), cell) in places.zip(cells.iter().cycle()) {
                table.cells[row * table.width + column] = *cell;
            }
        }
        self.spend(copied)
    }
}
