//! The fast paths against the plain ones, on whole runs.

use fearless_simd::Level;
use manet_core::Time;
use manet_metrics::Outcome;
use manet_protocols::REGISTRY;
use manet_scenario::{Plan, Scenario};

use super::Dcf;
use crate::Simulation;
use crate::cache::CACHED_RADIOS;

fn run(plan: &Plan, protocol: &str, adjust: impl FnOnce(&mut Dcf)) -> Outcome {
    let definition = REGISTRY.iter().find(|definition| definition.name == protocol).unwrap();
    let (factory, mut dcf) = (definition.configure(&[]).unwrap(), Dcf::new(plan));
    adjust(&mut dcf);
    Simulation::with_mac(plan, definition.framing, &factory, Box::new(dcf)).finish().unwrap()
}

#[test]
fn neither_the_shortcuts_nor_the_vector_width_change_a_run() {
    let radios = [
        "",
        "radio = { rts_cts = true, fading = 'rayleigh', shadowing_db = 3 }",
        "radio = { standard = '802.11g', rate_mbps = 24, errors = 'snr', tx_power_dbm = 12 }",
        "radio.preset = 'ns-2'\nenergy = { overhearing = 'header', sleep_w = 0.1, initial_j = 1.5 }",
        "radios = [{ nodes = [1, 2, 3], range_m = 500 }]\nenergy = { overhearing = 'header', initial_j = 0.7 }",
    ];
    for radio in radios {
        for (protocol, nodes) in [("dsr", 40), ("aodv", 140)] {
            let text = format!(
                "duration_s = 12\nnodes.count = {nodes}\ntraffic = {{ start_s = 1, interval_s = 0.1 }}
                 failures = [{{ center_m = [700, 100], radius_m = 120, at_s = 5, until_s = 7 }}]\n{radio}"
            );
            let plan = Scenario::parse("", &text).unwrap().plan(1).unwrap();
            let fast = run(&plan, protocol, |_| {});
            let plain = run(&plan, protocol, |dcf| {
                (dcf.phy.shortcut, dcf.holds_back, dcf.phy.level) =
                    (false, false, Level::baseline())
            });
            assert!(fast.delivered > 20, "{protocol}, {radio}");
            assert!(fast == plain, "{protocol}, {radio}");
        }
    }
}

/// So many nodes turn on the prefetching, the layout and the sorted part of the queue.
#[test]
fn thousands_of_nodes_out_of_reach_do_not_change_a_run() {
    let outcomes = [0, CACHED_RADIOS].map(|others| {
        let near = (0..20).map(|node| [node * 70, node % 3 * 90]);
        let far = (0..others).map(|node| [5000 + node % 60 * 200, node / 60 * 200]);
        let text = format!(
            "duration_s = 8\nmobility.positions_m = {:?}\ntraffic = {{ start_s = 2, interval_s = 0.02 }}
             flows = [{{ from = 0, to = 19 }}, {{ from = 17, to = 4 }}]",
            Vec::from_iter(near.chain(far))
        );
        let outcome = run(&Scenario::parse("", &text).unwrap().plan(1).unwrap(), "gpsr", |_| {});
        assert!(outcome.delivered > 100, "{}", outcome.delivered);
        (outcome.flows, outcome.nodes[..20].to_vec())
    });
    assert!(outcomes[0] == outcomes[1]);
}

/// Here packets, timeouts, outages and new layouts often fall between a frame and its answer.
#[test]
fn what_happens_within_a_sifs_finds_each_station_as_if_it_had_been_told() {
    let outage = |count: usize| {
        let (node, at_s) = (count * 7 % 400, 0.3 + count as f64 * 1.01e-4);
        format!("{{ node = {node}, at_s = {at_s}, until_s = {} }},", at_s + 1e-3)
    };
    let outages: String = (0..4000).map(outage).collect();
    for (seed, radio) in
        (1..=12).zip(["rts_cts = true", "fading = 'rayleigh'", "rts_cts = false"].iter().cycle())
    {
        let text = format!(
            "duration_s = 0.7\nnodes = {{ count = 400, area_m = [12000, 300] }}\nmobility.speed_mps = [1, 900]
             traffic = {{ flows = 300, start_s = 0, interval_s = 0.0071, bytes = 20, max_distance_m = 250 }}
             radio = {{ standard = '802.11p', rate_mbps = 27, {radio} }}\nfailures = [{outages}]"
        );
        let plan = Scenario::parse("", &text).unwrap().plan(seed).unwrap();
        let held = run(&plan, "aodv", |_| {});
        assert!(held.delivered > 1000, "{}", held.delivered);
        assert!(held == run(&plan, "aodv", |dcf| dcf.holds_back = false), "{radio}, seed {seed}");
    }
}

/// In this run a backoff is about to end as the sum of two frames makes the medium busy, and then one of them ends.
#[test]
fn the_end_of_an_answered_frame_puts_off_a_backoff_that_was_about_to_end() {
    let text = "duration_s = 25\nnodes = { count = 700, area_m = [3765, 1673] }\nmobility.speed_mps = [1, 20]
                traffic = { flows = 25, start_s = 1 }\nradio = { rts_cts = true, link_feedback = false, shadowing_db = 4 }";
    let mut plan = Scenario::parse("", text).unwrap().plan(259).unwrap();
    plan.end = Time::from_secs_f64(2.2);
    assert!(run(&plan, "aomdv", |_| {}) == run(&plan, "aomdv", |dcf| dcf.holds_back = false));
}

/// In this run a new layout, between a frame and its answer, moves a waiting station out of the groups that the frame reached.
#[test]
fn the_news_of_a_frames_end_follows_a_station_to_its_new_place() {
    let text = "duration_s = 0.5\nnodes = { count = 1500, area_m = [6000, 6000] }\nmobility.speed_mps = [1, 3000]
                traffic = { flows = 400, start_s = 0, stop_s = 0.5, interval_s = 0.001, bytes = 20, max_distance_m = 250 }
                radio = { standard = '802.11p', rate_mbps = 27, sense_range_m = 250 }";
    let plan = Scenario::parse("", text).unwrap().plan(1).unwrap();
    assert!(run(&plan, "aodv", |_| {}) == run(&plan, "aodv", |dcf| dcf.holds_back = false));
}
