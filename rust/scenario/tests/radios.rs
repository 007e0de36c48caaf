//! The radio's keys, shadows, and movement in three dimensions and along streets.

use manet_core::{Time, Vector3};
use manet_scenario::{Connectivity, Plan, Scenario};

fn plan(text: &str) -> Plan {
    Scenario::parse("s.toml", text).unwrap().plan(1).unwrap()
}

#[test]
fn a_key_that_the_ideal_mac_has_no_use_for_gets_a_warning() {
    let keys = "rts_cts = true, capture_db = 10, queue_packets = 5";
    assert!(plan(&format!("radio = {{ {keys} }}")).warnings.is_empty());
    let warnings = plan(&format!("radio = {{ mac = 'ideal', {keys} }}")).warnings;
    assert_eq!(warnings.len(), 3, "{warnings:?}");
    assert!(warnings[0].contains("radio.rts_cts has no effect"), "{warnings:?}");
}

#[test]
fn an_impossible_combination_is_refused_with_its_key_and_what_would_be_right() {
    for (text, words) in [
        (
            "radio = { standard = '802.11a', rate_mbps = 11 }",
            "radio.rate_mbps is 11, but must be an 802.11a rate: 6, 9,",
        ),
        ("radio = { standard = '802.11p', basic_rate_mbps = 54 }", "802.11p rate: 3, 4.5, 6,"),
        (
            "radio = { standard = '802.11g', rate_mbps = 11, basic_rate_mbps = 6 }",
            "radio.basic_rate_mbps must be a rate of 802.11b",
        ),
        (
            "radio = { range_m = 100, sensitivity_dbm = -80 }",
            "radio.sensitivity_dbm must not be given with radio.range_m",
        ),
        (
            "radio = { tx_power_dbm = -60, sensitivity_dbm = -10 }",
            "radio.sensitivity_dbm gives a range of 0.0 m",
        ),
        ("radio.path_loss_exponent = 3", "only if propagation is \"log-distance\""),
        (
            "radio = { fading = 'rayleigh', nakagami_m = 2 }",
            "radio.nakagami_m applies only if fading is \"nakagami\"",
        ),
        ("radio.shadowing_distance_m = 9", "only if shadowing_db"),
        ("radio = { preset = 'ns-2', errors = 'snr' }", "radio.errors must be \"threshold\""),
        (
            "radio = { preset = 'ns-2', interference_range_m = 900 }",
            "radio.interference_range_m must be left out",
        ),
        (
            "radio = { mac = 'ideal', fading = 'rayleigh' }",
            "radio.fading needs radio.mac = \"dcf\"",
        ),
        ("radio.mac = 'ideal'\nradios = [{ nodes = [0], range_m = 9 }]", "radios needs radio.mac"),
        (
            "radio.mac = 'ideal'\nenergy.overhearing = 'header'",
            "energy.overhearing must be \"frame\"",
        ),
        ("energy.sleep_w = 0.1", "only if overhearing is \"header\""),
        (
            "radios = [{ nodes = [50], range_m = 9 }]",
            "radios.0.nodes.0 is 50, but must be a node from 0 to 49",
        ),
        ("radios = [{ nodes = [1, 1], range_m = 9 }]", "gives node 1 a second transmitter"),
        ("radios = [{ nodes = [1] }]", "radios.0.range_m must be given, or else tx_power_dbm"),
        ("nodes.area_m = [1, 2, 3, 4]", "or three with a height"),
        (
            "nodes.area_m = [9, 9, 9]\nmobility.model = 'manhattan'",
            "nodes.area_m must have no height",
        ),
        (
            "mobility = { model = 'gauss-markov', pitch_deviation_deg = 5 }",
            "needs a height in nodes.area_m",
        ),
    ] {
        let error = Scenario::parse("s.toml", text).unwrap().plan(1).unwrap_err().to_string();
        assert!(error.starts_with("s.toml:") && error.contains(words), "{error}");
    }
}

#[test]
fn ns2s_own_power_and_threshold_give_its_250_metres() {
    let radio = plan("radio = { tx_power_dbm = 24.5, sensitivity_dbm = -64.375 }").radio;
    assert!((radio.range_m - 250.0).abs() < 0.1, "{}", radio.range_m);
}

