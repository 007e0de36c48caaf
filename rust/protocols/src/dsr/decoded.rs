//! What every hearer of a packet reads from it, worked out once for all the nodes that hear one frame.

use std::cell::Cell;
use std::sync::Arc;

use manet_core::{Address, Message, Packet};

use super::link_id::{LinkId, LinkIds};
use super::packet_route::PacketRoute;
use super::request::Common;
use super::sighting::{Keep, Origin, Sighting};
use crate::shared::{Path, is_route};
use crate::wire::Extension;
use crate::wire::dsr::{CARRIER, Header, MAX_ROUTE_NODES, RouteReply};

pub(super) struct Decoded {
    /// The IP addresses, which are part of the path.
    ends: (Address, Address),
    pub(super) header: Header,
    pub(super) progress: PacketRoute,
    /// The node that put it on the air.
    pub(super) from: Address,
    pub(super) links: LinkIds,
    /// A [`bit`] for each node for which it is not [plain](Self::is_plain_for).
    concerned: u64,
    /// Each reply's route that tells hearers anything.
    pub(super) returned: Vec<ReplyRoute>,
    /// `None` unless it is a request.
    pub(super) common: Option<Arc<Common>>,
    /// Each hearer of a request needs extensions and a share of the rest. Most leave both here for the next.
    pub(super) spare: Cell<(Vec<Extension>, Option<Arc<Common>>)>,
}

/// The route in a reply, from the initiator on.
#[derive(Debug)]
pub(super) struct ReplyRoute {
    pub(super) path: Path,
    pub(super) links: LinkIds,
    pub(super) transmitter: usize,
    /// Packets have just crossed the links up to the node at this index.
    pub(super) proven: usize,
}

impl ReplyRoute {
    fn of(packet: &Packet, from: Address, reply: &RouteReply) -> Option<Self> {
        let mut path = Path::from_slice(&[packet.destination]);
        path.extend_from_slice(&reply.hops);
        // An external last hop leads out of the network, where this node does not route.
        path.truncate(path.len() - usize::from(reply.last_hop_external));
        if path.len() > MAX_ROUTE_NODES || !is_route(&path) {
            return None;
        }
        let index = |wanted: Address| path.iter().position(|&node| node == wanted);
        let transmitter = index(from)?;
        // The request, or the data that prompted the reply, has just come as far as the replier.
        let proven = index(packet.source)?.max(transmitter);
        Some(Self { links: LinkId::along(&path), path, transmitter, proven })
    }
}

impl Decoded {
    #[inline(never)]
    fn of(packet: &Packet) -> Option<Self> {
        let header = Header::parse(packet.carried_by(CARRIER)?).ok()?;
        let progress = PacketRoute::of(packet, &header)?;
        let (path, transmitter) = (&progress.path[..], progress.transmitter);
        let (from, links, mut returned) = (path[transmitter], LinkId::along(path), Vec::new());
        for reply in &header.replies {
            returned.extend(ReplyRoute::of(packet, from, reply));
        }
        let concerned = if header.errors.is_empty() && returned.is_empty() {
            path.iter().skip(transmitter + 2).fold(bit(from), |all, &node| all | bit(node))
        } else {
            u64::MAX
        };
        let common = header.request.is_some().then(|| {
            let (errors, replies, acks) =
                (header.errors.clone(), header.replies.clone(), header.acks.clone());
            let Header { next, ack_request, .. } = header;
            let rest = Header { next, errors, replies, ack_request, acks, ..Header::default() };
            Arc::new(Common { path: Path::from_slice(path), rest })
        });
        Some(Self {
            ends: (packet.source, packet.destination),
            header,
            progress,
            from,
            links,
            concerned,
            returned,
            common,
            spare: Cell::default(),
        })
    }

    /// The one that is kept in the packet's `message`, if it makes sense and fits the packet.
    #[inline(always)]
    pub(super) fn kept<'a>(message: Option<&'a Message>, packet: &Packet) -> Option<&'a Self> {
        let kept = message?.decoded(|| Self::of(packet))?.as_ref();
        kept.filter(|kept| kept.ends == (packet.source, packet.destination))
    }

    /// The one that is [kept](Self::kept), or else a new one in `spare`.
    #[inline]
    pub(super) fn shared<'a>(
        message: Option<&'a Message>,
        packet: &Packet,
        spare: &'a mut Option<Box<Self>>,
    ) -> Option<&'a Self> {
        Self::kept(message, packet).or_else(|| {
            *spare = Self::of(packet).map(Box::new);
            spare.as_deref()
        })
    }

    /// If so, it has no error or reply, and `node` is neither its transmitter nor beyond its next hop.
    #[inline(always)]
    pub(super) fn is_plain_for(&self, node: Address) -> bool {
        self.concerned & bit(node) == 0
    }

    /// The path that the packet is on.
    #[inline(always)]
    pub(super) fn sighting<'a>(
        &'a self,
        origin: Origin,
        extensions: &'a [Extension],
    ) -> Sighting<'a> {
        let (path, links, transmitter) =
            (&self.progress.path, &self.links, self.progress.transmitter);
        Sighting {
            path,
            links,
            transmitter,
            proven: transmitter,
            origin,
            extensions,
            keep: Keep::BothWays,
        }
    }
}

#[inline(always)]
fn bit(node: Address) -> u64 {
    1 << (node.to_bits() % 64)
}
