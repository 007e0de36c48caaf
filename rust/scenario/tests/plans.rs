//! From scenario text to a plan, or to an error that says what would be right.

mod common;

use common::{error, plan};
use manet_core::{Time, Vector};
use manet_scenario::Scenario;

#[test]
fn an_empty_scenario_has_defaults() {
    let plan = plan("");
    assert_eq!((plan.nodes(), plan.flows.len(), plan.end), (50, 10, Time::from_secs_f64(200.0)));
    assert!(plan.flows.iter().all(|flow| flow.from != flow.to && flow.packets() > 600));
}

#[test]
fn thresholds_match_ns2s_default_radio() {
    let loss = plan("").radio.path_loss();
    // RXThresh_ and CSThresh_ in ns-default.tcl.
    assert!((loss.power_at(250.0) / 3.652e-10 - 1.0).abs() < 1e-3);
    assert!((loss.power_at(550.0) / 1.559e-11 - 1.0).abs() < 1e-3);
}

#[test]
fn free_space_follows_friis_at_every_distance() {
    let radio = plan("radio.propagation = 'free-space'").radio;
    let loss_db = 10.0 * (radio.tx_power_w() / radio.path_loss().power_at(1000.0)).log10();
    assert!((loss_db - (32.45 + 20.0 * 914f64.log10())).abs() < 0.01);
}

#[test]
fn numbers_need_no_particular_form() {
    let plan =
        plan("duration_s = 1_0.0\nnodes.count = 4.0\nradio.range_m = 1e2\nenergy.initial_j = 5");
    assert_eq!((plan.nodes(), plan.radio.range_m), (4, 100.0));
    assert_eq!((plan.end, plan.energy.capacity_j(3)), (Time::from_secs_f64(10.0), Some(5.0)));
}

#[test]
fn traffic_and_movement_draw_from_separate_streams() {
    assert_eq!(plan("traffic.flows = 3").tracks, plan("traffic.flows = 7").tracks);
    assert_eq!(plan("mobility.pause_s = 3").flows, plan("mobility.pause_s = 7").flows);
    assert_ne!(plan("").tracks, Scenario::parse("", "").unwrap().plan(2).unwrap().tracks);
}

#[test]
fn random_waypoint_keeps_to_its_area_speeds_and_pause() {
    for track in
        plan("nodes.area_m = [400, 100]\nmobility = { speed_mps = [2, 5], pause_s = 7 }").tracks
    {
        assert!(track.legs().len() > 2);
        for legs in track.legs().windows(2) {
            let (speed, to) = (legs[0].velocity.length(), legs[0].position(legs[1].start));
            let seconds = (legs[1].start - legs[0].start).as_secs_f64();
            assert!((2.0..=5.0).contains(&speed) || (speed == 0.0 && seconds == 7.0));
            assert!((to - legs[1].from).length() < 1e-6);
            assert!((0.0..400.0).contains(&to.x) && (0.0..100.0).contains(&to.y));
        }
    }
}

#[test]
fn a_field_near_the_packing_limit_is_spaced() {
    let plan = plan(
        "nodes = { count = 120, area_m = [2000, 2000] }
         mobility = { model = 'static', min_spacing_m = 160, connected = true }",
    );
    let at: Vec<Vector> = plan.tracks.iter().map(|track| track.position(Time::ZERO)).collect();
    for (index, &a) in at.iter().enumerate() {
        assert!(at[..index].iter().all(|&b| (a - b).length() >= 160.0));
    }
}

#[test]
fn a_regional_failure_takes_the_nodes_in_its_disc_and_overlaps_merge() {
    let plan = plan(
        "mobility.positions_m = [[0, 0], [100, 0], [300, 0]]
         failures = [{ center_m = [50, 0], radius_m = 60, at_s = 5, until_s = 9 }, { node = 1, at_s = 7 }]",
    );
    let outages: Vec<_> =
        plan.failures.iter().map(|failure| (failure.node, failure.until)).collect();
    assert_eq!(outages, [(0, Time::from_secs_f64(9.0)), (1, Time::NEVER)]);
}

#[test]
fn overrides_reach_tables_and_lists() {
    let text = "mobility.pause_s = 1\n[[flows]]\nfrom = 0\nto = 1";
    let mut scenario = Scenario::parse("s.toml", text).unwrap();
    for assignment in ["flows.0.to=2", "mobility.model=static", "nodes.area_m=[10, 0]"] {
        scenario.set(assignment).unwrap();
    }
    let plan = scenario.plan(1).unwrap();
    assert_eq!((plan.flows.len(), plan.flows[0].to), (1, 2));
    assert!(plan.tracks.iter().all(|track| track.position(plan.end).y == 0.0));
    assert!(scenario.set("flows.1.to=2").unwrap_err().to_string().contains("a list of 1"));
}

