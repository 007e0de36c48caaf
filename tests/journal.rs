//! `manet run --journal` and `manet replay`.

mod program;

use std::fs;

use manet_protocols::REGISTRY;
use program::Desk;

#[test]
fn every_protocol_replays_and_runs_as_it_would_with_no_journal() {
    let desk = Desk::new();
    for definition in REGISTRY {
        let run = format!(
            "run small.toml --protocol {} --set energy.initial_j=2 --json",
            definition.name
        );
        assert_eq!(desk.ok(&format!("{run} --journal run.journal")), desk.ok(&run));
        let words = desk.ok("replay run.journal --node 3");
        assert!(words.contains("the link comes up") && words.contains("sends to all"), "{words}");
        assert!(!words.contains("unknown bytes"), "{}: {words}", definition.name);
    }
}

#[test]
fn a_cut_off_or_foreign_file_is_refused() {
    let desk = Desk::new();
    desk.ok("run small.toml --protocol aodv --journal run.journal");
    let whole = fs::read(desk.path("run.journal")).unwrap();
    fs::write(desk.path("cut.journal"), &whole[..whole.len() / 2]).unwrap();
    desk.refuses("replay cut.journal", &["cut.journal", "cut off"]);
    desk.refuses("replay small.toml", &["small.toml", "not a journal"]);
}
