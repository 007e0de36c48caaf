//! AODVM, as Bande and Deshmukh describe it: the destination answers every copy of a request, and
//! each reply feels its way back through nodes that no other has used.

#[cfg(test)]
mod tests;

use manet_core::{Address, Context, Definition, Packet, Reception, Time};

use crate::aodv::{self, Earlier, Heard, Node, Path, Settings, TABLE_ENTRIES, Variant, Verdict};
use crate::shared::Recent;
use crate::wire::aodv::multipath::{DeadEnd, last_hop, set_last_hop};
use crate::wire::aodv::{Control, Reply, Request};

/// The most copies of one request that a node records or answers, and so the most routes.
const MAX_COPIES: usize = 64;

pub(crate) const DEFINITION: Definition = Definition::new(
    "aodvm",
    "AODV with node-disjoint routes from a reply to every copy of a request",
    aodv::FRAMING.overhearing(),
    |p| {
        // A ring that just reaches the destination would hide every longer route.
        let settings = Settings::node_disjoint(p, false, 3.0);
        aodv::factory(settings, move || Aodvm {
            searches: Recent::new(TABLE_ENTRIES, settings.path_discovery()),
        })
    },
);

/// A node's part in the latest discovery between two nodes.
#[derive(Debug, Default)]
struct Search {
    id: u32,
    /// The paper's RREQ table: each neighbour that sent a copy, with the hops back to the source.
    /// The destination lists those that it has answered.
    neighbours: Vec<(u8, Address)>,
    /// The reply that the node made, or the one that it carries.
    reply: Option<Reply>,
    /// Where that reply went last.
    sent_to: Option<Address>,
}

impl Search {
    fn strike(&mut self, neighbour: Address) {
        self.neighbours.retain(|(_, listed)| *listed != neighbour);
    }
}

#[derive(Debug)]
struct Aodvm {
    /// By originator and destination.
    searches: Recent<(Address, Address), Search>,
}

fn dead_end(reply: &Reply) -> DeadEnd {
    let &Reply { destination, sequence, originator, .. } = reply;
    DeadEnd { destination, sequence, originator }
}

impl Aodvm {
    fn record(&mut self, node: &mut Node, ctx: &mut Context<'_>, copy: &Heard<Request>) {
        let request = &copy.message;
        let search = self.searches.get_mut(&(request.originator, request.destination), ctx.now());
        let Some(search) = search.filter(|search| search.id == request.id) else { return };
        let listed = search.neighbours.iter().any(|(_, listed)| *listed == copy.from);
        if listed || search.neighbours.len() >= MAX_COPIES {
            return;
        }
        search.neighbours.push((request.hops, copy.from));
        if request.destination == node.me {
            let mut reply = search.reply.get_or_insert_with(|| node.own_reply(request)).clone();
            set_last_hop(&mut reply.extensions, copy.from.to_bits());
            node.send_reply(ctx, copy.from, reply);
        }
    }

    /// Sends the reply to the neighbour nearest the source. With none left, hands it back.
    fn pass_on(node: &mut Node, ctx: &mut Context<'_>, search: &mut Search) -> Option<()> {
        let reply = search.reply.clone()?;
        let key = node.forward_key(reply.originator, reply.destination);
        let entry = node.table.get(key, ctx.now())?;
        let came_from = entry.paths.first()?.next_hop;
        entry.precursors = Default::default();
        let nearest = search.neighbours.iter().min_by_key(|(hops, _)| *hops);
        let in_reach = |hops: u8| hops.saturating_add(reply.hops) <= node.settings.net_diameter;
        search.sent_to =
            nearest.filter(|(hops, _)| in_reach(*hops)).map(|(_, neighbour)| *neighbour);
        if let Some(neighbour) = search.sent_to {
            search.strike(neighbour);
            node.send_reply(ctx, neighbour, reply);
        } else {
            entry.remove(ctx.now(), |_| true);
            node.send(ctx, came_from, 1, &dead_end(&reply).emit());
        }
        Some(())
    }

