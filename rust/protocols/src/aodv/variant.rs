//! The seams at which a distance-vector protocol plugs into the engine. Each default is RFC 3561.

use manet_core::{Address, Context, Duration, Packet, Reception, Time, TimerId};

use super::{Heard, Node};
use crate::wire::aodv::{Reply, Request};

/// What became of earlier copies of a request.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Earlier<'a> {
    /// There were none, or all were ignored.
    None,
    #[allow(dead_code, reason = "a variant may keep its own record of the best copy")]
    Held {
        copy: &'a Heard<Request>,
        due: Time,
    },
    Taken,
}

/// What to do with one copy of a request. Only one copy is ever taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Ignore,
    /// Take it now.
    Take,
    /// Take it after this delay, in place of any copy that is held. The reverse route is made only
    /// then, so it follows the copy that wins.
    Hold(Duration),
}

impl Verdict {
    /// The RFC's rule: take the first copy at once.
    pub(crate) fn first_only(earlier: Earlier<'_>) -> Self {
        if matches!(earlier, Earlier::None) { Self::Take } else { Self::Ignore }
    }
}

/// What sets one protocol of the family apart.
pub(crate) trait Variant {
    /// Completes a request that this node's own discovery is about to send.
    fn start_request(&mut self, _node: &mut Node, _ctx: &mut Context<'_>, _request: &mut Request) {}

    /// Sees every copy of another node's request, at the destination too, and may change it.
    fn screen_request(
        &mut self,
        _node: &mut Node,
        _ctx: &mut Context<'_>,
        _copy: &mut Heard<Request>,
        earlier: Earlier<'_>,
    ) -> Verdict {
        Verdict::first_only(earlier)
    }

    /// Makes the reverse route, and answers the request or passes it on.
    fn take_request(&mut self, node: &mut Node, ctx: &mut Context<'_>, copy: Heard<Request>) {
        node.take_request(ctx, copy);
    }

    /// Makes the forward route, and passes the reply on. HELLOs do not come here.
    fn take_reply(&mut self, node: &mut Node, ctx: &mut Context<'_>, reply: Heard<Reply>) {
        node.take_reply(ctx, reply);
    }

    /// Takes a message of a type that the RFC does not define.
    fn take_other(&mut self, _node: &mut Node, _ctx: &mut Context<'_>, _message: Heard<&[u8]>) {}

    /// Whether to deliver or forward data that has come. If not, it ends as a duplicate does.
    fn admit(
        &mut self,
        _node: &mut Node,
        _ctx: &mut Context<'_>,
        _packet: &Packet,
        _reception: Reception,
    ) -> bool {
        true
    }

    /// Where data goes next. `from` is the neighbour that it just came from, if that is known.
    fn next_hop(
        &mut self,
        node: &mut Node,
        ctx: &mut Context<'_>,
        packet: &Packet,
        _from: Option<Address>,
    ) -> Option<Address> {
        node.next_hop(ctx.now(), packet)
    }

    /// A link broke, and the table has lost its paths over it. `failed` did not get across.
    fn link_broken(
        &mut self,
        _node: &mut Node,
        _ctx: &mut Context<'_>,
        _neighbour: Address,
        _failed: &[Packet],
    ) {
    }

    /// May take over another node's data that met a break and has no next hop. What it hands back
    /// waits for a local repair, or is dropped.
    fn salvage(
        &mut self,
        _node: &mut Node,
        _ctx: &mut Context<'_>,
        packet: Packet,
    ) -> Option<Packet> {
        Some(packet)
    }

    /// A frame for another node was overheard, if the variant's framing asks for those.
    fn overhear(&mut self, _node: &mut Node, _now: Time, _packet: &Packet, _reception: Reception) {}

    /// A timer is due that is not the engine's.
    fn timer(&mut self, _node: &mut Node, _ctx: &mut Context<'_>, _id: TimerId) {}

    /// The node's link is down, and its timers are cancelled.
    fn link_down(&mut self) {}
}
