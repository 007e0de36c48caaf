//! What release 0.1.0 wrote, in `tests/released`, still opens.

mod program;

use std::fs;
use std::path::Path;

use manet_metrics::Outcome;
use program::{Desk, ended};
use serde_json::Value;

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let target = to.join(entry.file_name());
        if entry.path().is_dir() {
            copy(&entry.path(), &target);
        } else {
            fs::copy(entry.path(), target).unwrap();
        }
    }
}

fn desk() -> Desk {
    let desk = Desk::new();
    copy(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/0.1.0"), &desk.path("old"));
    desk
}

/// Whether `new` has all that `old` has, with the same values.
fn keeps(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => {
            old.iter().all(|(key, old)| new.get(key).is_some_and(|new| keeps(new, old)))
        }
        (Value::Array(new), Value::Array(old)) => {
            new.len() == old.len() && new.iter().zip(old).all(|(new, old)| keeps(new, old))
        }
        _ => new == old,
    }
}

#[test]
fn its_scenarios_and_studies_run() {
    let desk = desk();
    desk.ok("run old/scenario.toml --protocol dsr --set duration_s=20");
    assert!(desk.ok("reproduce old/study.toml --quick --out study").contains("Figure 7"));
}

#[test]
fn its_outcome_reads_whole_and_is_what_its_scenario_still_gives() {
    let desk = desk();
    let text = desk.read("old/outcome.json");
    let (old, read): (Value, Outcome) =
        (serde_json::from_str(&text).unwrap(), serde_json::from_str(&text).unwrap());
    assert!(keeps(&serde_json::to_value(read).unwrap(), &old));
    let again = desk.ok("run old/small.toml --protocol aodv --json");
    assert!(keeps(&serde_json::from_str(&again).unwrap(), &old), "{again}");
}

#[test]
fn its_journals_replay() {
    let desk = desk();
    let mut journals = desk.list("old");
    journals.retain(|name| name.ends_with(".journal") && name != "nmn-aodv.journal");
    assert_eq!(journals.len(), 13);
    for journal in journals {
        assert!(desk.ok(&format!("replay old/{journal}")).contains("as recorded"));
    }
}

#[test]
fn its_journal_of_a_protocol_that_has_changed_is_read_to_the_end() {
    let desk = desk();
    let (events, message) = ended(&mut desk.command("replay old/nmn-aodv.journal --node 3"), 1);
    let (_, later) = events.split_once("now acts differently here").unwrap();
    assert_eq!(later.matches("delivers data").count(), 6, "{events}");
    for words in ["On node 3, at 1.244074694 s", "1 of 4 routers", "read to its end"] {
        assert!(message.contains(words), "{message}");
    }

    let whole = fs::read(desk.path("old/nmn-aodv.journal")).unwrap();
    fs::write(desk.path("cut.journal"), &whole[..whole.len() - 1]).unwrap();
    let (_, message) = ended(&mut desk.command("replay cut.journal"), 1);
    assert!(message.contains("On node 3") && message.contains("is cut off at byte"), "{message}");
}

#[test]
fn its_finished_campaign_is_reported_with_no_run_and_an_unfinished_one_is_not_mixed() {
    let desk = desk();
    let before = desk.rows("old/campaign/runs.csv");
    fs::remove_file(desk.path("old/campaign/runs.csv")).unwrap();
    desk.ok("resume old/campaign");
    desk.ok("merge old/campaign --out merged");
    for table in ["old/campaign/runs.csv", "merged/runs.csv"] {
        let after = desk.rows(table);
        assert_eq!(after.len(), before.len());
        for (before, after) in before.iter().zip(&after) {
            assert!(before.iter().all(|(column, value)| after[column] == *value), "{after:?}");
        }
    }

    fs::remove_file(desk.path("old/campaign/runs/1-dsr-1.json")).unwrap();
    desk.refuses("resume old/campaign", &["was made by manet 0.1.0"]);
    desk.ok("reproduce old/campaign --out anew");
}
