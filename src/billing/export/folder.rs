//! A statement's workbook, its CSV file and each member's page, as the files of one folder.

use std::collections::HashSet;
use std::io;
use std::path::Path;

use super::{csv, page, workbook};
use crate::billing::Statement;

pub(crate) fn write_file(folder: &Path, name: &str, bytes: &[u8]) -> io::Result<()> {
    let path = folder.join(name);
    let written = std::fs::create_dir_all(folder).and_then(|()| std::fs::write(&path, bytes));
    written.map_err(|error| {
        io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()))
    })
}

/// Windows takes these names for devices, whatever extension follows.
fn windows_devices() -> impl Iterator<Item = String> {
    let ports =
        "0123456789¹²³".chars().flat_map(|digit| [format!("com{digit}"), format!("lpt{digit}")]);
    ["con", "prn", "aux", "nul"].map(String::from).into_iter().chain(ports)
}

pub(crate) fn write_folder(statement: &Statement, folder: &Path) -> io::Result<()> {
    let write = |name: &str, bytes: &[u8]| write_file(folder, name, bytes);
    write("statement.xlsx", &workbook(statement).map_err(io::Error::other)?)?;
    write("payments.csv", &csv(statement, false).map_err(io::Error::other)?)?;
    // An id may hold anything, and some file systems ignore case.
    let mut taken = HashSet::<String>::from_iter(windows_devices());
    for bill in &statement.payments {
        let safe = bill.owner.replace(|c: char| !c.is_alphanumeric() && c != '-', "_");
        let mut names =
            std::iter::once(safe.clone()).chain((2..).map(|count| format!("{safe}~{count}")));
        let name = names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default();
        write(&(name + ".html"), page(statement, bill).as_bytes())?;
    }
    Ok(())
}
