//! The seams at which a source-routing protocol plugs into the engine.

use manet_core::{Address, Context, Duration, Reception, Time};

use super::link_id::LinkId;
use crate::shared::{Path, are_disjoint};
use crate::wire::Extension;
use crate::wire::dsr::Header;

/// The kind of packet from which a path was read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// A route request. The path leads from its initiator to its transmitter.
    #[non_exhaustive]
    Request {
        /// The initiator's number for it.
        id: u16,
        /// The node that it seeks.
        target: Address,
    },
    /// A route reply. The path is the route that it returns, from the initiator on.
    Reply,
    /// Data, which is on the path.
    Data,
    /// Any other control packet, which is on the path.
    Other,
}

/// A path that was read from a packet. It is a route: no node is on it twice.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Sighting<'a> {
    /// Its nodes.
    pub path: &'a [Address],
    /// The index of the node from which the packet was heard.
    pub transmitter: usize,
    /// Packets have just crossed the links up to the node at this index. The rest is hearsay.
    pub proven: usize,
    /// The kind of packet.
    pub origin: Origin,
    /// The packet's options that RFC 4728 does not define.
    pub extensions: &'a [Extension],
    /// The links of the path.
    pub(super) links: &'a [LinkId],
    pub(super) keep: Keep,
}

/// What the settings let a cache take from a sighting.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Keep {
    BothWays,
    Forward,
    Nothing,
}

impl Sighting<'_> {
    /// The part of the path that `me` can follow forward, and the part that it can follow backward.
    #[inline]
    pub(super) fn parts_from(&self, me: Address) -> (&[Address], &[Address]) {
        let mine = self.path.iter().position(|&node| node == me);
        // Join the path as near to the end in question as is known to be possible.
        let ahead =
            mine.filter(|&mine| mine >= self.transmitter).map_or(self.transmitter, |mine| mine + 1);
        let behind = mine.filter(|&mine| mine <= self.transmitter).unwrap_or(self.transmitter + 1);
        match self.keep {
            Keep::BothWays => (&self.path[ahead..], &self.path[..behind]),
            Keep::Forward => (&self.path[ahead..], &[]),
            Keep::Nothing => (&[], &[]),
        }
    }
}

/// One copy of a route request, which has not been through this node before.
#[derive(Debug)]
pub struct Request {
    /// The initiator's number for it, which all its copies share.
    pub id: u16,
    /// The node that it seeks.
    pub target: Address,
    /// How it was heard.
    pub reception: Reception,
    /// Its options that RFC 4728 does not define. If it is forwarded, they go with it.
    pub extensions: Vec<Extension>,
    pub(super) path: Path,
    pub(super) ttl: u8,
    /// Its other options.
    pub(super) rest: Header,
}

impl Request {
    /// The node that started it.
    pub fn initiator(&self) -> Address {
        self.path[0]
    }

    /// The nodes that have forwarded this copy, in order.
    pub fn relays(&self) -> &[Address] {
        &self.path[1..]
    }

    /// The initiator and those nodes.
    pub(crate) fn path(&self) -> &[Address] {
        &self.path
    }

    /// The neighbour from which this copy came.
    pub fn previous_hop(&self) -> Address {
        self.path[self.path.len() - 1]
    }

    /// What all its copies have in common.
    pub(crate) fn key(&self) -> RequestKey {
        (self.initiator(), self.id, self.target)
    }
}

/// A request's initiator, identification and target.
pub(crate) type RequestKey = (Address, u16, Address);

/// What becomes of one copy of a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Treatment {
    /// As in RFC 4728: a relay forwards the first copy, and the target answers every copy.
    Usual,
    /// It is ignored.
    Discard,
    /// It is forwarded, or answered by its target, even if other copies were.
    Accept,
    /// It waits this long at most. When the first wait of any copy ends, all that wait go to
    /// [`Variant::select`], and copies to be held after that are ignored.
    Hold(Duration),
}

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
}

impl From<Path> for Choice {
    fn from(route: Path) -> Self {
        Self { route, extensions: Vec::new(), rediscover: false }
    }
}

/// What sets one source-routing protocol apart. Its routes start at the node itself, end at the
/// destination, and have from 2 to 64 nodes, none of them twice.
pub trait Variant {
    /// Takes in a path that was received or overheard.
    fn learn(&mut self, ctx: &mut Context<'_>, sighting: &Sighting<'_>);

    /// Takes in the path of data, if it holds all its links and the one by which it was heard. None of
    /// them can then be remembered as broken. If it returns false, [`learn`](Self::learn) follows.
    #[doc(hidden)]
    fn relearn(&mut self, _me: Address, _now: Time, _sighting: &Sighting<'_>) -> bool {
        false
    }

    /// Forgets a broken link, in both directions.
    fn forget_link(&mut self, now: Time, a: Address, b: Address);

    /// The routes held, best first.
    fn routes(&self, now: Time, destination: Address) -> Vec<Path>;

    /// The routes held to all destinations, each one's best first, for a host to print.
    fn table(&self, _now: Time) -> Vec<Path> {
        Vec::new()
    }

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

    /// A route fit to answer a request from the cache, with none of the nodes in `avoid`.
    fn route_to_offer(&mut self, _now: Time, _target: Address, _avoid: &[Address]) -> Option<Path> {
        None
    }

    /// Looks for `target` by the variant's own means, after `earlier` attempts that failed. If it
    /// returns true, no route request is sent. The engine still times the retries, until there is a
    /// route.
    #[doc(hidden)]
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
}
