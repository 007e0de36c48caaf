//! Optimal discovery in the reference simulator, against petgraph's Dijkstra.

mod common;
mod fields;

use fields::Field;
use manet_core::{Address, Context, Definition, Factory, Random, Value};
use manet_metrics::Outcome;
use manet_protocols::REGISTRY;
use manet_protocols::optimal::{self, Link, Metric};
use manet_scenario::Scenario;
use manet_sim::Simulation;
use petgraph::algo::{dijkstra, has_path_connecting};

const PROTOCOLS: [&str; 2] = ["dsr-optimal", "aodv-optimal"];
const NODES: usize = 24;
const FIELDS: usize = 5;

/// A field with a weight on every link.
struct Weighted {
    field: Field,
    metric: &'static str,
    weights: Vec<f64>,
}

impl Weighted {
    fn new(seed: usize, metric: &'static str, draw: impl Fn(&mut Random) -> f64) -> Self {
        let random = &mut Random::new(1, metric, seed);
        let field = Field::new(random, NODES, 750.0);
        Self { weights: field.links.iter().map(|_| draw(random)).collect(), field, metric }
    }

    fn scenario(&self, flows: &[(usize, usize)]) -> String {
        let key = match self.metric {
            "distance" => "cost",
            "flow" => "bandwidth_mbps",
            other => other,
        };
        let links = self.field.links.iter().zip(&self.weights);
        let table =
            |((a, b), weight)| format!("[[links]]\nbetween = [{a}, {b}]\n{key} = {weight}\n");
        self.field.scenario(flows) + &links.map(|(&ends, &w)| table((ends, w))).collect::<String>()
    }

    /// What a link adds to the sum that is to be least.
    fn length(&self, link: usize) -> f64 {
        if self.metric == "distance" { self.weights[link] } else { -self.weights[link].ln() }
    }

    fn value(&self, path: &[usize]) -> f64 {
        let links = self.field.links_of(path).into_iter();
        match self.metric {
            "flow" => links.map(|link| self.weights[link]).fold(f64::INFINITY, f64::min),
            _ => links.map(|link| self.length(link)).sum(),
        }
    }

    fn optimum(&self, from: usize, to: usize) -> f64 {
        if self.metric == "flow" {
            let joins = |width: &f64| {
                let wide = self.field.graph(|link| (self.weights[link] >= *width).then_some(()));
                has_path_connecting(&wide, from.into(), to.into(), None)
            };
            return self.weights.iter().copied().filter(joins).fold(0.0, f64::max);
        }
        let graph = self.field.graph(|link| Some(self.length(link)));
        dijkstra(&graph, from.into(), None, |edge| *edge.weight())[&petgraph::graph::node_index(to)]
    }

    #[track_caller]
    fn assert_optimal(&self, outcome: &Outcome, case: &str) {
        for flow in &outcome.flows {
            assert_eq!((flow.sent, flow.delivered), (8, 8), "{case}");
            let optimum = self.optimum(flow.from, flow.to);
            for path in &flow.paths {
                let value = self.value(&path.nodes);
                assert!(
                    (value - optimum).abs() <= 1e-12 * optimum,
                    "{case}: {value}, not {optimum}"
                );
            }
        }
    }

    /// Every node broadcasts once that a request can reach without passing its target. Where AODV's
    /// routes are shared, the target passes it on too.
    #[track_caller]
    fn assert_one_broadcast_each(&self, outcome: &Outcome, case: &str) {
        let (from, to) = (outcome.flows[0].from, outcome.flows[0].to);
        let (links, all) = (&self.field.links, case.contains("aodv-optimal.mapping=local"));
        let rest = self.field.graph(|n| (links[n].0 != to && links[n].1 != to).then_some(()));
        for (index, node) in outcome.nodes.iter().enumerate() {
            let reached = all || has_path_connecting(&rest, from.into(), index.into(), None);
            assert_eq!(node.control_broadcasts, Some(reached.into()), "{case}: node {index}");
        }
    }

