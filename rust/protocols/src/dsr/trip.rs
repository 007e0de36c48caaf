//! Where a packet is on its way, as its header tells.

use manet_core::{Address, ControlKind, Message, Packet};

use super::link_id::{LinkId, LinkIds};
use crate::shared::{Path, is_route};
use crate::wire::dsr::{CARRIER, Header, MAX_ROUTE_NODES, RouteReply, SourceRoute};

/// A packet's path, and its place on it.
#[derive(Clone, Debug)]
pub(super) struct Trip {
    /// From the source, or the node that salvaged the packet, to the destination. A request's path
    /// ends at its transmitter.
    pub(super) path: Path,
    /// The index of the node that put it on the air.
    pub(super) transmitter: usize,
    pub(super) salvage: u8,
}

impl Trip {
    /// `None` if the header names an impossible path or place.
    pub(super) fn of(packet: &Packet, header: &Header) -> Option<Self> {
        let mut path = Path::new();
        let (transmitter, salvage) = match (&header.request, &header.source_route) {
            (Some(_), Some(_)) => return None,
            (Some(request), None) => {
                path.push(packet.source);
                path.extend_from_slice(&request.relays);
                (request.relays.len(), 0)
            }
            (None, route) => {
                let direct = SourceRoute::default();
                let route = route.as_ref().unwrap_or(&direct);
                // RFC 4728 8.1.4: a salvaged packet's route starts at the node that salvaged it.
                if route.salvage == 0 {
                    path.push(packet.source);
                }
                path.extend_from_slice(&route.relays);
                path.push(packet.destination);
                (path.len().checked_sub(2 + usize::from(route.segments_left))?, route.salvage)
            }
        };
        (path.len() <= MAX_ROUTE_NODES && is_route(&path)).then_some(Self {
            path,
            transmitter,
            salvage,
        })
    }

    /// The neighbour that a unicast was sent to.
    pub(super) fn receiver(&self) -> Option<Address> {
        self.path.get(self.transmitter + 1).copied()
    }

    /// The route from `me`, which heard or sent the packet, back to the start of the path.
    pub(super) fn way_back(&self, me: Address) -> Path {
        let behind = self.path[..=self.transmitter].iter().rev().copied();
        [me].into_iter().chain(behind.filter(|&node| node != me)).collect()
    }
}

/// A packet's header and its place on its path, if both make sense.
pub(super) fn read(packet: &Packet) -> Option<(Header, Trip)> {
    let header = Header::parse(packet.carried_by(CARRIER)?).ok()?;
    Trip::of(packet, &header).map(|trip| (header, trip))
}

/// What every hearer of a packet reads from it.
#[derive(Debug)]
pub(super) struct Reading {
    /// The IP addresses, which are part of the path.
    ends: (Address, Address),
    pub(super) header: Header,
    pub(super) trip: Trip,
    /// The node that put it on the air.
    pub(super) from: Address,
    pub(super) links: LinkIds,
    /// A [`bit`] for each node beyond the next hop.
    later: u64,
    /// Each reply's route that tells hearers anything.
    pub(super) returned: Vec<Returned>,
}

/// The route in a reply, from the initiator on.
#[derive(Debug)]
pub(super) struct Returned {
    pub(super) path: Path,
    pub(super) links: LinkIds,
    pub(super) transmitter: usize,
    /// Packets have just crossed the links up to the node at this index.
    pub(super) proven: usize,
}

impl Returned {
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

impl Reading {
    #[inline(never)]
    fn of(packet: &Packet) -> Option<Self> {
        let header = Header::parse(packet.carried_by(CARRIER)?).ok()?;
        let trip = Trip::of(packet, &header)?;
        let (from, links) = (trip.path[trip.transmitter], LinkId::along(&trip.path));
        let later =
            trip.path.iter().skip(trip.transmitter + 2).fold(0, |all, &node| all | bit(node));
        let returned =
            header.replies.iter().filter_map(|it| Returned::of(packet, from, it)).collect();
        Some(Self {
            ends: (packet.source, packet.destination),
            header,
            trip,
            from,
            links,
            later,
            returned,
        })
    }

    /// Whether `node` may be on the path beyond the next hop.
    #[inline(always)]
    pub(super) fn may_pass_later(&self, node: Address) -> bool {
        self.later & bit(node) != 0
    }

    /// Works it out once for all the nodes that hear one frame, and keeps it in the packet's `message`.
    /// `spare` holds one that cannot be shared.
    #[inline(always)]
    pub(super) fn shared<'a>(
        message: Option<&'a Message>,
        packet: &Packet,
        spare: &'a mut Option<Box<Self>>,
    ) -> Option<&'a Self> {
        match message?.decoded(|| Self::of(packet)) {
            Some(Some(shared)) if shared.ends == (packet.source, packet.destination) => {
                Some(shared)
            }
            _ => {
                *spare = Self::of(packet).map(Box::new);
                spare.as_deref()
            }
        }
    }
}

#[inline(always)]
fn bit(node: Address) -> u64 {
    1 << (node.to_bits() % 64)
}

pub(super) fn transmitter(packet: &Packet) -> Option<Address> {
    read(packet).map(|(_, trip)| trip.path[trip.transmitter])
}

/// A request counts as one even if errors ride on it.
pub(super) fn kind(packet: &Packet) -> ControlKind {
    match packet.carried_by(CARRIER).map(Header::parse) {
        Some(Ok(header)) if header.request.is_some() => ControlKind::Request,
        Some(Ok(header)) if !header.replies.is_empty() => ControlKind::Reply,
        Some(Ok(header)) if !header.errors.is_empty() => ControlKind::Error,
        _ => ControlKind::Other,
    }
}

/// The option that sends a packet along `route`, as it leaves the first node.
pub(super) fn source_route(route: &[Address], salvage: u8) -> SourceRoute {
    let relays = Path::from_slice(&route[usize::from(salvage == 0)..route.len() - 1]);
    SourceRoute {
        salvage,
        segments_left: (route.len() - 2) as u8,
        relays,
        ..SourceRoute::default()
    }
}