    /// `neighbour` could not take a reply, so the next one gets it.
    fn retry(&mut self, node: &mut Node, ctx: &mut Context<'_>, neighbour: Address, end: DeadEnd) {
        if let Some(search) = self.searches.get_mut(&(end.originator, end.destination), ctx.now())
            && search.sent_to == Some(neighbour)
            && search.reply.as_ref().is_some_and(|reply| reply.sequence == end.sequence)
        {
            Self::pass_on(node, ctx, search);
        }
    }
}

impl Variant for Aodvm {
    fn screen_request(
        &mut self,
        node: &mut Node,
        ctx: &mut Context<'_>,
        copy: &mut Heard<Request>,
        earlier: Earlier<'_>,
    ) -> Verdict {
        let request = &copy.message;
        if matches!(earlier, Earlier::None) {
            let search = Search { id: request.id, ..Search::default() };
            self.searches.insert((request.originator, request.destination), search, ctx.now());
        }
        self.record(node, ctx, copy);
        Verdict::first_only(earlier)
    }

    fn take_request(&mut self, node: &mut Node, ctx: &mut Context<'_>, copy: Heard<Request>) {
        if copy.message.destination != node.me {
            node.relay_request(ctx, copy);
        }
    }

    fn take_reply(&mut self, node: &mut Node, ctx: &mut Context<'_>, heard: Heard<Reply>) {
        let (now, path, reply) = (ctx.now(), heard.path(ctx.now()), heard.message);
        let path = Path { label: last_hop(&reply.extensions).unwrap_or_default(), ..path };
        let key = node.forward_key(reply.originator, reply.destination);
        let Some(entry) = node.table.entry(key, now) else { return };
        let free = entry.yields_to(reply.sequence);
        if reply.originator == node.me {
            // A reply that was sent on again after a lost acknowledgement can arrive twice.
            let apart = |held: &Path| held.next_hop != path.next_hop && held.label != path.label;
            if free {
                entry.offer(reply.sequence, path);
            } else if entry.sequence() == Some(reply.sequence)
                && entry.paths.len() < MAX_COPIES
                && entry.paths.iter().all(apart)
            {
                entry.paths.insert(entry.paths.partition_point(|p| p.hops <= path.hops), path);
            }
            return;
        }
        let mut search = self.searches.get_mut(&(reply.originator, reply.destination), now);
        search.iter_mut().for_each(|search| search.strike(path.next_hop));
        if let Some(search) = search.filter(|_| free) {
            entry.offer(reply.sequence, path);
            search.reply = Some(reply);
            Self::pass_on(node, ctx, search);
        } else if entry.path_via(path.next_hop).is_none() {
            node.send(ctx, path.next_hop, 1, &dead_end(&reply).emit());
        }
    }

    fn take_other(&mut self, node: &mut Node, ctx: &mut Context<'_>, heard: Heard<&[u8]>) {
        if let Ok(end) = DeadEnd::parse(heard.message) {
            self.retry(node, ctx, heard.from, end);
        }
    }

    fn link_broken(
        &mut self,
        node: &mut Node,
        ctx: &mut Context<'_>,
        to: Address,
        failed: &[Packet],
    ) {
        for control in failed.iter().filter_map(Control::of) {
            if let Control::Reply(reply) = control {
                self.retry(node, ctx, to, dead_end(&reply));
            }
        }
    }

    /// A neighbour that passes a reply on belongs to that route.
    fn overhear(&mut self, node: &mut Node, now: Time, packet: &Packet, _reception: Reception) {
        if let Some(Control::Reply(reply)) = Control::of(packet)
            && reply.destination != node.me
            && let Some(search) = self.searches.get_mut(&(reply.originator, reply.destination), now)
        {
            search.strike(packet.source);
        }
    }
}
