//! The values of the case language, and arithmetic on them.

use std::rc::Rc;

#[derive(Debug, Clone)]
pub(super) enum Value {
    Number(f64),
    Table(Rc<Table>),
    Text(Rc<str>),
    /// A cell array. Cases keep only names in them.
    Names,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Table {
    pub width: usize,
    pub cells: Vec<f64>,
    /// The line of the file that each row was written on.
    pub lines: Vec<usize>,
}

impl Table {
    pub fn height(&self) -> usize {
        self.lines.len()
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.cells[row * self.width..][..self.width]
    }

    fn with(&self, cells: impl Iterator<Item = f64>) -> Value {
        Self { width: self.width, cells: cells.collect(), lines: self.lines.clone() }.into()
    }
}

impl From<Table> for Value {
    fn from(table: Table) -> Self {
        match table.cells[..] {
            [number] => Self::Number(number),
            _ => Self::Table(Rc::new(table)),
        }
    }
}

const NOT_NUMBERS: &str = "arithmetic needs numbers";

impl Value {
    pub fn size(&self) -> usize {
        if let Self::Table(table) = self { table.cells.len() } else { 0 }
    }

    pub fn transposed(self) -> Self {
        let Self::Table(table) = &self else { return self };
        let column = |column| (0..table.height()).map(move |row| table.row(row)[column]);
        let lines = vec![table.lines.first().copied().unwrap_or_default(); table.width];
        Table { width: table.height(), cells: (0..table.width).flat_map(column).collect(), lines }
            .into()
    }

    pub fn map(&self, function: fn(f64) -> f64) -> Result<Self, &'static str> {
        match self {
            Self::Number(number) => Ok(Self::Number(function(*number))),
            Self::Table(table) => Ok(table.with(table.cells.iter().copied().map(function))),
            _ => Err(NOT_NUMBERS),
        }
    }

    pub fn combine(&self, operator: &str, other: &Self) -> Result<Self, &'static str> {
        let apply = |a: f64, b: f64| match operator {
            "+" => a + b,
            "-" => a - b,
            "*" | ".*" => a * b,
            "/" | "./" => a / b,
            "^" | ".^" => a.powf(b),
            "==" => f64::from(a == b),
            "<" => f64::from(a < b),
            ">" => f64::from(a > b),
            "<=" => f64::from(a <= b),
            ">=" => f64::from(a >= b),
            _ => f64::from(a != b),
        };
        match (self, operator, other) {
            (Self::Number(a), _, Self::Number(b)) => Ok(Self::Number(apply(*a, *b))),
            (Self::Table(_), "*" | "^", Self::Table(_))
            | (_, "/" | "^", Self::Table(_))
            | (Self::Table(_), "^", _) => {
                Err("matrix algebra is not supported: write `.*`, `./` or `.^`")
            }
            (Self::Table(a), _, Self::Number(b)) => {
                Ok(a.with(a.cells.iter().map(|a| apply(*a, *b))))
            }
            (Self::Number(a), _, Self::Table(b)) => {
                Ok(b.with(b.cells.iter().map(|b| apply(*a, *b))))
            }
            (Self::Table(a), _, Self::Table(b))
                if (a.width, a.height()) == (b.width, b.height()) =>
            {
                Ok(a.with(a.cells.iter().zip(&b.cells).map(|(a, b)| apply(*a, *b))))
            }
            (Self::Table(_), _, Self::Table(_)) => Err("the two sides differ in size"),
            _ => Err(NOT_NUMBERS),
        }
    }
}
