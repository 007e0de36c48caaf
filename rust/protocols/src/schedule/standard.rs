//! The paper's three metrics (section 2), their transforms (section 4.2), and theorem 1.

use std::rc::Rc;

use manet_core::{Context, Parameters};

use super::metric::{Link, Metric};
use super::relaxation::squeeze;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Distance,
    Reliability,
    Flow,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Transform {
    Linear,
    Logarithmic,
}

/// What a link costs where no cost is fixed.
#[derive(Clone, Copy, Debug)]
enum Estimate {
    Energy,
    Battery,
    Hops,
}

/// The estimated cost of sending at full power, or through a battery that is half empty.
const ESTIMATE_UNITS: f64 = 10.0;

#[derive(Clone, Copy, Debug)]
struct Standard {
    kind: Kind,
    transform: Transform,
    /// The paper's k, if it is set.
    scale_s: Option<f64>,
    estimate: Estimate,
    hop_cost: f64,
    sensitivity_w: f64,
    max_bandwidth_mbps: f64,
}

/// Reads the parameters that choose a metric and its transform.
#[rustfmt::skip]
pub(crate) fn read_metric(p: &mut Parameters<'_>) -> Rc<dyn Metric> {
    let standard = Standard {
        kind: p.choice("metric", ("distance", Kind::Distance),
            &[("reliability", Kind::Reliability), ("flow", Kind::Flow)],
            "Least sum of costs, greatest product of reliabilities, or greatest least bandwidth"),
        transform: p.choice("transform", ("linear", Transform::Linear),
            &[("logarithmic", Transform::Logarithmic)],
            "How a path's value becomes its delay"),
        scale_s: Some(p.real("scale_ms", 0.0, 0.0..=1e6,
            "Delay for one unit of the transformed value (k); 0 takes one that suits the metric"))
            .filter(|&ms| ms > 0.0).map(|ms| ms / 1e3),
        estimate: p.choice("cost", ("energy", Estimate::Energy),
            &[("battery", Estimate::Battery), ("hops", Estimate::Hops)],
            "Distance: what a node estimates for a link with no fixed cost"),
        hop_cost: p.real("hop_cost", 10.0, 0.0..=1e6,
            "Distance: what every estimated link costs at least; full transmit power adds 10"),
        sensitivity_w: 1e-3 * 10f64.powf(p.real("sensitivity_dbm", -64.4, -150.0..=0.0,
            "Distance: the signal that a frame must arrive with, for the energy estimate") / 10.0),
        max_bandwidth_mbps: p.real("max_bandwidth_mbps", 22.0, 0.001..=1e9,
            "Flow: the bandwidth that has no delay (max M); those above half of it are squeezed under it"),
    };
    let levels = Levels {
        count: p.count("bandwidth_levels", 0, 0..=32,
            "Flow: how many bandwidths there are, for the local mapping (the size of W); 0 for no such bound"),
        step_mbps: p.real("bandwidth_step_mbps", 1.0, 0.001..=1e9,
            "Flow: with levels, the bandwidths are this one, twice it, and so on"),
        max_nodes: p.count("max_nodes", 0, 0..=1_000_000,
            "Flow: with three levels or more, a bound on the size of the network (N); 0 for none"),
        scale_s: standard.scale_s.unwrap_or(0.2),
    };
    if standard.kind != Kind::Flow || levels.count == 0 {
        return Rc::new(standard);
    }
    levels.check(p);
    Rc::new(levels)
}

impl Standard {
    fn cost(&self, ctx: &Context<'_>, link: &Link) -> f64 {
        let share = match self.estimate {
            // The share of its full power with which the neighbour could have reached this node.
            Estimate::Energy => link.signal_w.map_or(1.0, |w| (self.sensitivity_w / w).min(1.0)),
            Estimate::Battery => ctx.battery().map_or(0.0, |b| 1.0 / b.level().max(0.01) - 1.0),
            Estimate::Hops => 0.0,
        };
        ctx.link(link.neighbour).cost.unwrap_or(self.hop_cost + ESTIMATE_UNITS * share)
    }

    /// A difference in delay tells only if it stands above the latency of the medium.
    fn usual_scale_s(&self, ctx: &Context<'_>) -> f64 {
        match (self.kind, self.transform) {
            (Kind::Distance, Transform::Linear) if ctx.radio().collisions => 3e-3,
            // Nothing else bounds a sum of costs, so leave as much room for large ones as for small.
            (Kind::Distance, Transform::Linear) => 1e-5,
            (Kind::Reliability, Transform::Linear) => 0.3,
            (Kind::Flow, Transform::Linear) => 0.2 / self.max_bandwidth_mbps,
            (_, Transform::Logarithmic) => 0.1,
        }
    }
}

