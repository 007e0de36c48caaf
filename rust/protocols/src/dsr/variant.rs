//! The seams at which a source-routing protocol plugs into the engine.

use manet_core::{Address, Context, Duration, Time};

use crate::shared::Path;
use crate::wire::Extension;

/// A path that was read from a packet. It is a route: no node is on it twice.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sighting<'a> {
    pub(crate) path: &'a [Address],
    /// The index of the node from which the packet was heard.
    pub(crate) transmitter: usize,
    /// Packets have just crossed the links up to the node at this index. The rest is hearsay.
    pub(crate) proven: usize,
    /// Whether the hearsay is the route that a data packet is on, and not one from a cache.
    pub(crate) in_use: bool,
    pub(crate) extensions: &'a [Extension],
}

impl Sighting<'_> {
    /// The routes from `me` to the two ends of the path. Every prefix of one is a route too.
    pub(crate) fn routes_from(&self, me: Address) -> [Path; 2] {
        let mine = self.path.iter().position(|&node| node == me);
        // Join the path as near to the end in question as is known to be possible.
        let ahead =
            mine.filter(|&mine| mine >= self.transmitter).map_or(self.transmitter, |mine| mine + 1);
        let behind = mine.filter(|&mine| mine <= self.transmitter).unwrap_or(self.transmitter + 1);
        let forward: Path = [me].iter().chain(&self.path[ahead..]).copied().collect();
        let backward: Path = [me].iter().chain(self.path[..behind].iter().rev()).copied().collect();
        [forward, backward]
    }
}

/// A request that this node can answer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Query<'a> {
    pub(crate) id: u16,
    /// The route to return, from the initiator to the target.
    pub(crate) route: &'a [Address],
}

/// How to send a reply.
#[derive(Debug)]
pub(crate) struct Reply {
    pub(crate) delay: Duration,
    /// Whether to withhold it if the initiator is heard to use a route that is no longer.
    pub(crate) yields: bool,
    pub(crate) extensions: Vec<Extension>,
}

/// How to send one packet of the node's own data.
#[derive(Debug)]
pub(crate) struct Choice {
    pub(crate) route: Path,
    pub(crate) extensions: Vec<Extension>,
    /// Whether to flood a request for better routes as well.
    pub(crate) rediscover: bool,
}

impl From<Path> for Choice {
    fn from(route: Path) -> Self {
        Self { route, extensions: Vec::new(), rediscover: false }
    }
}

/// What sets one source-routing protocol apart. Its routes start at the node itself, end at the
/// destination, and have no node twice.
pub(crate) trait Variant {
    /// Takes in a path that was received or overheard.
    fn learn(&mut self, ctx: &mut Context<'_>, sighting: &Sighting<'_>);

    /// Forgets a broken link, in both directions.
    fn forget_link(&mut self, now: Time, a: Address, b: Address);

    /// The routes held, best first.
    fn routes(&self, now: Time, destination: Address) -> Vec<Path>;

    /// The best route. Salvaging uses it, and a discovery ends once there is one.
    fn best_route(&mut self, now: Time, destination: Address) -> Option<Path>;

    /// The route for the next packet of the node's own data, whose payload is `bytes` long.
    fn choose(
        &mut self,
        ctx: &mut Context<'_>,
        destination: Address,
        bytes: usize,
    ) -> Option<Choice>;

    /// A route fit to answer a request from the cache, with none of the nodes in `avoid`.
    fn route_to_offer(&mut self, now: Time, target: Address, avoid: &[Address]) -> Option<Path>;

    /// How to answer a request. `None` leaves the timing to RFC 4728.
    fn reply(&mut self, _ctx: &mut Context<'_>, _query: &Query<'_>) -> Option<Reply> {
        None
    }

    /// Looks for `target` by the variant's own means, after `earlier` attempts that failed. If it
    /// returns true, no route request is sent. The engine still times the retries, until
    /// [`Engine::finish_discoveries`](super::Engine::finish_discoveries) finds a route.
    fn discover(&mut self, _ctx: &mut Context<'_>, _target: Address, _earlier: usize) -> bool {
        false
    }

    /// The extensions of a request that starts here.
    fn start_request(&mut self, _ctx: &mut Context<'_>) -> Vec<Extension> {
        Vec::new()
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
