//! Clearings, exact settlements and programs come out as the release computed them.

use super::{assert_unchanged, changes_of_result, lines};
use crate::support::{binary, outcome, project};

#[test]
fn every_pinned_result_is_reproduced() {
    let (pinned, mut changes) = (lines("results.jsonl"), Vec::new());
    assert!(pinned.len() > 200);
    for line in pinned {
        let arguments: Vec<String> = serde_json::from_value(line["arguments"].clone()).unwrap();
        let printed = outcome(binary().current_dir(project("")).args(&arguments).arg("--json"));
        let name = arguments.join(" ");
        let found = serde_json::from_str(&printed.expect(&name)).unwrap();
        changes.extend(changes_of_result(&line["result"], &found, &name));
    }
    assert_unchanged(&changes);
}
