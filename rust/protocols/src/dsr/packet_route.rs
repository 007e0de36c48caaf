//! Where a packet is on its way, as its header tells.

use manet_core::{Address, ControlKind, Packet};

use super::decoded::Decoded;
use crate::shared::{Path, is_route};
use crate::wire::dsr::{CARRIER, Header, MAX_ROUTE_NODES, SourceRoute};

/// A packet's path, and its place on it.
#[derive(Clone, Debug)]
pub(super) struct PacketRoute {
    /// From the source, or the node that salvaged the packet, to the destination. A request's path
    /// ends at its transmitter.
    pub(super) path: Path,
    /// The index of the node that put it on the air.
    pub(super) transmitter: usize,
    pub(super) salvage: u8,
}

impl PacketRoute {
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
                route.put_relays(packet.source, &mut path);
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
pub(super) fn read(packet: &Packet) -> Option<(Header, PacketRoute)> {
    let header = Header::parse(packet.carried_by(CARRIER)?).ok()?;
    PacketRoute::of(packet, &header).map(|progress| (header, progress))
}

pub(super) fn transmitter(packet: &Packet) -> Option<Address> {
    read(packet).map(|(_, progress)| progress.path[progress.transmitter])
}

/// A request counts as one even if errors ride on it.
pub(super) fn kind(packet: &Packet) -> ControlKind {
    let of = |header: &Header| match header {
        Header { request: Some(_), .. } => ControlKind::Request,
        _ if !header.replies.is_empty() => ControlKind::Reply,
        _ if !header.errors.is_empty() => ControlKind::Error,
        _ => ControlKind::Other,
    };
    // Asked of another protocol's message, `kept` would take the place of what its hearers share.
    let message = packet.message.as_ref().filter(|message| message.carrier() == CARRIER);
    match Decoded::kept(message, packet) {
        Some(read) => of(&read.header),
        None => {
            let header = message.and_then(|message| Header::parse(message.bytes()).ok());
            header.as_ref().map_or(ControlKind::Other, of)
        }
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
