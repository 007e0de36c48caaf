//! The fast paths against the plain ones, on whole runs.

use fearless_simd::Level;
use manet_metrics::Outcome;
use manet_protocols::REGISTRY;
use manet_scenario::{Plan, Scenario};

use super::Dcf;
use crate::Simulation;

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