    /// One flow alone, and then flows that start together and share their ends.
    fn check(&self, settings: &[String]) {
        for protocol in PROTOCOLS {
            let metric = [format!("metric={}", self.metric)];
            let all = metric.iter().chain(settings).map(|set| format!("protocol.{protocol}.{set}"));
            let all: Vec<String> = all.collect();
            let (case, sets) = (all.join(" "), Vec::from_iter(all.iter().map(String::as_str)));
            let alone = common::run(&self.scenario(&[(0, 1)]), protocol, 1, &sets);
            self.assert_optimal(&alone, &case);
            self.assert_one_broadcast_each(&alone, &case);
            let flows = [(0, 1), (2, 1), (3, 1), (1, 4), (1, 0), (5, 6)];
            self.assert_optimal(&common::run(&self.scenario(&flows), protocol, 1, &sets), &case);
        }
    }
}

type Draw = fn(&mut Random) -> f64;

/// Every combination but those that are refused, with nothing else set.
fn check_every_combination(metric: &'static str, local_transform: &str, draws: &[Draw]) {
    for (seed, draw) in draws.iter().cycle().take(FIELDS * draws.len()).enumerate() {
        let weighted = Weighted::new(seed, metric, draw);
        for transform in ["linear", "logarithmic"] {
            let local = (transform == local_transform).then_some("local");
            for mapping in ["global", "differential"].into_iter().chain(local) {
                weighted.check(&[format!("transform={transform}"), format!("mapping={mapping}")]);
            }
        }
    }
}

#[test]
fn the_route_has_the_least_distance_whatever_the_scale_of_the_costs() {
    let draws: [Draw; 4] = [
        |random| random.below(4) as f64,
        |random| random.between(1.0, 10.0),
        |random| (1 + random.below(100)) as f64 * 1e-4,
        |random| random.between(1e3, 1e5),
    ];
    check_every_combination("distance", "linear", &draws);
}

#[test]
fn the_route_has_the_greatest_reliability() {
    let draws: [Draw; 3] = [
        |random| random.between(0.01, 1.0),
        |random| random.between(0.999, 1.0),
        |random| [0.5, 0.9, 1.0][random.below(3) as usize],
    ];
    check_every_combination("reliability", "logarithmic", &draws);
}

#[test]
fn the_route_has_the_widest_bottleneck_whatever_the_scale_of_the_bandwidths() {
    let draws: [Draw; 3] = [
        |random| random.between(0.01, 2.0),
        |random| (1 + random.below(54)) as f64,
        |random| (100 + random.below(9900)) as f64,
    ];
    check_every_combination("flow", "neither", &draws);
}

#[test]
fn a_local_mapping_finds_the_widest_bottleneck_under_either_condition_of_theorem_1() {
    for seed in 0..FIELDS * 2 {
        for (levels, max_nodes) in [(2, 0), (7, NODES)] {
            let draw = |random: &mut Random| (1 + random.below(levels)) as f64;
            let bounds = [format!("bandwidth_levels={levels}"), format!("max_nodes={max_nodes}")];
            Weighted::new(seed, "flow", draw)
                .check(&[&bounds[..], &["mapping=local".into()]].concat());
        }
    }
}

/// A metric that the paper does not have: the least sum of squared costs.
struct Squares;

impl Metric for Squares {
    fn empty(&self) -> f64 {
        0.0
    }

    fn extend(&self, ctx: &Context<'_>, path: f64, link: &Link) -> f64 {
        path + ctx.link(link.neighbour).cost.unwrap_or(1.0).powi(2)
    }

    fn delay_s(&self, _ctx: &Context<'_>, path: f64) -> f64 {
        path.sqrt() / 100.0
    }
}

fn simulate(text: &str, definition: &Definition, factory: &Factory) -> Outcome {
    let plan = Scenario::parse("test", text).unwrap().plan(1).unwrap();
    Simulation::new(&plan, definition.framing, factory).finish().unwrap()
}

