//! The interface between the nodes and either MAC.

use manet_core::{Address, Packet};

use crate::events::MacEvent;
use crate::lanes::Place;
use crate::medium::Medium;

/// The MAC of every node.
pub(crate) trait Mac {
    /// Takes a packet from a node that is on.
    fn send(&mut self, node: usize, next_hop: Address, packet: Packet, medium: &mut Medium<'_>);

    fn handle(&mut self, node: usize, event: MacEvent, medium: &mut Medium<'_>);

    /// Starts to fetch what it keeps at the node's index.
    fn prefetch(&self, _node: usize) {}

    /// Starts to fetch what it keeps at a node's place.
    fn prefetch_place(&self, _place: Place) {}

    /// Switches a node's radio off. It reports all that it held as dropped.
    fn switch_off(&mut self, node: usize, medium: &mut Medium<'_>);

    fn switch_on(&mut self, node: usize, medium: &mut Medium<'_>);
}
