//! The seam at which a variant delays requests.

use manet_core::{Context, Definition, Duration};

use super::{control, frames, next_hops, senders};
use crate::aodv::{Earlier, FRAMING, Heard, Node, Settings, Variant, Verdict, factory};
use crate::testing::Net;
use crate::wire::aodv::{Control, Request};

/// Holds each request for 50 ms, and prefers the copy that came the longest way.
struct Scenic;

impl Variant for Scenic {
    fn screen_request(
        &mut self,
        _node: &mut Node,
        ctx: &mut Context<'_>,
        copy: &mut Heard<Request>,
        earlier: Earlier<'_>,
    ) -> Verdict {
        match earlier {
            Earlier::None if copy.from.node() == 1 || ctx.address().node() == 1 => Verdict::Take,
            Earlier::None => Verdict::Hold(Duration::from_millis(50)),
            Earlier::Held { copy: held, due } if copy.message.hops > held.message.hops => {
                Verdict::Hold(due - ctx.now())
            }
            _ => Verdict::Ignore,
        }
    }
}

#[test]
fn a_held_request_gives_way_to_a_better_copy_and_is_broadcast_once() {
    let scenic = Definition::new("scenic", "", FRAMING, |p| factory(Settings::bare(p), || Scenic));
    let mut net = Net::of(&scenic, "", &[&[0, 1, 2, 3, 4], &[0, 3]], true);
    assert_eq!(net.trace(0, 4), [0, 1, 2, 3]);
    assert_eq!(next_hops(&net, 3, 0), [2]);
    let requests = frames(&net, |f| control(f).filter(|c| matches!(c, Control::Request(_))));
    assert_eq!(senders(&requests), [0, 1, 2, 3]);
}
