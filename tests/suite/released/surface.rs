//! Every route, field, flag, variable and setting of each release is still there, and means the same.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::{MARKETS, RELEASES, assert_unchanged};
use crate::support::server::{Database, Process};
use crate::support::{binary, json, outcome};

/// What only explains, and what orders the explanation.
const PROSE: [&str; 6] = ["description", "summary", "example", "examples", "tags", "info"];

fn set(value: &Value) -> BTreeSet<String> {
    let items = value.as_array().cloned().unwrap_or(Vec::from_iter(Some(value.clone())));
    items.iter().filter(|item| !item.is_null()).map(Value::to_string).collect()
}

/// Where a client of the `released` contract could fail. A list may gain entries and a field may
/// become nullable. `required` may not change, unless the schema is only sent and needs less.
fn breaks(released: &Value, found: &Value, path: &str) -> Vec<String> {
    let is_name = path.ends_with("/properties");
    let mut broken = Vec::new();
    match released {
        Value::Object(fields) if found.is_object() => {
            let explains = |key: &str| !is_name && PROSE.contains(&key);
            for (key, old) in fields.iter().filter(|(key, _)| !explains(key)) {
                let (new, path) = (&found[key], format!("{path}/{key}"));
                match key.as_str() {
                    "type" | "enum" if !is_name && set(old).is_subset(&set(new)) => {}
                    "required" if !is_name && old.is_array() => {}
                    _ => broken.extend(breaks(old, new, &path)),
                }
            }
            let [old, new] = [released, found].map(|schema| set(&schema["required"]));
            let was_known =
                |name: &&String| !released["properties"][name.trim_matches('"')].is_null();
            let is_sent = path.contains("Order") || released["additionalProperties"] == false;
            let stricter = new.difference(&old).filter(|name| is_sent || was_known(name));
            let looser = old.difference(&new).filter(|_| !is_sent);
            if released["properties"].is_object() {
                broken
                    .extend(stricter.chain(looser).map(|name| format!("{path}: required {name}")));
            }
        }
        Value::Array(items) if found.is_array() => {
            let new = found.as_array().unwrap();
            let is_kept = |old: &&Value| new.iter().any(|new| breaks(old, new, path).is_empty());
            let lost = items.iter().filter(|old| !is_kept(old));
            broken.extend(lost.map(|old| format!("{path}: lost {old}")));
            let is_new = |it: &&Value| items.iter().all(|old| old["name"] != it["name"]);
            let demanded = new.iter().filter(is_new).filter(|it| it["required"] == true);
            broken.extend(demanded.map(|it| format!("{path}: now needs {}", it["name"])));
        }
        _ if released != found => broken.push(format!("{path}: was {released}, is {found}")),
        _ => {}
    }
    broken
}

#[test]
fn the_contract_keeps_all_that_it_offered() {
    let present = serde_json::from_str(&outcome(binary().arg("openapi")).unwrap()).unwrap();
    for release in RELEASES {
        assert_unchanged(&breaks(&json(release.pinned("openapi.json")), &present, ""));
    }
}

#[test]
fn a_broken_contract_is_seen() {
    let released = json(MARKETS.pinned("openapi.json"));
    for (pointer, value) in [
        ("/paths/~1v1~1clear", json!({})),
        ("/paths/~1v1~1markets/get/parameters/0/name", json!("size")),
        ("/components/schemas/Block/required", json!(["quantity", "price"])),
        ("/components/schemas/Clearing/required", json!([])),
        ("/components/schemas/Payment/properties/amount/type", json!("number")),
        ("/components/schemas/Rule/enum", json!(["lmp"])),
    ] {
        let mut changed = released.clone();
        *changed.pointer_mut(pointer).unwrap() = value;
        assert!(!breaks(&released, &changed, "").is_empty(), "{pointer}");
    }
}

/// By flag or argument: whether it takes a value, its variable, its default and its choices.
fn options(help: &str) -> BTreeMap<String, BTreeSet<String>> {
    let (_, lists) = help.split_once("Usage:").unwrap();
    let lists = lists.split("Examples:").next().unwrap();
    let mut entries: Vec<String> = Vec::new();
    for line in lists.lines().skip(1).filter(|line| line.starts_with(' ')) {
        let is_new = line.trim_start().starts_with(['-', '<']) && !line.starts_with("        ");
        match entries.last_mut().filter(|_| !is_new) {
            Some(entry) => entry.extend([" ", line.trim()]),
            None => entries.push(line.trim().into()),
        }
    }
    let facts = |entry: &String| {
        let mut words = entry.split_whitespace().skip_while(|word| word.ends_with(','));
        let name = words.next()?.to_owned();
        let mut facts =
            BTreeSet::from([words.next().is_some_and(|it| it.starts_with('<')).to_string()]);
        for (label, values) in
            entry.split('[').filter_map(|note| note.split_once(']')?.0.split_once(": "))
        {
            facts.extend(values.split(", ").map(|value| format!("{label} {value}")));
        }
        name.starts_with(['-', '<']).then_some((name, facts))
    };
    entries.iter().filter_map(facts).collect()
}

/// The flags that the usage line demands.
fn demanded(help: &str) -> BTreeSet<&str> {
    let usage = help.lines().find(|line| line.starts_with("Usage:")).unwrap();
    usage.split(' ').filter(|word| word.starts_with("--")).collect()
}

#[test]
fn every_command_keeps_its_flags_variables_defaults_and_choices() {
    let mut count = 0;
    for page in RELEASES.iter().flat_map(|release| release.lines("help.jsonl")) {
        let command: Vec<String> = serde_json::from_value(page["command"].clone()).unwrap();
        let (old, new) =
            (page["help"].as_str().unwrap(), outcome(binary().args(&command).arg("-h")).unwrap());
        let present = options(&new);
        for (name, facts) in options(old) {
            let kept = present.get(&name).is_some_and(|now| now.is_superset(&facts));
            assert!(kept, "{command:?} {name}: was {facts:?}, is {:?}", present.get(&name));
            count += 1;
        }
        assert!(demanded(&new).is_subset(&demanded(old)), "{command:?}");
    }
    assert!(count > 300, "{count}");
}

#[test]
fn its_file_of_settings_is_still_read() {
    for release in RELEASES {
        let database = Database::sqlite();
        let mut command = database.command(&["serve", "--listen", "127.0.0.1:0", "--config"]);
        let server =
            Process::start(&database, command.arg(release.pinned("settings.toml")), "listening");
        assert!(server.printed[0].starts_with("listening on http://127.0.0.1:"));
    }
}
