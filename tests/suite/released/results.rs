//! Clearings, exact settlements, bills and programs come out as each release computed them.

use super::{RELEASES, assert_unchanged, changes_of_result};
use crate::support::{binary, outcome, project};

#[test]
fn every_pinned_result_is_reproduced() {
    let (pinned, mut changes) = (RELEASES.map(|it| it.lines("results.jsonl")), Vec::new());
    assert!(pinned[0].len() > 200 && pinned[1].len() > 15);
    for line in pinned.concat() {
        let arguments: Vec<String> = serde_json::from_value(line["arguments"].clone()).unwrap();
        let printed = outcome(binary().current_dir(project("")).args(&arguments).arg("--json"));
        let name = arguments.join(" ");
        let found = serde_json::from_str(&printed.expect(&name)).unwrap();
        changes.extend(changes_of_result(&line["result"], &found, &name));
    }
    assert_unchanged(&changes);
}
