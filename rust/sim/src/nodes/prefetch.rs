//! Fetches the nodes' state ahead of its use. Each step of an event would otherwise wait for memory in turn.

use manet_core::Address;

use super::Nodes;
use crate::cache::{CACHED_PROTOCOLS, CACHED_RADIOS, prefetch, touch};
use crate::events::Event;

impl Nodes<'_> {
    /// Call it before each `event`.
    #[inline(always)]
    pub(crate) fn prefetch_ahead(&self, event: Event) {
        if self.nodes.len() > CACHED_RADIOS {
            self.prefetch_two_steps(event);
        }
    }

    /// What lies at a node's index is fetched one event early. When its event comes, that gives the addresses of
    /// the rest with no wait.
    #[inline(never)]
    fn prefetch_two_steps(&self, event: Event) {
        let medium = &self.medium;
        if let Event::Wake(node) = event {
            let (router, place) = (&self.nodes[node].router, medium.channel.layout().place(node));
            prefetch(router.protocol());
            prefetch(router.state());
            medium.channel.prefetch_sender(node, place);
            medium.meters.reception.prefetch(place.block());
            self.mac.prefetch_place(place);
        }
        let Some(upcoming @ (Event::Wake(node) | Event::Mac(node, _))) = medium.events.upcoming()
        else {
            return;
        };
        if upcoming == Event::Wake(node) {
            prefetch(&self.nodes[node]);
            prefetch(medium.recorder.counts_of(node));
        }
        medium.channel.prefetch(node);
        medium.events.prefetch(node);
        medium.meters.prefetch(node);
        self.mac.prefetch(node);
    }

    /// For the `nodes` that are about to hear a frame.
    #[inline(always)]
    pub(super) fn prefetch_hearers(
        &mut self,
        from: usize,
        nodes: impl Iterator<Item = usize> + Clone,
    ) {
        if self.nodes.len() > CACHED_PROTOCOLS {
            touch(nodes.clone().map(|node| self.nodes[node].wake_at.as_nanos()));
            nodes.clone().for_each(|node| prefetch(self.nodes[node].router.protocol()));
            nodes.for_each(|node| self.nodes[node].router.prefetch_for(Address::of_node(from)));
        }
    }
}
