//! DSR and MPSR on whole networks, in the reference simulator.

mod common;

use common::{DENSE, SPARSE, STRIP, run};

const RELAYS: &str = include_str!("../examples/scenarios/three-relays.toml");

#[test]
fn dsr_delivers_within_two_points_of_ns_2_on_a_strip() {
    // ns-2.35's DSR delivers 0.99 on fields of this shape.
    for seed in 1..=2 {
        let ratio = run(STRIP, "dsr", seed, &[]).delivery_ratio.unwrap();
        assert!(ratio >= 0.97, "seed {seed}: {ratio}");
    }
}

#[test]
fn acknowledgements_stand_in_for_link_feedback() {
    let outcome = run(DENSE, "dsr", 1, &["radio.link_feedback=false", "duration_s=100"]);
    assert!(outcome.delivery_ratio.unwrap() >= 0.95, "{:?}", outcome.drops);
}

#[test]
fn mpsr_keeps_the_first_of_three_relays_alive_twice_as_long() {
    for seed in 1..=5 {
        for curve in ["energy.discharge=linear", "energy.discharge=quadratic"] {
            let death =
                |protocol| run(RELAYS, protocol, seed, &[curve]).energy.first_death_s.unwrap();
            let (dsr, mpsr) = (death("dsr"), death("mpsr"));
            assert!(mpsr >= 2.0 * dsr, "seed {seed}, {curve}: {mpsr} s against {dsr} s");
        }
    }
}

#[test]
fn mpsr_shares_a_flow_evenly_among_equal_relays() {
    let outcome = run(RELAYS, "mpsr", 1, &["duration_s=40"]);
    let flow = &outcome.flows[0];
    assert_eq!(flow.routes.as_ref().unwrap().len(), 3);
    for relay in &outcome.nodes[1..=3] {
        let share = relay.data_forwarded as f64 / flow.delivered as f64;
        assert!((0.3..0.37).contains(&share), "{:?}", flow.paths);
    }
}

#[test]
fn every_packet_is_accounted_for_under_overload_partition_and_death() {
    let harsh =
        ["duration_s=30", "traffic.interval_s=0.02", "traffic.stop_s=30", "energy.initial_j=12"];
    for protocol in ["dsr", "mpsr"] {
        let outcome = run(SPARSE, protocol, 3, &harsh);
        assert!(outcome.in_flight > 0 && outcome.drops.len() >= 3, "{:?}", outcome.drops);
        assert_eq!(
            outcome.sent,
            outcome.delivered + outcome.in_flight + outcome.drops.values().sum::<u64>()
        );
    }
}