#[test]
fn a_metric_of_ones_own_is_optimal_on_both_engines_and_is_not_taken_to_be_local() {
    let definitions = [
        Definition::new("on-dsr", "", optimal::DSR_FRAMING, |p| optimal::on_dsr(p, Squares)),
        Definition::new("on-aodv", "", optimal::AODV_FRAMING, |p| optimal::on_aodv(p, Squares)),
    ];
    for definition in definitions {
        assert!(definition.configure(&[("mapping".into(), Value::parse("local"))]).is_err());
        for seed in 0..FIELDS {
            let mut weighted = Weighted::new(seed, "distance", |random| random.between(1.0, 10.0));
            let text = weighted.scenario(&[(0, 1), (2, 1), (1, 3)]);
            weighted.weights.iter_mut().for_each(|weight| *weight *= *weight);
            let outcome = simulate(&text, &definition, &definition.configure(&[]).unwrap());
            weighted.assert_optimal(&outcome, definition.name);
        }
    }
}

#[test]
fn with_no_costs_given_the_route_takes_the_least_transmit_energy() {
    for seed in 0..FIELDS {
        let mut weighted = Weighted::new(seed, "distance", |_| 0.0);
        let Field { positions, links } = &weighted.field;
        // Two-ray ground, which is free space within 86.2 m, with ns-2's antennas and power.
        let crossover_m = 4.0 * std::f64::consts::PI * 1.5 * 1.5 * 914e6 / 299_792_458.0;
        let loss = |m: f64| m.powi(2) * m.max(crossover_m).powi(2);
        weighted.weights =
            links.iter().map(|&(a, b)| loss((positions[a] - positions[b]).length())).collect();
        for protocol in PROTOCOLS {
            let text = weighted.field.scenario(&[(0, 1), (2, 3)]);
            let sets = ["hop_cost=0", "sensitivity_dbm=-65", "scale_ms=10"];
            let sets = sets.map(|set| format!("protocol.{protocol}.{set}"));
            let outcome = common::run(&text, protocol, 1, &sets.each_ref().map(String::as_str));
            weighted.assert_optimal(&outcome, protocol);
        }
    }
}

#[test]
fn with_no_bandwidths_given_the_flow_metric_goes_round_a_busy_relay() {
    // Relays 1 and 2 join 0 to 3. Nodes 4 and 5 talk within earshot of one of them alone.
    let scenario = |side: f64| {
        format!(
            "duration_s = 12\nradio = {{ mac = 'ideal' }}\n[mobility]\nmodel = 'static'\n\
             positions_m = [[0, 500], [150, 650], [150, 350], [300, 500], [150, {}], [160, {0}]]\n\
             [[flows]]\nfrom = 0\nto = 3\nstart_s = 10\nstop_s = 11\n\
             [[flows]]\nfrom = 4\nto = 5\nstart_s = 0\nstop_s = 11\ninterval_s = 0.01\n",
            500.0 + side * 350.0
        )
    };
    for protocol in PROTOCOLS {
        for (side, relay) in [(1.0, 2), (-1.0, 1)] {
            let flow = format!("protocol.{protocol}.metric=flow");
            let outcome = common::run(&scenario(side), protocol, 1, &[&flow]);
            assert_eq!(outcome.flows[0].paths[0].nodes, [0, relay, 3]);
        }
    }
}

#[test]
fn a_local_mapping_delivers_where_half_the_nodes_run_the_plain_protocol() {
    for (protocol, plain) in [("aodv-optimal", "aodv"), ("dsr-optimal", "dsr")] {
        let find = |name| Definition::find(REGISTRY, name, &[]).unwrap();
        let local = [("mapping".into(), Value::parse("local"))];
        let halves =
            [find(protocol).configure(&local).unwrap(), find(plain).configure(&[]).unwrap()];
        let mixed: Factory = Box::new(move |me: Address| halves[me.node() % 2](me));
        let outcome = simulate(&common::STRIP.replace("= 200", "= 80"), find(plain), &mixed);
        assert!(outcome.delivery_ratio.unwrap() > 0.95, "{protocol}: {:?}", outcome.drops);
        assert!(outcome.flows.iter().all(|flow| flow.delivered * 10 > flow.sent * 9));
        assert_eq!(outcome.drops.get("ttl_expired"), None);
    }
}
