//! The extension module behind the Python package. Documents cross it as JSON, and the package
//! turns them into data frames.

mod errors;
mod run;

use std::path::PathBuf;

use pyo3::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use self::run::Run;
use crate::base::{Faults, Month, Place};
use crate::billing::{self, BillRequest, Files, FilesRead, export};
use crate::clearing::clear_until;
use crate::community;
use crate::formats::json::{Fields, Json};
use crate::formats::{Draft, Source, SourceError};
use crate::game::{Sampling, Stop};
use crate::market::{self, Document};
use crate::programs::Program;
use crate::settlement::{Request, settle_watched};

/// A name, and the bytes unless they are in the file of that name.
type Given = (PathBuf, Option<Vec<u8>>);
type Result<T> = std::result::Result<T, SourceError>;

fn source((name, bytes): Given) -> Source {
    Source { name, bytes }
}

fn json(value: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(value).expect("plain data")
}

/// Options that have no reader of their own. A fault names the option.
fn options<T: DeserializeOwned>(text: &str) -> Result<T> {
    let read = serde_json::from_str::<serde_json::Value>(text).expect("the package writes JSON");
    serde_path_to_error::deserialize(read)
        .map_err(|error| Faults::one(error.path().to_string(), error.inner().to_string()).into())
}

fn fields<T: Default>(text: &str, read: impl FnOnce(&mut Fields) -> T) -> Result<T> {
    let (json, mut faults) = (Json::parse(text)?, Faults::default());
    let value = Fields::read(&json, &Place::default(), &mut faults, read);
    Ok(faults.or(value)?)
}

#[pyclass(frozen, module = "gridclear._native")]
struct Market {
    document: Document,
    checked: market::Market,
}

#[pymethods]
impl Market {
    #[new]
    fn new(py: Python<'_>, market: Given, bids: Option<Given>, reading: &str) -> PyResult<Self> {
        Ok(py.detach(|| -> Result<Self> {
            let (market, bids) = (source(market), bids.map(source));
            let draft = Draft::from_sources(&market, bids.as_ref(), &options(reading)?)?;
            Ok(Self { checked: draft.check_complete()?, document: draft.document })
        })?)
    }

    fn document(&self) -> Vec<u8> {
        json(&self.document)
    }

    fn clear(&self, py: Python<'_>, max_seconds: Option<f64>, run: Run) -> PyResult<Vec<u8>> {
        run.watched(py, &Sampling::default(), |watch| {
            let (place, mut faults) = (Place::new("max_seconds"), Faults::default());
            let seconds = max_seconds.map_or(f64::INFINITY, |it| faults.positive(&place, it));
            let stop = faults.or(Stop::new(seconds, watch.cancelled))?;
            Ok(json(&clear_until(&self.checked, &stop)?))
        })
    }

    fn settle(&self, py: Python<'_>, request: &str, run: Run) -> PyResult<Vec<u8>> {
        let rule = self.checked.terms.rule;
        let request = fields(request, |it| Request::read_fields(it, f64::INFINITY, rule))?;
        run.watched(py, &request.sampling, |watch| {
            Ok(json(&settle_watched(&self.checked, &request, watch)?))
        })
    }
}

/// A community with its readings and prices.
#[pyclass(frozen, module = "gridclear._native")]
struct Metered(FilesRead);

#[pymethods]
impl Metered {
    #[new]
    fn new(
        py: Python<'_>,
        community: Option<Given>,
        readings: Vec<Given>,
        prices: Vec<Given>,
        terms: &str,
        reading: &str,
        for_files: &str,
    ) -> PyResult<Self> {
        let [readings, prices] = [readings, prices].map(|it| it.into_iter().map(source).collect());
        let (terms, for_files, options) = (options(terms)?, options(for_files)?, options(reading)?);
        let files =
            Files { community: community.map(source), readings, prices, terms, options, for_files };
        Ok(Self(py.detach(|| files.read())?))
    }

    fn months(&self) -> Vec<String> {
        self.0.sources.months().iter().map(Month::to_string).collect()
    }

    fn read_as(&self) -> Vec<u8> {
        json(&self.0.read_as)
    }

    /// What `bill --check --json` prints.
    fn check(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        let requests = self
            .0
            .sources
            .months()
            .into_iter()
            .map(|month| BillRequest { partial: true, ..BillRequest::new(month) });
        Ok(py.detach(|| -> Result<_> { Ok(json(&self.0.report(requests)?)) })?)
    }

    fn bill(&self, py: Python<'_>, request: &str, run: Run) -> PyResult<Statement> {
        let request = fields(request, |it| BillRequest::read_fields(it, f64::INFINITY))?;
        run.watched(py, &Sampling::default(), |watch| {
            let mut faults = Faults::default();
            request.check(&mut faults);
            faults.or(())?;
            let mut statement = self.0.sources.bill(&request, watch)?;
            statement.warnings.extend(self.0.warnings.clone());
            Ok(Statement(statement))
        })
    }

    fn simulate(
        &self,
        py: Python<'_>,
        request: &str,
        live: bool,
        run: Run,
    ) -> PyResult<Simulation> {
        let (request, sources) =
            (fields(request, |it| BillRequest::read_fields(it, f64::INFINITY))?, &self.0.sources);
        run.watched(py, &community::Simulation::budget(sources, &request), |watch| {
            let mut simulation = community::Simulation::run(sources, &request, live, watch)?;
            simulation.warnings.extend(self.0.warnings.clone());
            Ok(Simulation(simulation))
        })
    }
}

#[pyclass(frozen, module = "gridclear._native")]
struct Simulation(community::Simulation);

#[pymethods]
impl Simulation {
    fn document(&self) -> Vec<u8> {
        json(&self.0)
    }

    fn statement(&self) -> Statement {
        Statement(self.0.statement.clone())
    }

    /// The meters' sheet and the devices', with every name as it is.
    fn sheets(&self) -> PyResult<(Vec<u8>, Vec<u8>)> {
        Ok((self.0.readings_csv(true)?, self.0.devices_csv(true)?))
    }

    fn write(&self, py: Python<'_>, folder: PathBuf) -> PyResult<()> {
        Ok(py.detach(|| self.0.write_folder(&folder))?)
    }
}

#[pyclass(frozen, module = "gridclear._native")]
struct Statement(billing::Statement);

#[pymethods]
impl Statement {
    fn document(&self) -> Vec<u8> {
        json(&self.0)
    }

    fn write(&self, py: Python<'_>, folder: PathBuf) -> PyResult<()> {
        Ok(py.detach(|| export::write_folder(&self.0, &folder))?)
    }
}

#[pyfunction]
fn run_program(py: Python<'_>, program: Given, overrides: &str, run: Run) -> PyResult<Vec<u8>> {
    let (program, overrides) = (source(program), options(overrides)?);
    let mut program = py.detach(|| program.read(|it| Program::read(it, &overrides, None)))?;
    let sampling = program.budgets();
    run.watched(py, &sampling, move |watch| Ok(json(&program.run(watch)?)))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    const VERSION: &str = crate::VERSION;
    #[pymodule_export]
    use super::{Market, Metered, Simulation, Statement, run_program};
}
