//! [Optimal discovery](crate::optimal) as a variant of the AODV engine.

use std::rc::Rc;

use manet_core::{Address, Context, Definition, Factory, Packet, Parameters};

use crate::aodv::{self, Earlier, Heard, Node, Settings, Variant, Verdict};
use crate::optimal::{self, Arrival, Flood, Metric, Rules, Schedule};
use crate::wire::aodv::{Control, Request};
use crate::wire::path_value::AODV_EXTENSION;

pub(crate) const DEFINITION: Definition = Definition::new(
    "aodv-optimal",
    "AODV whose requests wait by their path's cost, and so find the best route",
    optimal::AODV_FRAMING,
    |p| {
        let metric = optimal::read_metric(p);
        configure(p, metric)
    },
);

/// Configures AODV to find the routes that are best by `metric`.
pub fn on_aodv(p: &mut Parameters<'_>, metric: impl Metric + 'static) -> Factory {
    configure(p, Rc::new(metric))
}

#[rustfmt::skip]
fn configure(p: &mut Parameters<'_>, metric: Rc<dyn Metric>) -> Factory {
    let rules = Rules::read(p, metric, AODV_EXTENSION);
    let shared = p.flag("shared_routes", false,
        "Keep one route to a destination for all sources, as plain nodes expect; a local mapping always does");
    let mut settings = Settings::bare(p);
    settings.fresh_replies = true;
    settings.reroute_replies = true;
    settings.request_delay = rules.max_delay;
    // One route serves all sources only if the rest of a best path is a best path itself. That is so
    // where delays add up, as a local mapping's do, but not beyond a bottleneck.
    settings.routes_per_source = !shared && !rules.is_local();
    aodv::factory(settings, move || AodvOptimal(Schedule::new(&rules)))
}

struct AodvOptimal(Schedule);

impl Variant for AodvOptimal {
    fn start_request(&mut self, _node: &mut Node, ctx: &mut Context<'_>, request: &mut Request) {
        self.0.lacks_route(ctx.now(), request.destination);
        request.extensions = self.0.start(ctx.now());
    }

    fn next_hop(
        &mut self,
        node: &mut Node,
        ctx: &mut Context<'_>,
        packet: &Packet,
        _from: Option<Address>,
    ) -> Option<Address> {
        let (now, next_hop) = (ctx.now(), node.next_hop(ctx.now(), packet)?);
        if packet.source == node.me
            && self.0.should_refine(now, packet.destination)
            && let Ok(request) = node.new_request(now, packet.destination)
        {
            let request = Control::Request(Request { extensions: self.0.refining(now), ..request });
            node.send(ctx, Address::BROADCAST, node.settings.net_diameter, &request.emit());
        }
        Some(next_hop)
    }

    fn screen_request(
        &mut self,
        _node: &mut Node,
        ctx: &mut Context<'_>,
        copy: &mut Heard<Request>,
        earlier: Earlier<'_>,
    ) -> Verdict {
        let Request { originator, id, destination, .. } = copy.message;
        let flood = Flood { initiator: originator, id, target: destination };
        self.0.hear(ctx.now(), flood, copy.from);
        if matches!(earlier, Earlier::Taken) {
            return Verdict::Ignore;
        }
        let arrival = Arrival { flood, neighbour: copy.from, signal_w: copy.signal_w };
        let wait = self.0.relax(ctx, arrival, &mut copy.message.extensions);
        wait.map_or(Verdict::Ignore, Verdict::Hold)
    }

    fn take_request(&mut self, node: &mut Node, ctx: &mut Context<'_>, mut copy: Heard<Request>) {
        if copy.message.destination != node.me || node.settings.routes_per_source {
            return node.take_request(ctx, copy);
        }
        // Shared reverse routes carry data too. If the flood stopped here, nodes beyond would take a
        // way round this node for their best.
        node.take_request(ctx, copy.clone());
        copy.message.destination_only = true;
        node.relay_request(ctx, copy);
    }
}
