//! VDMR and NDMLNR, whose sources hold node-disjoint routes, in the reference simulator.

mod common;
mod fields;

use fields::Field;
use manet_core::Random;
use manet_metrics::FlowOutcome;

const POLICIES: [&str; 5] = ["first", "2dc", "adc", "ocn", "all"];

/// The number of routes, once they are seen to join the flow's ends and to share no other node.
#[track_caller]
fn disjoint_routes(flow: &FlowOutcome) -> usize {
    let routes = flow.routes.as_ref().unwrap();
    let mut seen = vec![flow.from, flow.to];
    for (index, route) in routes.iter().enumerate() {
        assert_eq!((route[0], route[route.len() - 1]), (flow.from, flow.to));
        assert!(!routes[..index].contains(route), "{routes:?}");
        for relay in &route[1..route.len() - 1] {
            assert!(!seen.contains(relay), "{routes:?}");
            seen.push(*relay);
        }
    }
    routes.len()
}

#[test]
fn the_routes_held_are_real_and_disjoint_and_each_came_by_one_reply() {
    let random = &mut Random::new(1, "disjoint", 0);
    let policies = POLICIES.map(|policy| ("vdmr", format!("protocol.vdmr.policy={policy}")));
    let cases = [&policies[..], &[("ndmlnr", "protocol.ndmlnr.threshold=15".into())]].concat();
    let mut several = 0;
    for seed in 0..30 {
        let field = Field::new(random, 10 + seed, 300.0 + 20.0 * seed as f64);
        for (protocol, setting) in &cases {
            let outcome =
                common::run(&field.scenario(&[(0, 1)]), protocol, seed as u64, &[setting]);
            let flow = &outcome.flows[0];
            let found = disjoint_routes(flow) as u64;
            assert!((1..=flow.disjoint_paths.unwrap()).contains(&found));
            let hops = flow.routes.iter().flatten().map(|route| field.links_of(route).len() as u64);
            assert_eq!(outcome.control_by_kind.unwrap().reply, hops.sum(), "{setting}");
            several += usize::from(found > 1);
        }
    }
    assert!(several > 100, "{several}");
}

#[test]
fn routes_stay_disjoint_and_deliver_while_nodes_move() {
    for protocol in ["vdmr", "ndmlnr"] {
        let outcome = common::run(common::STRIP, protocol, 1, &["duration_s=60"]);
        assert!(outcome.flows.iter().map(disjoint_routes).sum::<usize>() > outcome.flows.len());
        assert!(outcome.delivery_ratio.unwrap() > 0.85, "{protocol}: {:?}", outcome.drops);
    }
}

#[test]
fn forwarding_all_disjoint_copies_finds_three_quarters_of_what_max_flow_allows() {
    let share = |policy| {
        let (random, setting) =
            (&mut Random::new(1, "max-flow", 0), format!("protocol.vdmr.policy={policy}"));
        let (mut found, mut allowed) = (0, 0);
        for seed in 0..40 {
            let text = Field::new(random, 40, 900.0).scenario(&[(0, 1)]);
            let outcome = common::run(&text, "vdmr", seed, &[&setting]);
            found += disjoint_routes(&outcome.flows[0]);
            allowed += outcome.flows[0].disjoint_paths.unwrap();
        }
        found as f64 / allowed as f64
    };
    let [first, two, all] = ["first", "2dc", "adc"].map(share);
    assert!(first < two && two < all && all >= 0.75, "{first}, {two}, {all}");
}

#[test]
fn ndmlnr_leaves_a_link_before_it_breaks_where_vdmr_loses_a_packet() {
    // Relay 1 stays in range of the source, but leaves that of the destination at 12 s. Relay 2 has
    // come by then.
    let movements = "\
        $node_(0) set X_ 0\n$node_(0) set Y_ 500\n$node_(3) set X_ 320\n$node_(3) set Y_ 500\n\
        $node_(1) set X_ 190\n$node_(1) set Y_ 500\n$node_(2) set X_ 160\n$node_(2) set Y_ 800\n\
        $ns_ at 0 \"$node_(1) setdest 10 500 10\"\n$ns_ at 0 \"$node_(2) setdest 160 550 30\"\n";
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, movements).unwrap();
    let text = format!(
        "duration_s = 20\nmobility = {{ model = 'trace', file = {:?} }}\n\
         [[flows]]\nfrom = 0\nto = 3\nstart_s = 1\nstop_s = 19\ninterval_s = 0.25\n",
        file.path()
    );
    for (protocol, lost) in [("ndmlnr", 0), ("vdmr", 1)] {
        let flow = &common::run(&text, protocol, 1, &[]).flows[0];
        assert_eq!((flow.sent - flow.delivered, flow.paths.len()), (lost, 2), "{protocol}");
    }
}