#[test]
fn a_shadow_is_the_same_both_ways_and_changes_only_as_the_ends_move() {
    let plan = plan(
        "nodes.count = 200\nmobility = { speed_mps = 5, pause_s = 10 }\nradio.shadowing_db = 4",
    );
    let links = Connectivity::new(&plan.radio, plan.seed);
    let shadows_db = |seconds: f64| -> Vec<f64> {
        let time = Time::from_secs_f64(seconds);
        let site = |node: usize| links.site(node, plan.tracks[node].leg(time), time);
        let pairs = (0..200).flat_map(|a| (0..a).map(move |b| [a, b].map(site)));
        pairs
            .map(|[a, b]| {
                assert_eq!(links.shadow(a, b), links.shadow(b, a));
                10.0 * links.shadow(a, b).log10()
            })
            .collect()
    };
    let mean_product = |a: f64, b: f64| {
        shadows_db(a).iter().zip(shadows_db(b)).map(|(a, b)| a * b).sum::<f64>() / 19_900.0
    };
    assert_eq!(shadows_db(0.0), shadows_db(10.0));
    for seconds in [0.0, 12.5, 77.7] {
        assert!((mean_product(seconds, seconds).sqrt() - 4.0).abs() < 0.1);
    }
    let correlation = |a: f64, b: f64| mean_product(a, b) / mean_product(a, a);
    assert!(correlation(10.0, 10.5) > 0.98 && correlation(10.0, 30.0).abs() < 0.03);
}

#[test]
fn every_model_with_a_height_fills_its_box_and_keeps_its_speed() {
    for model in [
        "static",
        "random-waypoint",
        "steady-state-random-waypoint",
        "gauss-markov",
        "reference-point-group",
    ] {
        let mut scenario = Scenario::parse(
            "",
            "nodes = { count = 300, area_m = [500, 400, 300] }\nmobility.speed_mps = 10",
        )
        .unwrap();
        scenario.set(&format!("mobility.model={model}")).unwrap();
        let plan = scenario.plan(1).unwrap();
        let at: Vec<Vector3> =
            plan.tracks.iter().map(|track| track.position_3d(plan.end)).collect();
        assert!(at.iter().all(|it| (-1e-6..300.000_001).contains(&it.z)), "{model}");
        assert!(at.iter().any(|it| it.z < 60.0) && at.iter().any(|it| it.z > 240.0), "{model}");
        let halfway = Time::from_secs_f64(100.5);
        let speed =
            plan.tracks.iter().map(|track| track.leg(halfway).speed_mps()).sum::<f64>() / 300.0;
        assert!(
            (speed - if model == "static" { 0.0 } else { 10.0 }).abs() < 0.7,
            "{model}: {speed}"
        );
    }
}

#[test]
fn manhattans_nodes_keep_to_the_streets_and_turn_as_often_as_asked() {
    let plan = plan(
        "duration_s = 1000\nnodes.area_m = [5000, 4000]
         mobility = { model = 'manhattan', block_m = 200, speed_mps = 20, turn_probability = 0.3 }",
    );
    let (mut left, mut right, mut crossings) = (0.0, 0.0, 0.0);
    for legs in plan.tracks.iter().flat_map(|track| track.legs().windows(2)) {
        let (at, [old, new]) = (legs[1].from, [legs[0].velocity, legs[1].velocity]);
        assert!([at.x, at.y].iter().all(|it| ((it / 200.0).round() * 200.0 - it).abs() < 1e-6));
        assert!(
            new.x * new.y == 0.0
                && (0.0..=5000.0).contains(&at.x)
                && (0.0..=4000.0).contains(&at.y)
        );
        if (1.0..4999.0).contains(&at.x) && (1.0..3999.0).contains(&at.y) {
            let turn = old.x * new.y - old.y * new.x;
            (left, right) = (left + f64::from(turn > 1.0), right + f64::from(turn < -1.0));
            crossings += 1.0;
        }
    }
    assert!([left, right].iter().all(|turns| (turns / crossings - 0.15_f64).abs() < 0.02));
}
