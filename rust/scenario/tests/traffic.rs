//! Random and listed flows.

mod common;

use common::{error, plan};
use manet_core::{Duration, Time};

#[test]
fn random_flows_keep_their_ends_apart() {
    let plan = plan("traffic = { flows = 40, min_distance_m = 900, max_distance_m = 1000 }");
    let at = |node: usize| plan.tracks[node].position(Time::ZERO);
    assert_eq!(plan.flows.len(), 40);
    for flow in &plan.flows {
        assert!((900.0..=1000.0).contains(&(at(flow.from) - at(flow.to)).length()));
    }
}

#[test]
fn the_only_distant_pairs_are_found_and_one_more_is_refused() {
    let line =
        "mobility.positions_m = [[0, 0], [1, 0], [2, 0], [3, 0]]\ntraffic.min_distance_m = 3";
    let flows = plan(&format!("{line}\ntraffic.flows = 2")).flows;
    let mut ends: Vec<_> = flows.iter().map(|flow| (flow.from, flow.to)).collect();
    ends.sort_unstable();
    assert_eq!(ends, [(0, 3), (3, 0)]);
    assert_eq!(
        error(&format!("{line}\ntraffic.flows = 3")),
        "s.toml:2: traffic.min_distance_m leaves pairs of nodes for only 2 of 3 flows with seed 1"
    );
}

#[test]
fn each_flow_draws_its_own_interval_and_keeps_its_ends_and_start() {
    let fixed = plan("traffic = { flows = 400, interval_s = 0.7 }").flows;
    let drawn = plan("traffic = { flows = 400, interval_s = [0.5, 0.9] }").flows;
    let mut quarters = [0; 4];
    for (fixed, drawn) in fixed.iter().zip(&drawn) {
        assert_eq!((fixed.from, fixed.to, fixed.start), (drawn.from, drawn.to, drawn.start));
        assert_eq!(fixed.interval, Duration::from_millis(700));
        quarters[(drawn.interval.as_nanos() / 100_000_000 - 5) as usize] += 1;
    }
    assert!(quarters.iter().all(|count| (70..130).contains(count)), "{quarters:?}");
}

#[test]
fn flows_that_start_after_the_run_get_a_warning() {
    assert!(plan("").warnings.is_empty());
    assert_eq!(
        plan("duration_s = 20\ntraffic.start_s = 50").warnings,
        ["s.toml:2: traffic has 10 of 10 flows that start too late to send a packet"]
    );
}
