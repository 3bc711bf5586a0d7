//! Where in an input something is.

use std::borrow::Cow;
use std::fmt::{self, Write};

const MOST_STEPS: usize = 6;

#[derive(Debug, Clone, Copy)]
enum Step<'a> {
    Field(&'a str),
    Item(usize),
}

/// A path into a document, with the id of the component that it passes through. One is made for
/// every value that is checked, so it becomes text only when there is a fault.
#[derive(Debug, Clone, Default)]
pub(crate) struct Place<'a> {
    start: Cow<'a, str>,
    steps: [Option<Step<'a>>; MOST_STEPS],
    pub(super) id: &'a str,
}

impl<'a> Place<'a> {
    pub fn new(path: impl Into<Cow<'a, str>>) -> Self {
        Self { start: path.into(), ..Self::default() }
    }

    pub fn field(&self, name: &'a str) -> Self {
        self.then(Step::Field(name))
    }

    pub fn item(&self, index: usize) -> Self {
        self.then(Step::Item(index))
    }

    pub fn of(self, id: &'a str) -> Self {
        Self { id, ..self }
    }

    fn then(&self, step: Step<'a>) -> Self {
        let Some(free) = self.steps.iter().position(Option::is_none) else {
            return Self::new(self.to_string()).of(self.id).then(step);
        };
        let mut place = self.clone();
        place.steps[free] = Some(step);
        place
    }
}

impl fmt::Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.start)?;
        for (i, step) in self.steps.iter().flatten().enumerate() {
            match step {
                Step::Item(index) => write!(f, "[{index}]")?,
                Step::Field(name) if i == 0 && self.start.is_empty() => f.write_str(name)?,
                Step::Field(name) => f.write_char('.').and_then(|()| f.write_str(name))?,
            }
        }
        Ok(())
    }
}
