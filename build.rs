//! Rebuilds when a migration is added, and lets tests of public data show as ignored without it.

fn main() {
    println!("cargo::rerun-if-changed=migrations");
    println!("cargo::rerun-if-env-changed=GRIDCLEAR_PUBLIC_CASES");
    println!("cargo::rustc-check-cfg=cfg(public_cases)");
    if std::env::var_os("GRIDCLEAR_PUBLIC_CASES").is_some_and(|folder| !folder.is_empty()) {
        println!("cargo::rustc-cfg=public_cases");
    }
}
