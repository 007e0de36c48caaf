//! MP-AODV (Ahn, Chung, Kim and Kang, "A Node-Disjoint Multipath Routing Protocol Based on AODV in
//! Mobile Ad-hoc Networks"): once it has a route, the source searches again round that route's nodes.

pub(crate) mod pair;
#[cfg(test)]
pub(crate) mod tests;

use manet_core::{Address, Context, Definition, Packet};

use crate::aodv::{self, Earlier, Heard, Node, Settings, Variant, Verdict};
use crate::wire::aodv::multipath::{avoided, set_avoided};
use crate::wire::aodv::{Reply, Request};
use pair::Pairs;

pub(crate) const DEFINITION: Definition = Definition::new(
    "mp-aodv",
    "AODV with a node-disjoint backup from a second discovery (Ahn and others)",
    aodv::FRAMING,
    |p| aodv::factory(Settings::node_disjoint(p, true, pair::SPARE_LIFETIME_S), MpAodv::default),
);

#[derive(Debug, Default)]
struct MpAodv {
    pairs: Pairs,
}

impl Variant for MpAodv {
    fn screen_request(
        &mut self,
        node: &mut Node,
        ctx: &mut Context<'_>,
        copy: &mut Heard<Request>,
        earlier: Earlier<'_>,
    ) -> Verdict {
        let ends = [copy.message.originator, copy.message.destination];
        pair::screen(node, ctx.now(), copy, earlier, ends)
    }

    fn take_request(&mut self, node: &mut Node, ctx: &mut Context<'_>, copy: Heard<Request>) {
        if copy.message.destination != node.me {
            return node.take_request(ctx, copy);
        }
        let Heard { message: request, from, .. } = copy;
        let reply = node.own_reply(&request);
        let reply = Reply { backup: request.backup, extensions: request.extensions, ..reply };
        node.send_reply(ctx, from, reply);
    }

    fn take_reply(&mut self, node: &mut Node, ctx: &mut Context<'_>, heard: Heard<Reply>) {
        let (now, reply) = (ctx.now(), &heard.message);
        let beside = avoided(&reply.extensions).filter(|_| reply.backup);
        let ends = [reply.originator, reply.destination];
        if reply.originator == node.me {
            let (route, beside) = ((reply.sequence, heard.path(now)), beside.map(|b| b.sequence));
            if self.pairs.take(node, now, reply.destination, route, beside) {
                self.pairs.reset(reply.destination);
            }
        } else if !beside.is_some_and(|route| pair::carries(node, now, ends, route)) {
            node.take_reply(ctx, heard);
            let held = node.table.path(node.forward_key(ends[0], ends[1]), now);
            if let Some((path, route)) = held.zip(beside) {
                path.label = route.sequence.0;
            }
        }
    }

    fn next_hop(
        &mut self,
        node: &mut Node,
        ctx: &mut Context<'_>,
        packet: &Packet,
        _from: Option<Address>,
    ) -> Option<Address> {
        if let Some((mut request, only)) = self.pairs.search(node, ctx.now(), packet) {
            request.backup = true;
            set_avoided(&mut request.extensions, only);
            pair::flood(node, ctx, request);
        }
        node.next_hop(ctx.now(), packet)
    }
}
