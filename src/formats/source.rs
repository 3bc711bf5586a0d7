//! An input with a name, so that a fault can say which of several files it is in.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use super::{Draft, ReadOptions};
use crate::base::Faults;
use crate::base::error::Error;
use crate::market::Calendar;

/// A file, or bytes that stand for one.
pub(crate) struct Source {
    pub name: PathBuf,
    /// None if they are to be read from the file.
    pub bytes: Option<Vec<u8>>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum SourceError {
    #[error("cannot read {}: {cause}", name.display())]
    Unreadable { name: PathBuf, cause: std::io::Error },
    #[error("{}: {error}", name.display())]
    Within { name: PathBuf, error: Box<Error> },
    #[error(transparent)]
    Other(Box<Error>),
}

impl From<Error> for SourceError {
    fn from(error: Error) -> Self {
        Self::Other(Box::new(error))
    }
}

impl From<Faults> for SourceError {
    fn from(faults: Faults) -> Self {
        Error::from(faults).into()
    }
}

impl Source {
    pub fn contents(&self) -> Result<Cow<'_, [u8]>, SourceError> {
        let unreadable = |cause| SourceError::Unreadable { name: self.name.clone(), cause };
        match &self.bytes {
            Some(bytes) => Ok(Cow::Borrowed(bytes)),
            None => std::fs::read(&self.name).map(Cow::Owned).map_err(unreadable),
        }
    }

    pub fn read<T>(&self, read: impl FnOnce(&[u8]) -> Result<T, Faults>) -> Result<T, SourceError> {
        read(&self.contents()?).map_err(|faults| self.blame(faults))
    }

    pub fn blame(&self, faults: Faults) -> SourceError {
        SourceError::Within { name: self.name.clone(), error: Box::new(faults.into()) }
    }

    /// Its name without folder and extension. Standard input has none.
    pub fn stem(&self) -> Option<&str> {
        Path::file_stem(&self.name)?.to_str().filter(|&stem| stem != "-")
    }
}

impl Draft {
    /// A market in any format, with the bids of a sheet added.
    pub fn from_sources(
        market: &Source,
        bids: Option<&Source>,
        options: &ReadOptions,
    ) -> Result<Self, SourceError> {
        // With two files, `sheet` is for the bids.
        let sheet = options.sheet.clone().filter(|_| bids.is_none());
        let mut draft =
            market.read(|bytes| Self::read(bytes, &ReadOptions { sheet, ..options.clone() }))?;
        if let Some(bids) = bids {
            let mut faults = draft.faults.clone();
            let calendar = Calendar::check(&draft.document, &mut faults);
            // Rows cannot be placed in periods that are themselves wrong.
            if faults.len() > draft.faults.len() {
                return Err(market.blame(faults));
            }
            let units = draft.document.units.clone().unwrap_or_default();
            bids.read(|bytes| draft.add_sheet(bytes, options, &calendar, &units))?;
        }
        Ok(draft)
    }
}