#[test]
fn a_trace_is_found_beside_its_scenario() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("m"), "0 1 2\r\n0 3 4\r\n").unwrap();
    std::fs::write(folder.path().join("s.toml"), "mobility.file = 'm'").unwrap();
    let plan = Scenario::open(&folder.path().join("s.toml"), &[]).unwrap().plan(1).unwrap();
    assert_eq!(plan.tracks[1].position(Time::ZERO), Vector::new(3.0, 4.0));
}

#[test]
fn bad_input_is_told_its_place_and_what_would_be_right() {
    let cases = [
        ("\n[radio]\nrange = 3", "s.toml:3: radio: unknown key `range`; did you mean `range_m`?"),
        ("duration_s = nan", "s.toml:1: duration_s is NaN, but must be a number from"),
        ("duration_s = -1", "s.toml:1: duration_s is -1, but must be a number from"),
        ("duration_s = \n", "s.toml:1: not valid TOML"),
        ("duration_s\u{a0}= 1", "the line has a non-breaking space"),
        ("radio.mac = “dcf”", "the line has curly quotes"),
        ("mobility.file = \"C:\\moves\"", "write a path with / or in single quotes"),
        ("version = 2\nnew_key = 1", "version is 2, but must be 1"),
        ("radio.rate_mbps = 3", "must be an 802.11b rate: 1, 2, 5.5 or 11"),
        ("radio.sense_range_m = 100", "must be a number from 250 to"),
        ("radio.mac = 'csma'", "must be one of dcf, ideal"),
        (
            "[[flows]]\nfrom = 0\nto = 50",
            "s.toml:3: flows.0.to is 50, but must be a node from 0 to 49",
        ),
        ("[[flows]]\nfrom = 1\nto = 1", "must differ from `from`"),
        ("\n[[flows]]\nfrom = 1", "s.toml:2: flows.0.to is missing"),
        ("traffic.interval_s = 0", "traffic.interval_s is 0, but must be"),
        ("traffic.interval_s = 1e-6", "the limit is 100000000"),
        ("energy.initial_j = [1, 2]", "one for each of the 50 nodes"),
        (
            "mobility = { model = 'static', pause_s = 1 }",
            "applies only if the model is random-waypoint",
        ),
        ("mobility.min_spacing_m = 900", "try fewer nodes"),
        ("mobility.connected = true\nradio.range_m = 5", "try more nodes"),
        (
            "nodes.count = 3\nmobility.positions_m = [[0, 0]]",
            "nodes.count must be left out or be 1",
        ),
    ];
    for (text, expected) in cases {
        assert!(error(text).contains(expected), "{text}: {}", error(text));
    }
}

#[test]
fn a_scenario_written_out_with_its_overrides_gives_the_same_plan() {
    let text = "mobility = { file = 'gone \"it\\s\"' }\nprotocol.mpsr.route_count = 2
                flows = [{ from = 0, to = 1, start_s = 0.1234567891234 }, { from = 2, to = 1 }]";
    let mut scenario = Scenario::parse("s.toml", text).unwrap();
    let files = [("mobility.file".to_owned(), "gone \"it\\s\"".into())];
    assert_eq!(Scenario::parse("copy", &scenario.to_toml()).unwrap().files(), files);

    scenario.set("mobility.model=static").unwrap();
    scenario.set("nodes.area_m=[333.33333333333331, 1e-7]").unwrap();
    assert_eq!(scenario.files(), []);
    assert_eq!(
        format!("{:?}", plan(&scenario.to_toml())),
        format!("{:?}", scenario.plan(1).unwrap())
    );
}

#[test]
fn random_links_cover_the_pairs_in_range_and_give_way_to_listed_ones() {
    let line = "mobility.positions_m = [[0, 0], [200, 0], [400, 0], [900, 0]]
                links = [{ between = [2, 1], cost = 77 }]\nrandom_links.cost = [1, 10]";
    let links = plan(&format!("{line}\nrandom_links.reliability = [0.5, 0.6]")).links;
    assert_eq!(links.iter().map(|link| link.between).collect::<Vec<_>>(), [[2, 1], [0, 1]]);
    assert_eq!(links[0].measures.cost, Some(77.0));
    assert!((1.0..10.0).contains(&links[1].measures.cost.unwrap()));
    assert_eq!(links[1].measures.cost, plan(line).links[1].measures.cost);
    assert!(links.iter().all(|link| (0.5..0.6).contains(&link.measures.reliability.unwrap())));
    assert_ne!(links[0].measures.reliability, links[1].measures.reliability);
    assert_eq!(links[1].measures.stability, None);
}
