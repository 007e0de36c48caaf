//! NMN-AODV: two node-disjoint routes from three messages. The destination follows its reply with a
//! request of its own, which the main route's nodes drop, and whose arrival is the source's backup.

#[cfg(test)]
mod tests;

use manet_core::{Address, Context, Definition, Duration, Packet};

use crate::aodv::{self, Earlier, Heard, Node, Path, Settings, TABLE_ENTRIES, Variant, Verdict};
use crate::mp_aodv::pair::{self, Pairs};
use crate::shared::Recent;
use crate::wire::aodv::multipath::{avoided, set_avoided};
use crate::wire::aodv::{Control, Position, Reply, Request, Sequence};

pub(crate) const DEFINITION: Definition = Definition::new(
    "nmn-aodv",
    "AODV with a node-disjoint backup from three control messages",
    aodv::FRAMING,
    |p| {
        let settings = Settings::node_disjoint(p, true, pair::SPARE_LIFETIME_S);
        let help =
            "Time for each hop of the main route by which the reply leads the second request";
        let lead_per_hop = p.duration("reply_lead_ms", 3.0, 0.0..=1e3, help);
        aodv::factory(settings, move || NmnAodv {
            lead_per_hop,
            pairs: Pairs::default(),
            early: Recent::new(TABLE_ENTRIES, settings.path_discovery()),
        })
    },
);

#[derive(Debug)]
struct NmnAodv {
    lead_per_hop: Duration,
    pairs: Pairs,
    /// By destination and main route, the number of a backup that came before that route's reply.
    early: Recent<(Address, u32), Sequence>,
}

impl NmnAodv {
    /// The second request lays the source's route, from the destination outward.
    fn take_second_request(
        &mut self,
        node: &mut Node,
        ctx: &mut Context<'_>,
        copy: Heard<Request>,
    ) {
        let (now, request) = (ctx.now(), &copy.message);
        let (source, destination) = (request.destination, request.originator);
        let sequence = request.originator_sequence;
        let path = Path::new(copy.from, request.hops, now + node.settings.my_route_timeout());
        if source == node.me {
            let main = avoided(&request.extensions).map(|main| main.sequence);
            if self.pairs.take(node, now, destination, (sequence, path), main) {
                main.into_iter().for_each(|m| self.early.insert((destination, m.0), sequence, now));
                self.pairs.search_after(now, destination, node.settings.net_traversal());
            }
        } else if let Some(entry) = node.table.entry(node.forward_key(source, destination), now)
            && entry.offer(sequence, path)
        {
            node.relay_request(ctx, copy);
        }
    }
}

impl Variant for NmnAodv {
    fn screen_request(
        &mut self,
        node: &mut Node,
        ctx: &mut Context<'_>,
        copy: &mut Heard<Request>,
        earlier: Earlier<'_>,
    ) -> Verdict {
        let ends = [copy.message.destination, copy.message.originator];
        pair::screen(node, ctx.now(), copy, earlier, ends)
    }

    fn take_request(&mut self, node: &mut Node, ctx: &mut Context<'_>, copy: Heard<Request>) {
        if copy.message.backup {
            return self.take_second_request(node, ctx, copy);
        }
        if copy.message.destination != node.me {
            return node.take_request(ctx, copy);
        }
        let reply = node.own_reply(&copy.message);
        let main = Position { sequence: reply.sequence, hops: copy.message.hops };
        node.send_reply(ctx, copy.from, reply);
        if let Ok(mut second) = node.new_request(ctx.now(), copy.message.originator) {
            second.backup = true;
            set_avoided(&mut second.extensions, main);
            // A flood outruns a unicast, and would reach the main route's relays before they knew.
            let lead = self.lead_per_hop * main.hops.into();
            let ttl = node.settings.net_diameter;
            node.broadcast_after(ctx, lead, ttl, &Control::Request(second).emit());
        }
    }

    /// A relay that the second request reached first passes the reply on under that request's
    /// number. The source then sees one route, and not two that share the relay.
    fn take_reply(&mut self, node: &mut Node, ctx: &mut Context<'_>, heard: Heard<Reply>) {
        let (now, &Reply { originator, destination, sequence, .. }) = (ctx.now(), &heard.message);
        if originator != node.me {
            node.take_reply(ctx, heard);
            return;
        }
        let backup = self.early.get(&(destination, sequence.0), now).copied();
        if self.pairs.take(node, now, destination, (sequence, heard.path(now)), backup) {
            self.pairs.search_after(now, destination, node.settings.net_traversal());
        }
    }

    /// With one route left, data keeps to it while all three messages go again.
    fn next_hop(
        &mut self,
        node: &mut Node,
        ctx: &mut Context<'_>,
        packet: &Packet,
        _from: Option<Address>,
    ) -> Option<Address> {
        if let Some((request, _)) = self.pairs.search(node, ctx.now(), packet) {
            pair::flood(node, ctx, request);
        }
        node.next_hop(ctx.now(), packet)
    }
}
