//! The GloMoSim presets, and the options with which the papers' set-ups are rebuilt.

mod program;

use manet_metrics::Outcome;
use manet_protocols::REGISTRY;
use manet_scenario::Scenario;
use program::Desk;

fn run(scenario: &str, rest: &str) -> Outcome {
    let desk = Desk::new();
    desk.write("case.toml", scenario);
    serde_json::from_str(&desk.ok(&format!("run case.toml --json {rest}"))).unwrap()
}

fn chain(hops: usize) -> String {
    let places: Vec<_> = (0..=hops).map(|node| [200 * node, 0]).collect();
    format!(
        "duration_s = 20\nmobility.positions_m = {places:?}\nflows = [{{ from = 0, to = {hops} }}]"
    )
}

#[test]
fn a_preset_changes_a_tables_defaults_and_a_given_key_wins() {
    let text = "radio = { preset = 'glomosim', range_m = 100, rts_cts = false }
                energy = { preset = 'glomosim', idle_w = 0 }";
    let plan = Scenario::parse("", text).unwrap().plan(1).unwrap();
    let (radio, energy) = (plan.radio, plan.energy);
    assert_eq!(
        (radio.capture_db, radio.rts_cts, radio.sense_range_m.round()),
        (10.0, false, 178.0)
    );
    assert_eq!((energy.tx_w, energy.rx_w, energy.idle_w), (1.406, 0.9, 0.0));
}

#[test]
fn only_the_engines_own_protocols_and_their_papers_take_the_preset() {
    let preset = [("preset".to_owned(), manet_core::Value::parse("glomosim"))];
    let taking = REGISTRY.iter().filter(|definition| definition.configure(&preset).is_ok());
    let names: Vec<_> = taking.map(|definition| definition.name).collect();
    assert_eq!(names, ["dsr", "mpsr", "aodv", "dabr", "aodv-br"]);
}

#[test]
fn glomosims_dsr_reaches_nine_hops_and_learns_from_replies_alone() {
    let preset = "--protocol dsr --set protocol.dsr.preset=glomosim";
    assert_eq!(run(&chain(9), preset).delivery_ratio, Some(1.0));
    assert_eq!(run(&chain(10), preset).delivered, 0);

    // The destination has seen a request and data from the source, and still has to ask.
    let answered = chain(3).replace("}]", "}, { from = 3, to = 0, start_s = 15 }]");
    let requests = |line| run(&answered, line).control_by_kind.unwrap().request;
    assert_eq!((requests("--protocol dsr"), requests(preset)), (4, 8));
}

#[test]
fn mpsr_finds_the_way_round_a_weak_relay_whatever_the_seed() {
    let rungs = (1..=4).flat_map(|rung| [[200 * rung, 40], [200 * rung, -40]]);
    let places: Vec<_> = [[0, 0]].into_iter().chain(rungs).chain([[1000, 0]]).collect();
    for (weak, seed) in [1, 3, 6].into_iter().flat_map(|weak| (1..=4).map(move |seed| (weak, seed)))
    {
        let mut batteries = [100; 10];
        batteries[weak] = 10;
        let scenario = format!(
            "duration_s = 20\nmobility.positions_m = {places:?}\nenergy.initial_j = {batteries:?}
             flows = [{{ from = 0, to = 9 }}]"
        );
        let outcome = run(&scenario, &format!("--protocol mpsr --seed {seed}"));
        assert_eq!(outcome.delivery_ratio, Some(1.0));
        assert_eq!(outcome.nodes[weak].data_forwarded, 0, "node {weak}, seed {seed}");
    }
}

#[test]
fn each_node_has_its_time_of_death() {
    let idling = format!("{}\nenergy = {{ idle_w = 1, initial_j = [5, 10, 1000] }}", chain(2));
    let outcome = run(&idling.replace("to = 2", "to = 2, start_s = 15"), "--protocol dsr");
    let deaths: Vec<_> = outcome.nodes.iter().map(|node| node.death_s).collect();
    assert_eq!(deaths, [Some(5.0), Some(10.0), None]);
}

#[test]
fn a_forced_rediscovery_floods_once_a_period() {
    let requests = |period_s| {
        let set = format!(
            "--set protocol.aodv.rediscover_s={period_s} --set protocol.aodv.destination_only=true"
        );
        let line = format!("--protocol aodv --set protocol.aodv.expanding_ring=false {set}");
        let outcome = run(&chain(3).replace("to = 3", "to = 3, start_s = 1, stop_s = 18"), &line);
        assert_eq!(outcome.delivery_ratio, Some(1.0));
        outcome.control_by_kind.unwrap().request
    };
    assert_eq!((requests(0), requests(5)), (3, 12));
}

#[test]
fn aodv_asks_again_for_data_that_came_during_its_last_wait() {
    let parted = format!("{}\nfailures = [{{ node = 1, at_s = 0, until_s = 14 }}]", chain(2));
    let scenario = parted.replace("= 20\n", "= 40\n").replace("to = 2", "to = 2, start_s = 1");
    assert_eq!(run(&scenario, "--protocol aodv").delivery_ratio, Some(1.0));
}

#[test]
fn a_quick_first_route_gives_way_to_the_best() {
    let links = [(0, 1, 50), (1, 4, 50), (0, 2, 1), (2, 3, 1), (3, 4, 1), (1, 2, 50), (1, 3, 50)]
        .map(|(a, b, cost)| format!("{{ between = [{a}, {b}], cost = {cost} }}"))
        .join(", ");
    let scenario = format!(
        "duration_s = 10\nmobility.positions_m = [[0, 0], [200, 0], [100, 200], [300, 200], [400, 0]]
         radio.mac = 'ideal'\nflows = [{{ from = 0, to = 4 }}]\nlinks = [{links}]"
    );
    for protocol in ["dsr-optimal", "aodv-optimal"] {
        let line = format!("--protocol {protocol} --set protocol.{protocol}.quick_first=true");
        let paths = &run(&scenario, &line).flows[0].paths;
        let used: Vec<_> = paths.iter().map(|path| &path.nodes[..]).collect();
        assert_eq!(
            (used, paths[1].packets),
            (vec![&[0, 2, 3, 4][..], &[0, 1, 4]], 1),
            "{protocol}"
        );
    }
}

#[test]
fn dsr_salvages_fewer_packets_through_nodes_that_they_have_passed_and_loses_none_by_it() {
    let dense = include_str!("../examples/scenarios/dense.toml");
    let [before, after] = [false, true].map(|avoids| {
        let outcome = run(
            dense,
            &format!("--protocol dsr --set protocol.dsr.salvage_avoids_visited={avoids}"),
        );
        let paths = outcome.flows.iter().flat_map(|flow| &flow.paths);
        let loops = |nodes: &[usize]| (1..nodes.len()).any(|at| nodes[..at].contains(&nodes[at]));
        let looped: u64 = paths.filter(|path| loops(&path.nodes)).map(|path| path.packets).sum();
        (looped, outcome.delivered)
    });
    assert!(2 * after.0 < before.0 && after.1 + 5 >= before.1, "{before:?} {after:?}");
}
