//! What release 0.1.0 wrote, in `tests/released`, still opens.

mod program;

use std::fs;
use std::path::Path;

use manet_metrics::Outcome;
use program::Desk;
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
    for protocol in ["aodv", "dsr", "mpsr"] {
        assert!(desk().ok(&format!("replay old/{protocol}.journal")).contains("as recorded"));
    }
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
