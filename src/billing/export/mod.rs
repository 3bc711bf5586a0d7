//! A statement for people: a page for each member, and sheets for the treasurer.

mod chart;
mod folder;
mod page;
mod sheets;

pub(crate) use chart::{Curve, curves};
pub(crate) use folder::{write_file, write_folder};
pub(crate) use page::{PAGE_POLICY, page, standalone};
pub(crate) use sheets::{csv, workbook};
