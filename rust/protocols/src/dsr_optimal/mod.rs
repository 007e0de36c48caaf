//! [Optimal discovery](crate::optimal) as a variant of the DSR engine.

use std::rc::Rc;

use manet_core::{Address, Context, Definition, Factory, Parameters, Time};

use crate::dsr::{Engine, Origin, Request, RouteSets, Settings, Sighting, Treatment, Variant};
use crate::optimal::{self, Arrival, Flood, Metric, Rules, Schedule};
use crate::shared::Path;
use crate::wire::Extension;
use crate::wire::path_value::DSR_OPTION;

pub(crate) const DEFINITION: Definition = Definition::new(
    "dsr-optimal",
    "DSR whose requests wait by their path's cost, and so find the best route",
    optimal::DSR_FRAMING,
    |p| {
        let metric = optimal::read_metric(p);
        configure(p, metric)
    },
);

/// Configures DSR to find the routes that are best by `metric`.
pub fn on_dsr(p: &mut Parameters<'_>, metric: impl Metric + 'static) -> Factory {
    configure(p, Rc::new(metric))
}

fn configure(p: &mut Parameters<'_>, metric: Rc<dyn Metric>) -> Factory {
    let rules = Rules::read(p, metric, DSR_OPTION);
    let routes = RouteSets::read(p, 1);
    let mut settings = Settings::read_holding(p, rules.max_delay);
    settings.reroute_replies = true;
    Box::new(move |me| {
        let variant = DsrOptimal { schedule: Schedule::new(&rules), routes: routes.clone() };
        Box::new(Engine::new(me, settings, variant))
    })
}

struct DsrOptimal {
    schedule: Schedule,
    routes: RouteSets,
}

impl Variant for DsrOptimal {
    fn learn(&mut self, ctx: &mut Context<'_>, sighting: &Sighting<'_>) {
        if let Origin::Request { id, target } = sighting.origin {
            let flood = Flood { initiator: sighting.path[0], id: id.into(), target };
            self.schedule.hear(ctx.now(), flood, sighting.path[sighting.transmitter]);
        }
        // The newest reply tells of the network as it is now.
        self.routes.learn(ctx.address(), ctx.now(), sighting, -ctx.now().as_secs_f64());
    }

    fn forget_link(&mut self, _now: Time, a: Address, b: Address) {
        self.routes.forget_link(a, b);
    }

    fn routes(&self, now: Time, destination: Address) -> Vec<Path> {
        self.routes.routes(now, destination)
    }

    fn table(&self, now: Time) -> Vec<Path> {
        self.routes.table(now)
    }

    fn best_route(&mut self, now: Time, destination: Address) -> Option<Path> {
        self.routes.take_best(now, destination)
    }

    fn start_request(&mut self, ctx: &mut Context<'_>) -> Vec<Extension> {
        self.schedule.start(ctx.now())
    }

    fn treat(&mut self, ctx: &mut Context<'_>, request: &mut Request) -> Treatment {
        let (initiator, id, target) = request.key();
        let flood = Flood { initiator, id: id.into(), target };
        let (neighbour, signal_w) = (request.previous_hop(), request.reception.signal_w);
        let arrival = Arrival { flood, neighbour, signal_w };
        let wait = self.schedule.relax(ctx, arrival, &mut request.extensions);
        wait.map_or(Treatment::Discard, Treatment::Hold)
    }

    /// Each copy that was held was better than the one before.
    fn select(&mut self, _ctx: &mut Context<'_>, copies: &mut Vec<Request>) {
        copies.drain(..copies.len() - 1);
    }
}
