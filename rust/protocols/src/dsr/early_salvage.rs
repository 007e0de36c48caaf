//! Salvage by a relay that already knows of a broken link ahead. It is our addition to RFC 4728.
//!
//! The route error rides on the data for one hop. The node before overhears it and takes the next packet
//! round in its turn, so the error gets back to the source with no frame of its own.

use manet_core::{Address, Context, Duration};

use super::link_id::LinkId;
use super::packet_route::{self, PacketRoute};
use super::state::Engine;
use super::variant::Variant;
use crate::shared::{Path, is_route};
use crate::wire::dsr::{Cause, Header, RouteError};

/// If data still comes by a broken link after this time, the news has not got back, or the link works again.
/// The data then tries the link, and a failure brings a route error.
const NEWS_LIFE: Duration = Duration::from_secs(5);

impl<V: Variant> Engine<V> {
    /// Writes a way round into the `header` of data from `source`, and returns the new next hop. `None` if the
    /// variant declines, no link ahead has just broken, or there is no way round.
    #[inline]
    pub(super) fn salvage_early(
        &mut self,
        ctx: &mut Context<'_>,
        source: Address,
        header: &mut Header,
        progress: &PacketRoute,
    ) -> Option<Address> {
        if !self.variant.salvages_early(&header.extensions) {
            return None;
        }
        let (now, PacketRoute { path, salvage, .. }) = (ctx.now(), progress);
        // One relay may try one way after another. Its error keeps the count of those.
        let last = header.errors.drain(..).find(|_| path[progress.transmitter] == self.me);
        let tries = last.map_or(*salvage, |error| error.salvage + 1);
        if tries >= self.settings.max_salvage {
            return None;
        }
        let mine = path.iter().position(|&node| node == self.me).filter(|&mine| mine > 0)?;
        let is_broken = |hop: &&[Address]| {
            self.broken_links.is_news(LinkId::new(hop[0], hop[1]), NEWS_LIFE, now)
        };
        let broken = path[mine..].windows(2).find(is_broken)?;
        let here = PacketRoute { transmitter: mine, ..progress.clone() };
        let onward = self.salvage_route(now, source, &here)?;
        // The way so far stays in the header, so a later break can still be reported along it. That also
        // rules out a loop, so the packet's count of salvages need not rise.
        let whole: Path = path[..mine].iter().chain(&onward).copied().collect();
        if whole.len() > self.settings.max_nodes || !is_route(&whole) {
            return None;
        }
        let mut route = packet_route::source_route(&whole, *salvage);
        route.segments_left = (onward.len() - 2) as u8;
        if header.source_route.as_ref().is_some_and(|old| old.short) {
            route.shorten(source);
        }
        (header.source_route, header.ack_request) = (Some(route), None);
        let (salvage, cause) = (tries, Cause::Unreachable(broken[1]));
        header.errors.push(RouteError { salvage, source: broken[0], destination: path[0], cause });
        ctx.count("early_salvages", 1);
        Some(onward[1])
    }
}
