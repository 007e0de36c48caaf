//! The seams at which a source-routing protocol plugs into the engine.

use manet_core::{Address, Context, Duration, Packet, Reception, Time, TimerId};

use super::request::Request;
use super::sighting::Sighting;
use crate::shared::{Path, Treatment, are_disjoint};
use crate::wire::Extension;

/// How to send a reply.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Reply {
    /// How long it waits.
    pub delay: Duration,
    /// Whether to withhold it if the initiator is heard to use a route that is no longer.
    pub yields: bool,
    /// The options to add to it.
    pub extensions: Vec<Extension>,
}

impl Reply {
    /// A reply with these options, which is sent after `delay` whatever is heard meanwhile.
    pub fn after(delay: Duration, extensions: Vec<Extension>) -> Self {
        Self { delay, yields: false, extensions }
    }
}

/// How to send one packet of the node's own data. Make one from its route.
#[derive(Debug)]
#[non_exhaustive]
pub struct Choice {
    /// The route that it takes.
    pub route: Path,
    /// The options to add to it, within the room given to [`framing`](super::framing).
    pub extensions: Vec<Extension>,
    /// Whether to flood a request for better routes as well.
    pub rediscover: bool,
    /// Whether to write each relay in one byte, where the addresses allow. RFC 4728 has no such option.
    pub short_addresses: bool,
}

impl From<Path> for Choice {
    fn from(route: Path) -> Self {
        Self { route, extensions: Vec::new(), rediscover: false, short_addresses: false }
    }
}

/// What sets one source-routing protocol apart. Its routes start at the node itself, end at the
/// destination, and have from 2 to 64 nodes, none of them twice. A decision that
/// [`aodv::Variant`](crate::aodv::Variant) also makes has the same name there.
pub trait Variant {
    /// Takes in a path that was received or overheard.
    fn learn(&mut self, ctx: &mut Context<'_>, sighting: &Sighting<'_>);

    /// Forgets a broken link, in both directions.
    fn forget_link(&mut self, now: Time, a: Address, b: Address);

    /// The routes held, best first.
    fn routes(&self, now: Time, destination: Address) -> Vec<Path>;

    /// The routes held to all destinations, each one's best first, for a host to print.
    fn table(&self, _now: Time) -> Vec<Path> {
        Vec::new()
    }

    /// See [`Protocol::prefetch_for`](manet_core::Protocol::prefetch_for).
    #[doc(hidden)]
    fn prefetch_for(&mut self, _transmitter: Address) {}

    /// The best route. A discovery ends once there is one.
    fn best_route(&mut self, now: Time, destination: Address) -> Option<Path> {
        self.routes(now, destination).into_iter().next()
    }

    /// The route for the next packet of the node's own data, whose payload is `bytes` long.
    fn choose(
        &mut self,
        ctx: &mut Context<'_>,
        destination: Address,
        _bytes: usize,
    ) -> Option<Choice> {
        self.best_route(ctx.now(), destination).map(Choice::from)
    }

    /// A new route for a relayed packet whose next hop failed. `ahead` is the rest of its old route,
    /// from that hop to the destination.
    fn salvage(&mut self, now: Time, ahead: &[Address]) -> Option<Path> {
        self.best_route(now, *ahead.last()?)
    }

    /// The best route with none of the nodes in `avoid`, for a packet that has passed them and whose
    /// [salvage](Self::salvage) would lead back through one.
    fn route_around(&mut self, now: Time, destination: Address, avoid: &[Address]) -> Option<Path> {
        let mut routes = self.routes(now, destination).into_iter();
        routes.find(|route| are_disjoint(route, avoid))
    }

    /// Whether a relay is to [salvage](Self::salvage) data with these `extensions` as soon as it knows of a broken
    /// link anywhere ahead. The packet keeps them. No route error is sent for it: the error rides on it for one hop,
    /// in 16 bytes of the room given to [`framing`](super::framing), for the node before to overhear.
    fn salvages_early(&self, _extensions: &[Extension]) -> bool {
        false
    }

    /// A route fit to answer a request from the cache, with none of the nodes in `avoid`.
    fn route_to_offer(&mut self, _now: Time, _target: Address, _avoid: &[Address]) -> Option<Path> {
        None
    }

    /// Looks for `target` by the variant's own means, after `earlier` attempts that failed. If it
    /// returns true, no route request is sent. The engine still times the retries, until there is a
    /// route.
    fn discover(&mut self, _ctx: &mut Context<'_>, _target: Address, _earlier: usize) -> bool {
        false
    }

    /// The extensions of a request that starts here.
    fn start_request(&mut self, _ctx: &mut Context<'_>) -> Vec<Extension> {
        Vec::new()
    }

    /// Decides on each copy of a request, at a relay and at the target.
    fn treat(&mut self, _ctx: &mut Context<'_>, _request: &mut Request) -> Treatment {
        Treatment::Usual
    }

    /// Picks among the copies of one request that were [held](Treatment::Hold), which are in order
    /// of arrival. Those left are forwarded at once, or answered in turn by their target.
    fn select(&mut self, _ctx: &mut Context<'_>, _copies: &mut Vec<Request>) {}

    /// How to answer `request` with `route`, which leads from its initiator to its target. `None`
    /// leaves the timing to the engine.
    fn reply(
        &mut self,
        _ctx: &mut Context<'_>,
        _request: &Request,
        _route: &[Address],
    ) -> Option<Reply> {
        None
    }

    /// Updates the extensions of a request or data packet that this node passes on.
    fn relay(&mut self, _ctx: &mut Context<'_>, _extensions: &mut Vec<Extension>) {}

    /// Data has arrived with `extensions`. Any that are returned go back to its source, on a reply
    /// for the route that it took.
    fn arrived(
        &mut self,
        _ctx: &mut Context<'_>,
        _extensions: &[Extension],
    ) -> Option<Vec<Extension>> {
        None
    }

    /// Takes a message of the variant's own: a control packet by another carrier than DSR's. The
    /// variant's framing must list that carrier.
    fn receive(&mut self, _ctx: &mut Context<'_>, _packet: &Packet, _reception: Reception) {}

    /// A timer that the variant set is due. Afterwards, data that waits is sent if it has a route.
    fn timer(&mut self, _ctx: &mut Context<'_>, _id: TimerId) {}

    /// The node has heard so many [marginal](Reception::marginal) frames that the channel must fade. It
    /// is called once.
    fn channel_fades(&mut self) {}

    /// The node's link is up: at the start, and again after each [`link_down`](Self::link_down).
    fn link_up(&mut self, _ctx: &mut Context<'_>) {}

    /// The node's link is down, and its timers are cancelled.
    fn link_down(&mut self, _ctx: &mut Context<'_>) {}
}
