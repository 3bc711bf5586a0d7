//! Prints the tables of docs/benchmarks.md. Name the parts to run, or none for `speed`.
//! With `--beside BINARY` first, it compares the service's parts with that build's.

mod baseline;
mod batteries;
mod billing;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/suite/support/cluster.rs"]
mod cluster;
mod coverage;
mod cycle;
mod day;
mod guarantee;
mod harness;
mod inputs;
mod neighbours;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/suite/support/reference.rs"]
mod reference;
mod regression;
mod service;
mod speed;
mod thesis;
mod workloads;

/// As in the binary.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    let mut parts: Vec<String> =
        std::env::args().skip(1).filter(|part| part != "--bench").collect();
    if let [flag, released, names @ ..] = &parts[..]
        && flag == "--beside"
    {
        return regression::run(harness::Build(released), names);
    }
    if parts.is_empty() {
        parts.push("speed".into());
    }
    for part in parts {
        match part.as_str() {
            "speed" => speed::PARTS.iter().for_each(|(_, run)| run()),
            "service" => service::PARTS.iter().for_each(|(_, run)| run()),
            "billing" => billing::PARTS.iter().for_each(|(_, run)| run()),
            "cycle" => cycle::PARTS.iter().for_each(|(_, run)| run()),
            "batteries" => batteries::PARTS.iter().for_each(|(_, run)| run()),
            "neighbours" => neighbours::PARTS.iter().for_each(|(_, run)| run()),
            "coverage" => coverage::run(),
            "day-coverage" => coverage::days(),
            "guarantee" => guarantee::PARTS.iter().for_each(|(_, run)| run()),
            "thesis" => thesis::run(),
            path if path.ends_with(".m") => speed::file_to_answer(path),
            "memory" => speed::settle_and_print_peak(),
            name => match speed::PARTS
                .iter()
                .chain(&service::PARTS)
                .chain(&billing::PARTS)
                .chain(&cycle::PARTS)
                .chain(&batteries::PARTS)
                .chain(&neighbours::PARTS)
                .chain(&guarantee::PARTS)
                .find(|part| part.0 == name)
            {
                Some((_, run)) => run(),
                None => panic!(
                    "{name} is not speed, service, billing, cycle, batteries, neighbours, guarantee, coverage, day-coverage, thesis or a part of the first seven"
                ),
            },
        }
    }
}
