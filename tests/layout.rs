//! The simulator keeps few nodes in order of index, and more by where they are. No figure may show which.

use manet_core::Definition;
use manet_metrics::Outcome;
use manet_protocols::REGISTRY;
use manet_scenario::{Plan, Scenario};
use manet_sim::Simulation;

fn plan(text: &str) -> Plan {
    Scenario::parse("test", text).unwrap().plan(1).unwrap()
}

fn run(plan: &Plan, protocol: &str) -> Outcome {
    let definition = Definition::find(REGISTRY, protocol, &[]).unwrap();
    Simulation::new(plan, definition.framing, &definition.configure(&[]).unwrap()).finish().unwrap()
}

#[test]
fn nodes_that_nothing_reaches_change_no_figure() {
    let bystander = plan("mobility.positions_m = [[1e5, 0], [1e5, 1]]").tracks.remove(0);
    for (protocol, radio) in [("aodv", ""), ("dsr", "rts_cts = true"), ("aodv", "mac = 'ideal'")] {
        // So fast that they change places many times a second, with frames on the air.
        let few = plan(&format!(
            "duration_s = 8\nnodes = {{ count = 100, area_m = [2500, 600] }}\nradio = {{ {radio} }}
             mobility.speed_mps = [1, 200]\ntraffic = {{ flows = 30, start_s = 0, stop_s = 8 }}
             failures = [{{ node = 3, at_s = 2, until_s = 3 }}]"
        ));
        let mut many = few.clone();
        many.tracks.resize(203, bystander.clone());
        let (expected, mut outcome) = (run(&few, protocol), run(&many, protocol));
        assert!(expected.frames > 3000 && expected.delivered > 50, "{expected:?}");
        outcome.nodes.truncate(100);
        outcome.energy = expected.energy.clone();
        assert_eq!(outcome, expected);
    }
}
