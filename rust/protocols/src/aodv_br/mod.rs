//! AODV-BR (Lee and Gerla, "AODV-BR: Backup Routing in Ad hoc Networks"): nodes beside a route
//! overhear its reply, and carry on the data that a node broadcasts at a break.

#[cfg(test)]
mod tests;

use manet_core::{Address, Context, Definition, DropReason, Duration, Packet, Reception, Time};

use crate::aodv::{self, Key, Node, Settings, TABLE_ENTRIES, Variant};
use crate::shared::Recent;
use crate::wire::aodv::{Control, Position};

/// Longer than copies of one packet are under way, and far shorter than its id takes to recur.
const DATA_MEMORY: Duration = Duration::from_secs(5);

pub(crate) const DEFINITION: Definition = Definition::new(
    "aodv-br",
    "AODV with alternate routes from overheard replies (Lee and Gerla)",
    aodv::FRAMING.overhearing(),
    |p| {
        let settings = Settings::read(p);
        aodv::factory(settings, move || BackupRouting {
            alternates: Recent::new(TABLE_ENTRIES, settings.my_route_timeout()),
            seen: Recent::new(TABLE_ENTRIES, DATA_MEMORY),
        })
    },
);

/// A neighbour on a primary route.
#[derive(Clone, Copy, Debug)]
struct Alternate {
    next_hop: Address,
    position: Position,
}

/// How a packet came. The fragments of a datagram share an id and come in the same way, but each
/// copy that a broadcast makes comes in its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Arrival {
    from: Option<Address>,
    broadcast: bool,
    ttl: u8,
}

type DataId = (Address, Address, u16, Option<u8>);

fn data_id(packet: &Packet) -> DataId {
    let protocol = packet.payload.as_ref().map(|payload| payload.protocol());
    (packet.source, packet.destination, packet.id, protocol)
}

#[derive(Debug)]
struct BackupRouting {
    alternates: Recent<Address, Alternate>,
    seen: Recent<DataId, Arrival>,
}

impl BackupRouting {
    /// Where to take data that `from` broadcast: by the alternate, or a route that is no older.
    fn way_on(
        &self,
        node: &mut Node,
        now: Time,
        destination: Address,
        from: Option<Address>,
    ) -> Option<Address> {
        let alternate = self.alternates.get(&destination, now);
        let own = node.table.get(Key::to(destination), now).filter(|entry| {
            alternate.is_none_or(|other| !other.position.is_nearer_than(entry.position()))
        });
        let own = own.and_then(|entry| entry.paths.first()).map(|path| path.next_hop);
        own.into_iter().chain(alternate.map(|other| other.next_hop)).find(|&hop| Some(hop) != from)
    }
}

impl Variant for BackupRouting {
    fn overhear(&mut self, node: &mut Node, now: Time, packet: &Packet, reception: Reception) {
        if packet.payload.is_some() {
            // An alternate lasts while its next hop is heard to carry data for the destination.
            // The destination itself carries none, so any data for it keeps that alternate.
            if let Some(&held) = self.alternates.get(&packet.destination, now)
                && (reception.previous_hop == Some(held.next_hop)
                    || held.next_hop == packet.destination)
            {
                self.alternates.insert(packet.destination, held, now);
            }
        } else if let Some(Control::Reply(reply)) = Control::of(packet)
            && packet.source.is_unicast()
            && ![packet.source, reply.destination].contains(&node.me)
        {
            let position = Position { sequence: reply.sequence, hops: reply.hops };
            let held = self.alternates.get(&reply.destination, now);
            if held.is_none_or(|held| !held.position.is_nearer_than(position)) {
                let alternate = Alternate { next_hop: packet.source, position };
                self.alternates.insert(reply.destination, alternate, now);
            }
        }
    }

    fn admit(
        &mut self,
        node: &mut Node,
        ctx: &mut Context<'_>,
        data: &Packet,
        how: Reception,
    ) -> bool {
        let (now, id) = (ctx.now(), data_id(data));
        let arrival = Arrival { from: how.previous_hop, broadcast: how.broadcast, ttl: data.ttl };
        if data.source == node.me || self.seen.get(&id, now).is_some_and(|first| *first != arrival)
        {
            // If this was the last copy, it has run into a loop.
            if !how.broadcast && data.destination != node.me {
                let copy = ctx.copy(data);
                ctx.drop_packet(copy, DropReason::NoRoute);
            }
            return false;
        }
        if !how.broadcast || data.destination == node.me {
            self.seen.insert(id, arrival, now);
            return true;
        }
        if let Some(next_hop) = self.way_on(node, now, data.destination, how.previous_hop)
            && data.ttl > 1
        {
            self.seen.insert(id, arrival, now);
            let mut copy = ctx.copy(data);
            copy.ttl -= 1;
            ctx.transmit(next_hop, copy);
        }
        false
    }

    fn salvage(&mut self, _: &mut Node, ctx: &mut Context<'_>, packet: Packet) -> Option<Packet> {
        // Only the primary route broadcasts, or one break could start a flood.
        if self.seen.get(&data_id(&packet), ctx.now()).is_some_and(|first| !first.broadcast) {
            let copy = ctx.copy(&packet);
            ctx.transmit(Address::BROADCAST, copy);
        }
        // Nothing will say whether a neighbour took it. It counts as lost here unless it arrives.
        Some(packet)
    }

    fn link_broken(
        &mut self,
        _: &mut Node,
        ctx: &mut Context<'_>,
        lost: Address,
        failed: &[Packet],
    ) {
        for Packet { destination, .. } in failed {
            if self.alternates.get(destination, ctx.now()).is_some_and(|a| a.next_hop == lost) {
                self.alternates.remove(destination);
            }
        }
    }
}
