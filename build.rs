//! Lists the portals' layouts, rebuilds when one of them or a migration is added, and lets tests of
//! public data show as ignored without it.

use std::path::Path;
use std::{env, fs, io};

const PORTALS: &str = "src/formats/meters/portals";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=migrations");
    println!("cargo::rerun-if-env-changed=GRIDCLEAR_PUBLIC_CASES");
    println!("cargo::rustc-check-cfg=cfg(public_cases)");
    if env::var_os("GRIDCLEAR_PUBLIC_CASES").is_some_and(|folder| !folder.is_empty()) {
        println!("cargo::rustc-cfg=public_cases");
    }
    list_portals()
}

/// Writes an array of each layout's name and text.
fn list_portals() -> io::Result<()> {
    println!("cargo::rerun-if-changed={PORTALS}");
    let mut names = Vec::new();
    for entry in fs::read_dir(PORTALS)? {
        names.extend(entry?.file_name().to_string_lossy().strip_suffix(".json").map(String::from));
    }
    names.sort();
    let item = |name| {
        format!(
            r#"("{name}", include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/{PORTALS}/{name}.json")))"#
        )
    };
    let list = Path::new(&env::var_os("OUT_DIR").unwrap_or_default()).join("portals.rs");
    fs::write(list, format!("[{}]", Vec::from_iter(names.iter().map(item)).join(",")))
}