impl Metric for Standard {
    fn empty(&self) -> f64 {
        match self.kind {
            Kind::Distance => 0.0,
            Kind::Reliability => 1.0,
            Kind::Flow => f64::INFINITY,
        }
    }

    fn extend(&self, ctx: &Context<'_>, path: f64, link: &Link) -> f64 {
        match self.kind {
            Kind::Distance => path + self.cost(ctx, link),
            Kind::Reliability => path * link.reliability,
            Kind::Flow => path.min(link.bandwidth_mbps),
        }
    }

    fn delay_s(&self, ctx: &Context<'_>, path: f64) -> f64 {
        let top = self.max_bandwidth_mbps;
        // Equations 3 to 6. The paper gives no logarithm of a distance or a flow.
        let transformed = match (self.kind, self.transform) {
            (Kind::Distance, Transform::Linear) => path,
            (Kind::Reliability, Transform::Linear) => 1.0 - path,
            (Kind::Flow, Transform::Linear) => top - squeeze(path, top),
            (Kind::Distance, Transform::Logarithmic) => path.ln_1p(),
            (Kind::Reliability, Transform::Logarithmic) => -path.ln(),
            (Kind::Flow, Transform::Logarithmic) => (top / squeeze(path, top)).ln(),
        };
        self.scale_s.unwrap_or_else(|| self.usual_scale_s(ctx)) * transformed
    }

    fn reads_estimates(&self) -> bool {
        self.kind != Kind::Distance
    }

    fn check_local(&self) -> Result<(), String> {
        let reason = match (self.kind, self.transform) {
            (Kind::Distance, Transform::Linear) => return Ok(()),
            (Kind::Reliability, Transform::Logarithmic) => return Ok(()),
            (Kind::Distance, Transform::Logarithmic) => {
                "delays add up along a path, and the logarithms of costs do not add up to the \
                 logarithm of their sum. Use the linear transform"
            }
            (Kind::Reliability, Transform::Linear) => {
                "delays add up along a path, but reliabilities multiply. Use the logarithmic transform"
            }
            (Kind::Flow, _) => {
                "under the flow metric, a long enough path of wide links waits longer than one narrow \
                 link (theorem 1). Set bandwidth_levels and, for more than 2 levels, max_nodes"
            }
        };
        Err(format!("{reason}, or another mapping"))
    }
}

/// Theorem 1: a flow metric of few values, in which one link waits longer than any path of better
/// links. A path's value is its level, from 0 up.
#[derive(Clone, Copy, Debug)]
struct Levels {
    count: usize,
    step_mbps: f64,
    max_nodes: usize,
    scale_s: f64,
}

impl Levels {
    fn check(&self, p: &mut Parameters<'_>) {
        let Self { count, max_nodes, .. } = *self;
        if count < 3 {
            return;
        }
        // The least delay must be N nanoseconds, or rounding could undo the factor between levels.
        let needed_ms = (max_nodes as f64).powi(count as i32 - 1) / 1e6;
        if max_nodes < 2 {
            let problem = format!(
                "is {count}, but the delays of three levels or more follow from the size of the \
                 network (theorem 1). Set max_nodes to 2 or more; only the local mapping needs levels"
            );
            p.refuse("bandwidth_levels", problem);
        } else if self.scale_s * 1e3 < needed_ms {
            let problem = format!(
                "is {count}, but among {max_nodes} nodes the delays of the top levels would be too \
                 short for the clock. Use fewer levels, or a scale_ms of {needed_ms:e} or more"
            );
            p.refuse("bandwidth_levels", problem);
        }
    }
}

impl Metric for Levels {
    fn empty(&self) -> f64 {
        (self.count - 1) as f64
    }

    fn extend(&self, _ctx: &Context<'_>, path: f64, link: &Link) -> f64 {
        let level = (link.bandwidth_mbps / self.step_mbps).round() - 1.0;
        path.min(level).max(0.0)
    }

    /// Equation 15. The top level needs no delay, as in the theorem's case of two.
    fn delay_s(&self, _ctx: &Context<'_>, path: f64) -> f64 {
        if path >= self.empty() { 0.0 } else { self.scale_s / (self.max_nodes as f64).powf(path) }
    }

    fn check_local(&self) -> Result<(), String> {
        Ok(())
    }

    fn longest_link_s(&self) -> f64 {
        if self.count >= 3 { self.scale_s } else { 0.0 }
    }
}
